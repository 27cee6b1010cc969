"""The one reader of users' tables."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from highground.errors import Caution, InputError, Problems, listing
from highground.limits import TABLE_BYTES
from highground.sources.archives import is_archive, members, table_bytes
from highground.sources.tables.columns import (
    SHEET,
    Field,
    Merged,
    apply_where,
    as_text,
    column,
    find_column,
    header_key,
    place,
    require_unique,
)
from highground.sources.tables.coordinates import split_pair
from highground.sources.tables.delimited import DELIMITERS, agreement, cells_below, first_rows
from highground.sources.tables.headers import HEADER_WITHIN, Header, find_header, is_subheading, naming, with_axes
from highground.sources.tables.numbers import Style
from highground.sources.tables.workbooks import SPREADSHEETS, is_workbook, sheets
from highground.study.base import Layer
from highground.text import decode_guessing, read_bytes
from highground.workflow.notices import notify

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *SPREADSHEETS)
_TOTAL = r"(?:grand )?(?:totals?|totaux|totaal|sum|summe|jumlah|合計|計)(?: g[eé]n[eé]ral)? ?:?"
_OTHER_UNIT = re.compile(r"\b(?:ft|feet|km|ha|acres?|thousands?|millions?|000s?)[2²]?\b", re.IGNORECASE)
_MOST_SUBHEADINGS = 3


def read_table(
    layer: Layer, fields: Mapping[str, Field], key: Sequence[str] = (), may_be_empty: bool = False
) -> pd.DataFrame:
    """The wanted columns under their own names, converted and checked. The index is the line in the file."""
    raw = apply_where(layer.path, read_raw_table(layer, fields), layer.where)
    if raw.empty and not may_be_empty and any(naming(raw.columns, fields)):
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
    files = members(layer.path, TABLE_SUFFIXES) if is_archive(layer.path) else []
    if len(files) > 1 and layer.several:
        names = files if layer.layer == "*" else layer.named_layers
        tables = [read_raw_table(layer.model_copy(update={"layer": name}), fields) for name in names]
        return _together(layer, dict(enumerate(zip(names, tables, strict=True), start=1)), fields)
    zipped = Path(layer.path).suffix.lower() in (".zip", ".gz")
    raw = table_bytes(layer, TABLE_SUFFIXES) if zipped else read_bytes(layer.path, TABLE_BYTES)
    if is_workbook(raw):
        return _from_workbook(raw, layer.model_copy(update={"layer": None}) if len(files) > 1 else layer, fields)
    text, guess = decode_guessing(raw, layer.path, layer.encoding)
    if guess:
        notify(f"{Path(layer.path).name} is not UTF-8, and is read as {guess}. If that is wrong, name its `encoding`.")
    samples = {delimiter: first_rows(text, delimiter, HEADER_WITHIN) for delimiter in DELIMITERS}
    headers = {delimiter: find_header(layer, rows, fields) for delimiter, rows in samples.items()}
    delimiter = max(samples, key=lambda each: (headers[each].named, agreement(samples[each])))
    header = _required(layer, headers[delimiter], fields)
    return _table(layer, cells_below(text, delimiter, header.line, layer.path), header, fields, delimiter)


def _required(layer: Layer, header: Header | None, fields: Mapping[str, Field]) -> Header:
    if not (header and header.names):
        raise InputError(layer.path, "", "the file is empty", f"It needs the columns {', '.join(fields)}.")
    return header


def _from_workbook(raw: bytes, layer: Layer, fields: Mapping[str, Field]) -> pd.DataFrame:
    """The sheets that the layer names, or else the first that names the most fields: notes may come before it."""
    found = {number: (title, rows) for number, title, rows in sheets(raw, layer.path, layer.named_layers) if rows}
    headers = {number: find_header(layer, rows, fields) for number, (_, rows) in found.items()}
    best = _required(layer, max(headers.values(), key=lambda header: header.named, default=None), fields)
    read = [number for number, header in headers.items() if header.named == best.named or layer.named_layers]
    read = read if layer.several else read[:1]
    # A sheet that names most of the columns is part of the list, or was meant to be.
    unread = [
        title
        for number, (title, rows) in found.items()
        if number not in read and headers[number].named > best.named / 2 and rows[-1][0] > headers[number].line
    ]
    if unread and layer.several:
        notify(Caution(f"In {Path(layer.path).name}, {listing(unread)} lack some of the columns, and are not read."))
    elif unread:
        text = f"Only the sheet '{found[read[0]][0]}' of {Path(layer.path).name} is read, not {listing(unread)}."
        notify(Caution(f"{text} To read them together, add `layer: '*'` or a list of names. `layer` also picks one."))
    tables = {}
    for number in read:
        body = {line: row for line, row in found[number][1] if line > headers[number].line}
        cells = pd.DataFrame(list(body.values()), index=list(body), dtype=object)
        tables[number] = found[number][0], _table(layer, cells, headers[number], fields, "")
    return _together(layer, tables, fields)


def _together(layer: Layer, tables: dict[int, tuple[str, pd.DataFrame]], fields: Mapping[str, Field]) -> pd.DataFrame:
    """One table from several, by their numbers in the file, each with its name."""
    first = next(iter(tables.values()))[1]
    if len(tables) == 1:
        return first
    parts = []
    spelt: dict[str, str] = {}
    for number, (_, table) in tables.items():
        keys = {name: header_key(name) for name in table.columns}
        keys |= {found: name for name, field in fields.items() if (found := find_column(keys, name, field.synonyms))}
        names = pd.Index([spelt.setdefault(keys[name], name) for name in table.columns])
        part = table.set_axis(names, axis="columns").set_axis(table.index + number * SHEET)
        parts.append(part.loc[:, ~names.duplicated()])
    frame = pd.concat(parts)
    for (title, _), part in zip(tables.values(), parts, strict=True):
        if lacking := [name for name in naming(frame.columns, fields) if name not in part]:
            raise InputError(
                layer.path, title, f"there is no column {listing(lacking)}", "Add it, or leave this one out."
            )
    notify(
        f"These parts of {Path(layer.path).name} are read as one list: {listing((n for n, _ in tables.values()), 50)}."
    )
    frame.attrs = first.attrs
    return frame


def _table(
    layer: Layer, cells: pd.DataFrame, header: Header, fields: Mapping[str, Field], delimiter: str
) -> pd.DataFrame:
    frame = _under_header(layer, cells, with_axes(layer, header.names, fields), header.line, fields)
    frame.attrs["style"] = Style(layer.decimal, delimiter)
    if not delimiter:
        frame = _without_continuations(frame, [*naming(frame.columns, fields)])
    for _ in range(_MOST_SUBHEADINGS):
        if len(frame) and is_subheading(frame.iloc[0], fields):
            cell_texts = listing(as_text(frame.iloc[0]).dropna())
            text = f"In {Path(layer.path).name}, {place(frame, frame.index[0])} is part of the header ({cell_texts})."
            notify(Caution(f"{text} Its units are not converted.") if _OTHER_UNIT.search(cell_texts) else text)
            frame = frame[1:]
    frame = _with_pair_split(frame, fields)
    return frame[:-1] if _ends_in_totals(layer, frame) else frame


def _without_continuations(frame: pd.DataFrame, wanted: list[str]) -> pd.DataFrame:
    """A record may take several rows, with its cells merged down them."""
    if frame.empty or not wanted:
        return frame
    merged = frame[wanted].map(lambda cell: isinstance(cell, Merged))
    return frame[~(merged.any(axis="columns") & (merged | (frame[wanted] == "")).all(axis="columns"))]


def _with_pair_split(frame: pd.DataFrame, fields: Mapping[str, Field]) -> pd.DataFrame:
    """Survey tools keep a point in one column."""
    axes = {name: field for name, field in fields.items() if field.axis and field.synonyms and field.max}
    if len(axes) == 2 and not naming(frame.columns, axes):
        for name, values in frame.items():
            if pair := split_pair(str(name), as_text(values)):
                return frame.assign(**{key: pair[field.axis == "lat"].astype(float) for key, field in axes.items()})
    return frame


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
    for wanted in (*naming(header, fields), *layer.where):
        if keys.count(header_key(wanted)) > 1:
            raise InputError(layer.path, f"line {line}", f"two columns are named '{wanted}'", "Rename one.")
    frame = cells.loc[filled[named].any(axis="columns"), named].set_axis([header[n] for n in named], axis="columns")
    # Tables that were joined end to end repeat their header.
    suspects = frame[frame.iloc[:, 0] == frame.columns[0]]
    return frame.drop(suspects.index[(suspects == list(frame.columns)).all(axis="columns")])
