"""The end of the report: inputs, settings, solves and credits."""

from dataclasses import replace
from typing import Any

from highground.drawing.blocks import Grid, Heading
from highground.drawing.record import default_text, file_name, flattened, input_hashes, layer_paths, setting_text
from highground.drawing.shelf import Shelf, grid_of
from highground.models.listed import FullStudy
from highground.storage.catalogue import catalogue
from highground.study.load import defaults

_HASH_SHOWN = 12


def inputs(shelf: Shelf) -> Grid:
    hashes, rows = input_hashes(shelf.tables), []
    for key, path in layer_paths(shelf.settings).items():
        own = {
            name.removeprefix(f"{key}."): value for name, value in shelf.settings.items() if name.startswith(f"{key}.")
        }
        given = {
            name: value
            for name, value in own.items()
            if name != "path"
            and value not in (None, [])
            and setting_text(value) != default_text(FullStudy, f"{key}.{name}")
        }
        nested: dict[str, Any] = {}
        for name, value in given.items():
            option, _, entry = name.partition(".")
            nested[option] = nested.get(option, {}) | {entry.removesuffix(".0"): value} if entry else value
        options = setting_text(nested)[1:-1]
        rows.append([key, file_name(path), options, hashes.get(path, "–")[:_HASH_SHOWN]])
    headings = [Heading("Layer"), Heading("File"), Heading("Options"), Heading("SHA-256 begins")]
    if not hashes:
        return Grid("", headings[:-1], [row[:-1] for row in rows])
    return Grid("", headings, rows, note="Full paths and hashes are in tables/inputs.csv.")


def settings(shelf: Shelf) -> list[Grid]:
    layers = tuple(f"{key}." for key in layer_paths(shelf.settings))
    usual = {key: default_text(FullStudy, key) for key, _ in flattened(defaults())}
    changed, kept = [], []
    for key, value in shelf.settings.items():
        text = setting_text(value)
        if key.startswith(layers) or (key not in usual and value in (None, {}, [])):
            continue
        if usual.get(key) == text:
            kept.append([key, text])
        else:
            changed.append([key, text, usual.get(key, "–")])
    headings = [Heading("Setting"), Heading("Value"), Heading("Default")]
    grids = [
        Grid("Set by this study", headings, changed),
        Grid(f"Left at their defaults ({len(kept)})", headings[:2], kept, folded=True),
    ]
    return [grid for grid in grids if grid.rows]


def solves(shelf: Shelf) -> Grid | None:
    """Every one is listed, since a reader may ask what is proved about any number on the page."""
    rows, table = shelf.rows("solves"), catalogue()["solves"]
    # Times differ from run to run, and the report does not.
    columns = {name: column for name, column in table.columns.items() if name != "seconds"}
    return replace(grid_of(rows, columns, table.about), name="solves", folded=True) if len(rows) else None


def downloads(shelf: Shelf) -> list[str]:
    """Each licence of the downloaded files, with what it covers."""
    rows = shelf.rows("downloads").sort_values("request")
    rows["request"] = [file_name(request) if "://" in request else request for request in rows.request]
    return [f"{', '.join(own.request.unique())}: {licence}" for licence, own in rows.groupby("licence")]


def libraries(shelf: Shelf) -> str:
    rows = shelf.rows("libraries").drop_duplicates().sort_values(["library", "version"])
    return ", ".join(rows.library + " " + rows.version)
