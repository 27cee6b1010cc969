"""Reads a CSV file or a spreadsheet as rows of text, whatever its encoding and delimiter."""

import codecs
import csv
import io
from collections import Counter
from pathlib import Path

import python_calamine

from highground.errors import InputError, suggestion

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
# Each row comes with its line in the file. A spreadsheet's numbers stay numbers.
Rows = list[tuple[int, list[object]]]


def read_rows(path: str, sheet: str | None = None) -> tuple[Rows, str]:
    """The rows that are not empty, and the delimiter ("" for a spreadsheet)."""
    if Path(path).suffix.lower() in SPREADSHEETS:
        return _sheet_rows(path, sheet), ""
    text = _decode(path)
    delimiter = max(",;\t|", key=lambda candidate: _agreement(text[:20_000], candidate))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        return [(reader.line_num, list(row)) for row in reader if any(map(str.strip, row))], delimiter
    except csv.Error as error:
        raise InputError(path, f"line {reader.line_num}", str(error), "Look for a quote that is not closed.") from None


def _decode(path: str) -> str:
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(path, "", f"cannot read it ({error.strerror})", "Check its path.") from None
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _agreement(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows this delimiter splits into the same number of fields, and that number."""
    try:
        widths = Counter(len(row) for row in csv.reader(io.StringIO(sample, newline=None), delimiter=delimiter))
    except csv.Error:
        return 0, 0
    return max(((rows, width) for width, rows in widths.items() if width > 1), default=(0, 0))


def _sheet_rows(path: str, sheet: str | None) -> Rows:
    try:
        book = python_calamine.load_workbook(path)
    except (python_calamine.CalamineError, OSError) as error:
        raise InputError(path, "", f"cannot read the workbook ({error})", "Save it again as .xlsx.") from None
    if sheet and sheet not in book.sheet_names:
        raise InputError(path, "", f"there is no sheet '{sheet}'", suggestion(sheet, book.sheet_names))
    cells = book.get_sheet_by_name(sheet or book.sheet_names[0]).to_python(skip_empty_area=False)
    return [(line, list(row)) for line, row in enumerate(cells, start=1) if any(str(cell).strip() for cell in row)]
