"""As much of a faulty study as is valid, so that its files can be checked along with its keys."""

import copy
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError, create_model

from highground.study.base import Layer
from highground.study.floods import FloodLayer
from highground.study.load import defaults, overlay, section_in
from highground.study.region import PopulationLayer, Region
from highground.study.schema import Study


def salvage(schema: type[Study], given: dict[str, Any], folder: Path) -> Study:
    """Each bad value is dropped, and takes its default if it has one. A section that cannot do without it is None."""
    usual = defaults()
    sections: dict[str, Any] = {"name": "study", "synthetic": False}
    for name, field in schema.model_fields.items():
        kind = _any_region() if name == "region" else section_in(field.annotation)
        if kind and (name in given or name not in schema.optional_sections()):
            own = copy.deepcopy(given[name]) if isinstance(given.get(name), dict) else {}
            sections[name] = _pruned(kind, usual.get(name, {}), own, folder)
    return schema.model_construct(**sections)


def named_files(given: Any, folder: Path, key: str = "") -> dict[str, Layer]:
    """Every `path` in the study as it was typed, valid layer or not."""
    found: dict[str, Layer] = {}
    for name, value in given.items() if isinstance(given, dict) else ():
        found |= named_files(value, folder, f"{key}.{name}".lstrip("."))
        if name == "path" and (layer := _pruned(Layer, {}, {"path": value}, folder)):
            found[key] = layer
    return found


def _any_region() -> type[BaseModel]:
    return create_model(
        "AnyRegion",
        __base__=Region,
        boundary=(Layer | None, None),
        population=(PopulationLayer | None, None),
        floods=(dict[str, FloodLayer], Field({})),
    )


def _pruned(kind: type[BaseModel], usual: dict[str, Any], own: dict[str, Any], folder: Path) -> Any:
    while True:
        try:
            return kind.model_validate(overlay(usual, own), context={"folder": folder})
        except ValidationError as error:
            if not _drop(own, error.errors()[0]["loc"]):
                return None if not usual or not own else _pruned(kind, usual, {}, folder)


def _drop(mapping: Any, keys: tuple) -> bool:
    """Removes the deepest of these keys that the user gave."""
    if not (keys and isinstance(mapping, dict) and keys[0] in mapping):
        return False
    if not _drop(mapping[keys[0]], keys[1:]):
        del mapping[keys[0]]
    return True
