"""The one reader of users' tables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from highground.errors import InputError, Problems, listing
from highground.limits import TABLE_BYTES
from highground.sources.archives import table_bytes
from highground.sources.tables.columns import (
    Field,
    apply_where,
    as_text,
    column,
    find_column,
    header_key,
    require_unique,
)
from highground.sources.tables.delimited import DELIMITERS, agreement, cells_below, first_rows
from highground.sources.tables.numbers import Style
from highground.sources.tables.workbooks import SPREADSHEETS, Rows, is_workbook, sheets
from highground.study.base import Layer
from highground.text import decode, read_bytes

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *SPREADSHEETS)
_HEADER_WITHIN = 50
_TOTAL = r"(?:grand )?(?:totals?|totaux|totaal|sum|summe|jumlah)(?: g[eé]n[eé]ral)? ?:?"


def read_table(
    layer: Layer, fields: Mapping[str, Field], key: Sequence[str] = (), may_be_empty: bool = False
) -> pd.DataFrame:
    """The wanted columns under their own names, converted and checked. The index is the line in the file."""
    raw = apply_where(layer.path, read_raw_table(layer, fields), layer.where)
    if raw.empty and not may_be_empty and any(_naming(raw.columns, fields)):
        raise InputError(layer.path, "", "there are no rows below the header", "Add the table's rows.")
    frame, problems = pd.DataFrame(index=raw.index), Problems()
    for name, field in fields.items():
        if not field.optional or find_column(raw.columns, name, field.synonyms):
            with problems.noting():
                frame[name] = column(layer.path, raw, name, field)
    if key and set(key) <= set(frame.columns):
        with problems.noting():
            require_unique(layer.path, frame, key)
    problems.raise_any()
    return frame


def read_raw_table(layer: Layer, fields: Mapping[str, Field]) -> pd.DataFrame:
    """Every column, unconverted. The header is the first row that names the most of `fields`."""
    zipped = Path(layer.path).suffix.lower() in (".zip", ".gz")
    raw = table_bytes(layer, TABLE_SUFFIXES) if zipped else read_bytes(layer.path, TABLE_BYTES)
    if is_workbook(raw):
        rows, delimiter = _best_sheet(raw, layer, fields), ""
        line, header = _header(layer, rows, fields)
        body = {number: row for number, row in rows if number > line}
        cells = pd.DataFrame(list(body.values()), index=list(body), dtype=object)
    else:
        text = decode(raw, layer.path, layer.encoding)
        samples = {delimiter: first_rows(text, delimiter, _HEADER_WITHIN) for delimiter in DELIMITERS}
        delimiter = max(samples, key=lambda each: (_most_named(samples[each], fields), agreement(samples[each])))
        line, header = _header(layer, samples[delimiter], fields)
        cells = cells_below(text, delimiter, line, layer.path)
    frame = _under_header(layer, cells, header, line, fields)
    frame.attrs["style"] = Style(layer.decimal, delimiter)
    return frame[:-1] if _ends_in_totals(layer, frame) else frame


def _ends_in_totals(layer: Layer, frame: pd.DataFrame) -> bool:
    """Whether the last row calls itself a total, and is one in some column. It would count everything twice."""
    if len(frame) < 3 or not as_text(frame.iloc[-1]).str.fullmatch(_TOTAL, case=False).any():
        return False
    for name in frame.columns:
        with suppress(InputError):
            values = column(layer.path, frame, name, Field("number", blank=True))
            if values.iloc[-1] and np.isclose(values.iloc[-1], values.iloc[:-1].sum(), rtol=1e-3):
                return True
    return False


def _naming(cells: Sequence[object] | pd.Index, fields: Mapping[str, Field]) -> list[str]:
    """The cells that name a field."""
    return [found for name, field in fields.items() if (found := find_column(cells, name, field.synonyms))]


def _most_named(rows: Rows, fields: Mapping[str, Field]) -> int:
    return max((len(_naming(row, fields)) for _, row in rows[:_HEADER_WITHIN]), default=0)


def _best_sheet(raw: bytes, layer: Layer, fields: Mapping[str, Field]) -> Rows:
    """The first sheet that names the most fields, so that notes may come before it."""
    filled = [rows for rows in sheets(raw, layer.path, layer.layer) if rows]
    return max(filled, key=lambda rows: _most_named(rows, fields), default=[])


def _header(layer: Layer, rows: Rows, fields: Mapping[str, Field]) -> tuple[int, list[str]]:
    if not rows:
        raise InputError(layer.path, "", "the file is empty", f"It needs the columns {', '.join(fields)}.")

    def likeness(numbered: tuple[int, list[object]]) -> tuple[int, bool]:
        # With no field named, a title is still told from a header by having one cell.
        return len(_naming(numbered[1], fields)), sum(bool(str(cell).strip()) for cell in numbered[1]) > 1

    line, row = max(rows[:_HEADER_WITHIN], key=likeness)
    return line, as_text(pd.Series(row, dtype=object)).fillna("").tolist()


def _under_header(
    layer: Layer, cells: pd.DataFrame, header: list[str], line: int, fields: Mapping[str, Field]
) -> pd.DataFrame:
    cells = cells.reindex(columns=range(max(len(header), cells.shape[1]))).rename_axis("line")
    filled = pd.DataFrame({number: as_text(cells[number]).notna() for number in cells}, index=cells.index)
    # In text, a value past the last name means that a delimiter inside a value has shifted the row.
    last = max(number for number, name in enumerate(header) if name)
    spilled = filled.iloc[:, last + 1 :].any(axis="columns") & cells.iloc[:, len(header) :].notna().any(axis="columns")
    if spilled.any() and not (cells.dtypes == "object").all():
        problem = f"the row has more values than the header's {last + 1} ({listing(filter(None, header))})"
        remedy = "Put quotes around values that hold the delimiter, and give every column a name."
        raise InputError(layer.path, f"line {spilled.idxmax()}", problem, remedy)
    named = [number for number, name in enumerate(header) if name]
    keys = [header_key(header[number]) for number in named]
    for wanted in (*_naming(header, fields), *layer.where):
        if keys.count(header_key(wanted)) > 1:
            raise InputError(layer.path, f"line {line}", f"two columns are named '{wanted}'", "Rename one.")
    frame = cells.loc[filled[named].any(axis="columns"), named].set_axis([header[n] for n in named], axis="columns")
    # Tables that were joined end to end repeat their header.
    suspects = frame[frame.iloc[:, 0] == frame.columns[0]]
    return frame.drop(suspects.index[(suspects == list(frame.columns)).all(axis="columns")])
