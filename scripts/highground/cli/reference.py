"""Writes the reference pages that are made from the schemas and defaults: `make docs`."""

import typing
from collections.abc import Iterator

from pydantic import BaseModel

from highground.assets import ROOT
from highground.models.listed import FullStudy
from highground.storage.catalogue import catalogue
from highground.study.base import Layer, RasterLayer

_GENERATED = "<!-- Made by `make docs`. Edit {}, not this page. -->"


def data_dictionary() -> str:
    lines = [
        _GENERATED.format("schemas/tables"),
        "# Data dictionary",
        "",
        "Every table is in `study.duckdb` and, unless noted, in `tables/<name>.csv`. Bold columns form the key.",
        "In CSV files, text that a spreadsheet would run as a formula starts with an apostrophe.",
    ]
    group = None
    for table in catalogue().values():
        if table.group != group:
            group = table.group
            lines += ["", f"## {group.capitalize()}"]
        lines += ["", f"### `{table.name}`", "", table.about + ("" if table.export else " Not exported."), ""]
        lines += ["| Column | Type | Unit | Meaning |", "|---|---|---|---|"]
        for name, column in table.columns.items():
            kind = column.type + (", may be empty" if column.optional else "")
            lines.append(
                f"| {f'**{name}**' if name in table.key else name} | {kind} | {column.unit} | {column.about} |"
            )
    return "\n".join(lines) + "\n"


def settings() -> str:
    lines = [
        _GENERATED.format("config/defaults and the settings classes"),
        "# Settings",
        "",
        "A study is laid over these defaults. A model runs when its section is in the study, even an empty one.",
        "`name` names the results folder, and is the study file's name when left out.",
    ]
    for file in sorted((ROOT / "config" / "defaults").glob("*.yaml")):
        lines += ["", f"## {file.stem.capitalize()}", "", "```yaml", file.read_text(encoding="utf-8").rstrip(), "```"]
    lines += ["", "## Layers", "", "A layer is a path, or `{path: ...}` with options. Bold options are required.", ""]
    lines += ["| Layer | Option | Meaning |", "|---|---|---|"]
    layers: list[tuple[str, type[Layer]]] = [("every layer", Layer), ("every raster", RasterLayer)]
    for key, layer in [*layers, *_layers(FullStudy, "")]:
        common = RasterLayer if issubclass(layer, RasterLayer) and key != "every raster" else Layer
        own = [name for name in layer.model_fields if key == "every layer" or name not in common.model_fields]
        for name in own:
            field = layer.model_fields[name]
            lines.append(f"| {key} | {f'**{name}**' if field.is_required() else name} | {field.description or ''} |")
        if not own:
            lines.append(f"| {key} | | No options of its own. |")
    return "\n".join(lines) + "\n"


def _layers(annotation: object, key: str) -> Iterator[tuple[str, type[Layer]]]:
    if isinstance(annotation, type) and issubclass(annotation, Layer):
        yield f"`{key}`", annotation
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield from _layers(field.annotation, f"{key}.{name}".lstrip("."))
    else:
        for argument in typing.get_args(annotation):
            yield from _layers(argument, f"{key}.<name>" if typing.get_origin(annotation) is dict else key)


PAGES = {"data-dictionary.md": data_dictionary, "settings.md": settings}

if __name__ == "__main__":
    for page, text in PAGES.items():
        (ROOT / "docs" / page).write_text(text(), encoding="utf-8")
