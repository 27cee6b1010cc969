"""Splits delimited text into cells."""

import csv
import io
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from highground.errors import InputError
from highground.sources.tables.workbooks import Rows

DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 200_000
# The csv module's own limit is below the size of an outline written as WKT.
csv.field_size_limit(2**30)


def first_rows(text: str, delimiter: str, count: int) -> Rows:
    reader = _reader(io.StringIO(text[:_SAMPLE_CHARACTERS]), delimiter)
    return list(islice(((reader.line_num, list(row)) for row in reader if any(map(str.strip, row))), count))


def agreement(rows: Rows) -> tuple[int, int]:
    """How many of the rows have the same number of cells, and that number."""
    widths = Counter(len(row) for _, row in rows)
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))


def cells_below(text: str, delimiter: str, line: int, path: str) -> pd.DataFrame:
    """Every row after that line, indexed by the line on which it starts."""
    body = "".join(text.split("\n", line)[line:])
    frame = None if '"' in body else _even_rows(body, delimiter)
    if frame is not None:
        return frame.set_axis(range(line + 1, line + 1 + len(frame)))
    lines = io.StringIO(body).readlines()
    reader, rows, start = _reader([*lines, ""], delimiter), {}, 0
    for row in reader:
        if reader.line_num > start + 1:
            _require_closed(lines[start : reader.line_num], delimiter, path, line + start + 1)
        rows[line + start + 1], start = row, reader.line_num
    width = max(map(len, rows.values()), default=0)
    return pd.DataFrame([row + [None] * (width - len(row)) for row in rows.values()], index=list(rows), dtype="str")


def _require_closed(lines: list[str], delimiter: str, path: str, line: int) -> None:
    """A value may span lines, but a stray quote would swallow the rows up to the next one."""
    try:
        list(_reader(lines, delimiter, strict=True))
    except csv.Error:
        raise InputError(path, f"line {line}", "a quote is not closed", "Close it, or remove it.") from None


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _even_rows(body: str, delimiter: str) -> pd.DataFrame | None:
    """Arrow's reader is ten times quicker and leaner, but needs every row to be as long as the first."""
    names = [str(number) for number in range(body[: body.find("\n")].count(delimiter) + 1)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.to_pandas().set_axis(range(len(names)), axis="columns")
