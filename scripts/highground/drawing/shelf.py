"""The stored tables and figures, in the form that the page shows."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from highground.drawing.blocks import Grid, Heading, Picture
from highground.drawing.record import planning_flood, stored_settings
from highground.drawing.wording import decimals_for, label, number
from highground.storage.catalogue import Column, catalogue
from highground.storage.store import Store, identifier

# A longer table shows only its first rows.
_MOST_ROWS, _FIRST_ROWS = 80, 20
# A figure's lettering is then about the size of the tables'.
_SCALE = 0.8


def grid_of(
    rows: pd.DataFrame, columns: Mapping[str, Column], caption: str = "", titles: Mapping[str, str] | None = None
) -> Grid:
    headings, cells = [], []
    for name, column in columns.items():
        title = (titles or {}).get(name) or label(name, column.unit)
        headings.append(Heading(title, column.type in ("number", "integer"), column.about))
        cells.append(_texts(rows[name], column))
    return Grid(caption, headings, [list(row) for row in zip(*cells, strict=True)])


def _texts(values: pd.Series, column: Column) -> list[str]:
    if column.type == "text":
        return ["–" if pd.isna(value) else value for value in values]
    if column.type == "boolean":
        return ["–" if pd.isna(value) else "yes" if value else "no" for value in values]
    if column.type == "integer" and not column.unit and column.min is None:
        # A code, such as a node or a year.
        return ["–" if pd.isna(value) else str(int(value)) for value in values]
    decimals = decimals_for(values, column.unit)
    return [number(value, decimals) for value in values]


class Shelf:
    """Each figure is handed out once, so that a chapter can list those that no topic has shown."""

    def __init__(self, tables: Store, galleries: Iterable[Path]) -> None:
        self.tables = tables
        self.settings: dict[str, Any] = stored_settings(tables)
        self.planning_flood = planning_flood(tables)
        self._figures = {file.stem: file for folder in galleries for file in sorted(folder.glob("figures/*.png"))}

    def rows(self, table: str, **equal: object) -> pd.DataFrame:
        """No rows when the study lacks the table."""
        if table in self.tables:
            return self.tables.read(table, **equal)
        return pd.DataFrame(columns=list(catalogue()[table].columns) if table in catalogue() else [])

    def grid(
        self,
        table: str,
        columns: Sequence[str] | Mapping[str, str] = (),
        caption: str = "",
        note: str = "",
        rows: pd.DataFrame | None = None,
    ) -> Grid | None:
        """Chosen columns of a table, or of `rows` taken from it. A mapping gives them other headings."""
        rows = self.rows(table) if rows is None else rows
        if rows.empty:
            return None
        known = catalogue()[table].columns
        shown = {name: known[name] for name in columns or known if rows[name].notna().any()}
        part = rows if len(rows) <= _MOST_ROWS else rows.head(_FIRST_ROWS)
        grid = grid_of(part, shown, caption, columns if isinstance(columns, Mapping) else None)
        marked = [index for index, run in enumerate(part.get("run", [])) if run == "base"]
        return replace(
            grid,
            note=f"{note} {_part_note(len(part), len(rows), table)}".strip(),
            sites=list(part.site_id) if "site_id" in part and next(iter(shown)) == "name" else [],
            marked=marked if len(marked) < len(part) else [],
        )

    def whole_table(self, table: str) -> Grid:
        spec, source = catalogue()[table], identifier(table)
        count = self.tables.connection.execute(f"SELECT count(*) FROM {source}").fetchall()[0][0]
        base_first = "ORDER BY run != 'base', row_number() OVER ()" if "run" in spec.columns else ""
        query = f"FROM {source}" if count <= _MOST_ROWS else f"FROM {source} {base_first} LIMIT {_FIRST_ROWS}"
        grid = grid_of(self.tables.query(query), spec.columns, spec.about)
        note = _part_note(len(grid.rows), count, table) if count else "It has no rows."
        return replace(grid, name=table, note=note, folded=True)

    def picture(self, name: str) -> Picture | None:
        if name not in self._figures:
            return None
        with Image.open(self._figures.pop(name)) as image:
            # Lossless WebP is about half the size of the PNG.
            image.convert("RGB").save(packed := io.BytesIO(), "WEBP", lossless=True, method=1, quality=20)
            source = "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()
            return Picture(
                name, image.info.get("Title", label(name)), source, *(round(side * _SCALE) for side in image.size)
            )

    def figure_notices(self) -> set[str]:
        """What the figures that are not yet handed out say of themselves, such as that a font was missing."""
        notices = set()
        for file in self._figures.values():
            with Image.open(file) as image:
                notices.add(image.info.get("Warning", ""))
        return notices - {""}

    def other_pictures(self, prefix: str = "") -> list[Picture]:
        names = [name for name in self._figures if name.startswith(prefix)]
        return [picture for name in names if (picture := self.picture(name))]


def _part_note(shown: int, count: int, table: str) -> str:
    return f"The first {shown} of {count:,} rows. All are in tables/{table}.csv." if shown < count else ""
