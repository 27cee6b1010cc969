"""Reads the sheets of a spreadsheet as rows. Its numbers stay numbers."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence

import python_calamine

from highground.errors import InputError, suggestion
from highground.limits import SHEET_CELLS, TABLE_BYTES
from highground.sources.tables.columns import MergedNumber, MergedText

SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# Each row comes with its line in the file.
Rows = list[tuple[int, list[object]]]

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_PADDED = re.compile(rb'formatCode="0{2,}"')


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(raw: bytes, path: str, names: Sequence[str]) -> Iterator[tuple[int, str, Rows]]:
    """The number, name and filled rows of each named sheet, or else of each visible one."""
    try:
        padded = zipfile.is_zipfile(io.BytesIO(raw)) and _inspect(raw, path)
        book = python_calamine.load_workbook(io.BytesIO(raw))
        if name := next((name for name in names if name not in book.sheet_names), None):
            raise InputError(path, "", f"there is no sheet '{name}'", suggestion(name, book.sheet_names))
        visible = [
            sheet.name
            for sheet in book.sheets_metadata
            if (sheet.visible, sheet.typ)
            == (python_calamine.SheetVisibleEnum.Visible, python_calamine.SheetTypeEnum.WorkSheet)
        ]
        for title in names or visible:
            sheet = book.get_sheet_by_name(title)
            top, left = sheet.start or (0, 0)
            cells: list[list] = sheet.to_python()
            if padded:
                _restore_zeros(raw, title, cells, top, left)
            _fill_merged(sheet.merged_cell_ranges or [], cells, top, left)
            rows = [(line, row) for line, row in enumerate(cells, top + 1) if any(str(cell).strip() for cell in row)]
            yield book.sheet_names.index(title) + 1, title, rows
    except (python_calamine.CalamineError, zipfile.BadZipFile) as error:
        remedy = "Save it again as .xlsx, with no password."
        raise InputError(path, "", f"cannot read the workbook ({error})", remedy) from None


def _fill_merged(ranges: list[tuple[tuple[int, int], tuple[int, int]]], cells: list[list], top: int, left: int) -> None:
    """A cell that is merged down several rows speaks for each, but the file has its value only in the first."""
    for (first, column), (last, _) in ranges:
        if 0 <= first - top < len(cells) and 0 <= column - left < len(cells[0]):
            value = cells[first - top][column - left]
            for row in cells[first - top + 1 : last - top + 1] if value != "" else ():
                row[column - left] = MergedNumber(value) if type(value) in (int, float) else MergedText(value)


def _inspect(raw: bytes, path: str) -> bool:
    """Refuses a workbook that is too large to hold. Returns whether it shows any numbers padded with zeros."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
        TABLE_BYTES.require(sum(member.file_size for member in members), path, "unpacked", "Save the sheet as CSV.")
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                letters, rows = set(), set()
                for cell in _FILLED_CELL.finditer(archive.read(member)):
                    letters.add(cell[1])
                    rows.add(int(cell[2]))
                if rows:
                    columns = [sum((code - 64) * 26**power for power, code in enumerate(a[::-1])) for a in letters]
                    size = (max(columns) - min(columns) + 1) * (max(rows) - min(rows) + 1)
                    SHEET_CELLS.require(size, path, "", "Delete the stray cells far from the table.")
        return "xl/styles.xml" in archive.namelist() and bool(_PADDED.search(archive.read("xl/styles.xml")))


def _restore_zeros(raw: bytes, title: str, cells: list[list], top: int, left: int) -> None:
    """A code such as 01001 is often the number 1001 in the format 00000, which only the slower openpyxl sees."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    book[title].reset_dimensions()
    for row in book[title].iter_rows():
        for cell in row:
            if type(cell.value) is int and re.fullmatch("0{2,}", cell.number_format or ""):
                cells[cell.row - 1 - top][cell.column - 1 - left] = str(cell.value).zfill(len(cell.number_format))
