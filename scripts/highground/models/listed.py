"""Finds each model's modules, and makes the study with a section for each."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from pydantic import create_model

from highground.assets import PACKAGE
from highground.models.names import MODELS
from highground.study.load import load, parse
from highground.study.schema import Study


def part(model: str, module: str) -> Any:
    """A module of a model, such as `present.chapter`. A stage that calls this names those files in its `assets`."""
    return import_module(f"highground.models.{model}.{module}")


def parts(module: str) -> Iterator[ModuleType]:
    """That module of each model that has one."""
    file = f"{module.replace('.', '/')}.py"
    return (part(model, module) for model in MODELS if (PACKAGE / "models" / model / file).exists())


_SECTIONS: dict[str, Any] = {
    model: (getattr(part(model, "settings"), model.capitalize()) | None, None) for model in MODELS
}
FullStudy: type[Study] = create_model("FullStudy", __base__=Study, __module__=__name__, **_SECTIONS)
FullStudy.models = MODELS
load_study, parse_study = partial(load, FullStudy), partial(parse, FullStudy)
