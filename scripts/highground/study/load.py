"""Lays a study over the defaults and validates it."""

import copy
import os
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from highground.assets import ROOT
from highground.errors import InputError, InputErrors, suggestion
from highground.study.schema import Study
from highground.study.yaml_text import Lines, read_yaml

# Where relative paths start, for a study that was given as a mapping and is in a file only to be handed over.
FOLDER_VARIABLE = "HIGHGROUND_STUDY_FOLDER"


def defaults() -> dict[str, Any]:
    return copy.deepcopy(_read_defaults())


@cache
def _read_defaults() -> dict[str, Any]:
    files = sorted((ROOT / "config" / "defaults").glob("*.yaml"))
    return {key: value for file in files for key, value in read_yaml(file)[0].items()}


def load(
    kind: type[Study], path: Path, out: Path = Path("results"), overrides: Mapping[str, Any] | None = None
) -> Study:
    """The validated study. `out` is where a study with an `example` section has its inputs generated."""
    given, lines = read_yaml(path)
    given = {"name": path.stem} | overlay(given, overrides or {})
    own = Path(os.environ.get(FOLDER_VARIABLE) or path.parent)
    folder = out / str(given["name"]) / "resources" if "example" in given else own
    return parse(kind, given, folder, str(path), lines)


def parse(
    kind: type[Study], given: Mapping[str, Any], folder: Path, source: str = "study", lines: Lines | None = None
) -> Study:
    """The validated study for a mapping whose relative paths start at `folder`."""
    base = {key: value for key, value in defaults().items() if key in given or key not in kind.optional_sections()}
    # A bare `siting:` asks for the model with its defaults.
    filled: dict[str, Any] = {
        key: {} if value is None and isinstance(base.get(key), dict) else value for key, value in given.items()
    }
    settings = overlay(base, filled)
    if "example" in settings:
        settings["synthetic"] = True
    try:
        return kind.model_validate(settings, context={"folder": folder.absolute()})
    except ValidationError as error:
        raise InputErrors(_explain(kind, detail, source, lines or {}) for detail in error.errors()) from None


def overlay(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in top.items():
        both_mappings = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = overlay(merged[key], value) if both_mappings else value
    return merged


def _explain(kind: type[Study], detail: Any, source: str, lines: Lines) -> InputError:
    keys = tuple(map(str, detail["loc"]))
    line = next((lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in lines), None)
    place = ", ".join(part for part in (f"line {line}" if line else "", ".".join(keys)) if part)
    fields = _fields_at(kind, keys[:-1])
    if detail["type"] == "extra_forbidden":
        return InputError(source, place, "unknown key", suggestion(keys[-1], fields))
    if detail["type"] == "missing":
        about = getattr(fields.get(keys[-1]), "description", None) or ""
        return InputError(source, place, "this is required", f"Add it. {about}")
    if detail["type"] == "value_error":
        return InputError(source, place, str(detail["ctx"]["error"]), "")
    wanted = "Input should be a mapping of keys" if detail["type"] == "model_type" else detail["msg"]
    return InputError(source, place, f"{detail['input']!r:.80} is not allowed", f"{wanted.replace('Input', 'It')}.")


def default_at(kind: type[Study], key: str) -> Any:
    """The default of a dotted key, from config/defaults or else from its layer. None where it has none."""
    *above, last = key.split(".")
    section = _read_defaults()
    for name in above:
        section = section[name] if isinstance(section.get(name), dict) else {}
    if last in section:
        return section[last]
    field = _fields_at(kind, tuple(above)).get(last)
    return None if field is None or field.is_required() else field.get_default(call_default_factory=True)


def _fields_at(section: type[BaseModel], keys: tuple[str, ...]) -> dict[str, Any]:
    """The fields of the section at these keys. Keys that the user named, such as a flood's, are passed over."""
    for key in keys:
        if key in section.model_fields:
            section = section_in(section.model_fields[key].annotation) or section
    return section.model_fields


def section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)
