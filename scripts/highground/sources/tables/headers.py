"""Finds a table's header among its first rows, and the rows of tags or units below it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from highground.errors import InputError, listing, suggestion
from highground.sources.tables.columns import Field, as_text, find_column
from highground.sources.tables.coordinates import axis_columns
from highground.sources.tables.workbooks import Rows
from highground.study.base import Layer

HEADER_WITHIN = 50
_TAG = re.compile(r"#[a-z]\w*(?:\s*\+\w+)*", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[（][^\d].*[)\]）]|(?:decimal )?degr[eé]+s?(?: \w+)?|deg|dd|dms|°[NSEW]?|wgs ?84"
    r"|k?m[2²]?|sq\.? ?(?:m|ft)|ft[2²]?"
    r"|met(?:re|er)s|people|persons?|personnes|personas|places|pers\.?|pax|vehicles|usd|eur|[$€£%]|人|度|㎡",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """`named` counts the fields among the columns' `names`."""

    line: int
    names: list[str]
    named: int


def naming(cells: Sequence[object] | pd.Index, fields: Mapping[str, Field]) -> list[str]:
    """The cells that name a field."""
    return [found for name, field in fields.items() if (found := find_column(cells, name, field.synonyms))]


def find_header(layer: Layer, rows: Rows, fields: Mapping[str, Field]) -> Header:
    """The first row that names the most fields. It may have some of its names in the row above."""
    best, above = Header(0, [], -1), Header(0, [], 0)
    for line, row in rows[:HEADER_WITHIN]:
        names = [_name(cell) for cell in row]
        here = Header(line, names, _count(layer, names, fields))
        if above.named and here.named:
            # Under a row of names, tags such as #geo+lon only say which column is which.
            first, second = (above.names, names) if _are_tags(names) else (names, above.names)
            both = [name or other for name, other in zip(first, second, strict=False)] + first[len(second) :]
            if _are_tags(names) and not axis_columns(both):
                both = [
                    tag if re.search(r"\+(?:lon|lat)\b", tag) else name for name, tag in zip(both, names, strict=False)
                ]
            if (count := _count(layer, both, fields)) > max(above.named, here.named):
                here = Header(line, both, count)
        # With no field named, a title is still told from a header by having one cell.
        best, above = max(best, here, key=lambda each: (each.named, sum(map(bool, each.names)) > 1)), here
    return best


def _name(cell: object) -> str:
    if isinstance(cell, str) and cell.isascii() and not cell.lstrip().startswith("="):
        return cell.strip()
    return as_text(pd.Series([cell], dtype=object)).fillna("").iloc[0]


def _count(layer: Layer, names: list[str], fields: Mapping[str, Field]) -> int:
    return len(naming(with_axes(layer, names, fields, strict=False), fields))


def with_axes(layer: Layer, names: list[str], fields: Mapping[str, Field], strict: bool = True) -> list[str]:
    """The names, with the fields' own for the columns that `lon_column` and `lat_column` or their words pick."""
    axes = {str(field.axis): name for name, field in fields.items() if field.axis and field.synonyms}
    if len(axes) < 2:
        return names
    picked = {}
    for axis, option in (("lon", layer.lon_column), ("lat", layer.lat_column)):
        if option and (found := find_column(names, option)):
            picked[axes[axis]] = names.index(found)
        elif option and strict:
            raise InputError(layer.path, "", f"there is no column '{option}'", suggestion(option, filter(None, names)))
    if not picked and len(naming(names, {name: fields[name] for name in axes.values()})) < 2:
        if len(pairs := axis_columns(names)) > 1 and strict:
            problem = f"several columns may hold the longitude: {listing(names[lon] for lon, _ in pairs)}"
            raise InputError(layer.path, "", problem, "Name the right ones with `lon_column` and `lat_column`.")
        picked = dict(zip((axes["lon"], axes["lat"]), pairs[0], strict=True)) if pairs else {}
    renamed = [f"{name} (not used)" if name and find_column(picked, name) else name for name in names]
    for name, at in picked.items():
        renamed[at] = name
    return renamed


def _are_tags(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and all(_TAG.fullmatch(cell) for cell in filled)


def is_subheading(row: pd.Series, fields: Mapping[str, Field]) -> bool:
    """Whether a row holds tags, units, or the columns' names again in other words."""
    text = as_text(row).dropna()
    numeric = naming(text.index, {name: field for name, field in fields.items() if field.kind != "text"})
    if _are_tags(list(text)):
        return True
    if not numeric or text.str.fullmatch(r"[-+\d.,\s]+").any():
        return False
    return bool(axis_columns(list(text))) or all(_UNIT.fullmatch(cell) for cell in text[numeric])
