"""tables.xlsx: a contents sheet, then one sheet per table with its units and number formats."""

from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from highground.drawing.wording import decimals_for
from highground.models.names import MODELS
from highground.money import UNIT, money, prefix, unit_name
from highground.storage.catalogue import Column, Table, catalogue
from highground.storage.store import Store, identifier

# A longer table would make the workbook slow to write and to open. The contents sheet points to its CSV file.
MOST_ROWS = 50_000
HEADER_ROW = 3
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767


def write_workbook(path: Path, tables: Store, study: str, warning: str) -> None:
    exported = [table for table in catalogue().values() if table.export and table.name in tables]
    # The models' tables come first, and the record of the run last.
    exported.sort(key=lambda table: (table.group == "general", (*MODELS, table.group).index(table.group)))
    with xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent}) as book:
        # A fixed date keeps the file the same from run to run.
        book.set_properties({"title": study, "comments": warning, "created": datetime(2000, 1, 1)})
        style = cache(lambda **properties: book.add_format(properties))
        contents = book.add_worksheet("Contents")
        _start(contents, style, study, warning, "The columns' meanings are on the sheet Columns.")
        _header(contents, style, ["Table", "Part", "Rows", "Content"], [34, 12, 10, 110])
        _columns_sheet(book.add_worksheet("Columns"), style, exported, warning)
        for row, table in enumerate(exported, start=HEADER_ROW + 1):
            count = tables.connection.execute(f"SELECT count(*) FROM {identifier(table.name)}").fetchall()[0][0]
            about = table.about
            if count <= MOST_ROWS:
                sheet = book.add_worksheet(_sheet_name(table.name, row))
                _table_sheet(sheet, style, table, _rows(tables, table), warning)
                contents.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=table.name)
            else:
                contents.write_string(row, 0, table.name)
                about += f" Too long for this workbook: see tables/{table.name}.csv."
            contents.write_string(row, 1, table.group)
            contents.write_number(row, 2, count, style(num_format="#,##0"))
            contents.write_string(row, 3, about, style(indent=1))


def _rows(tables: Store, table: Table) -> pd.DataFrame:
    rows = tables.read(table.name)
    # Several stages may record the same notice, setting or input.
    return rows.drop_duplicates() if table.group == "general" else rows


def _sheet_name(name: str, number: int) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 4]}~{number}"


def _start(sheet: Any, style: Any, title: str, warning: str, about: str) -> None:
    sheet.write_string(0, 0, f"{title} ({warning})" if warning else title, style(bold=True, font_size=13))
    sheet.write_string(1, 0, about)
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.repeat_rows(HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _header(sheet: Any, style: Any, names: list[str], widths: list[int]) -> None:
    for index, (name, width) in enumerate(zip(names, widths, strict=True)):
        sheet.set_column(index, index, width)
        sheet.write_string(HEADER_ROW, index, name, style(bold=True, bottom=1, bg_color="#E8EEF2"))


def _columns_sheet(sheet: Any, style: Any, exported: list[Table], warning: str) -> None:
    _start(sheet, style, "Columns", warning, "What each column of each table means.")
    _header(sheet, style, ["Table", "Column", "Unit", "Meaning"], [34, 26, 12, 100])
    columns = [(table.name, *column) for table in exported for column in table.columns.items()]
    rows = [(table, name, unit_name(each.unit), each.about) for table, name, each in columns]
    for row, texts in enumerate(rows, start=HEADER_ROW + 1):
        for index, text in enumerate(texts):
            sheet.write_string(row, index, text)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), 3)


def _table_sheet(sheet: Any, style: Any, table: Table, rows: pd.DataFrame, warning: str) -> None:
    _start(sheet, style, table.name, warning, table.about)
    writers, widths = [], []
    for index, (name, column) in enumerate(table.columns.items()):
        if column.unit:
            sheet.write_string(HEADER_ROW - 1, index, unit_name(column.unit), style(italic=True, font_color="#555555"))
        # Each type has its own writer: the general one would take text for a formula or a link.
        if column.type == "text":
            rows[name] = rows[name].astype("str").str.slice(0, _LONGEST_TEXT)
            writers.append((partial(_write_text, sheet), style(num_format="@")))
        elif column.type == "boolean":
            writers.append((sheet.write_boolean, None))
        else:
            writers.append((sheet.write_number, style(num_format=_number_format(column, rows[name]))))
        longest = rows[name].dropna().str.len().max() if column.type == "text" and rows[name].notna().any() else 12
        if column.unit == UNIT and rows[name].notna().any():
            # A spreadsheet shows ### for a number that is wider than its column, as a budget in rupiah would be.
            longest = max(longest, len(money(rows[name].abs().max())) + 1)
        widths.append(min(max(len(name) + 2, int(longest)) + 2, 70))
    _header(sheet, style, list(table.columns), widths)
    values = rows[list(table.columns)].astype(object)
    for row, cells in enumerate(values.where(values.notna(), None).to_numpy().tolist(), start=HEADER_ROW + 1):
        for index, (value, (write, look)) in enumerate(zip(cells, writers, strict=True)):
            if value is not None:
                write(row, index, value, look)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(writers) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter would pass this on as XML.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)


def _number_format(column: Column, values: pd.Series) -> str:
    if column.type == "integer" and not column.unit:
        return "0"
    digits = f"#,##0.{'0' * decimals_for(values, column.unit)}".rstrip(".")
    return f'"{prefix()}"{digits}' if column.unit == UNIT else digits
