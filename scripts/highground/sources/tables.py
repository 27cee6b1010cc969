"""The one reader of users' tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from highground.errors import InputError
from highground.sources.cells_of_text import read_rows
from highground.sources.columns import Field, apply_where, column, find_column, require_unique
from highground.study.base import Layer

_HEADER_WITHIN = 20


def read_table(
    layer: Layer, fields: Mapping[str, Field], key: Sequence[str] = (), may_be_empty: bool = False
) -> pd.DataFrame:
    """The wanted columns under their own names, converted and checked. The index is the line in the file."""
    raw = apply_where(layer.path, read_raw_table(layer, fields), layer.where)
    if raw.empty and not may_be_empty:
        raise InputError(layer.path, "", "there are no rows below the header", "Add the table's rows.")
    wanted = {
        name: column(layer.path, raw, name, field)
        for name, field in fields.items()
        if not field.optional or find_column(raw.columns, name, field.synonyms)
    }
    frame = pd.DataFrame(wanted, index=raw.index)
    if key:
        require_unique(layer.path, frame, key)
    return frame


def read_raw_table(layer: Layer, fields: Mapping[str, Field]) -> pd.DataFrame:
    """Every column, unconverted. The header is the first row that names the most of `fields`."""
    rows, _ = read_rows(layer.path, layer.layer)
    if not rows:
        raise InputError(layer.path, "", "the file is empty", f"It needs the columns {', '.join(fields)}.")
    named = [
        sum(find_column(row, name, field.synonyms) is not None for name, field in fields.items())
        for _, row in rows[:_HEADER_WITHIN]
    ]
    start = named.index(max(named))
    header, body = [str(cell).strip() for cell in rows[start][1]], rows[start + 1 :]
    for line, row in body:
        if len(row) > len(header) and any(str(cell).strip() for cell in row[len(header) :]):
            problem = f"the row has {len(row)} values but the header has {len(header)}"
            raise InputError(layer.path, f"line {line}", problem, "Put quotes around values that hold the delimiter.")
    frame = pd.DataFrame([row for _, row in body], index=pd.Index([line for line, _ in body], name="line"))
    frame = frame.reindex(columns=range(len(header))).set_axis(header, axis="columns")
    frame = frame.loc[:, frame.columns != ""]
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(layer.path, f"line {rows[start][0]}", f"two columns are named '{repeated}'", "Rename one.")
    return frame
