"""Where everyone in need stands, in whole people that add up: overall and by administrative area."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from highground.drawing.blocks import Grid, Heading, Share, Topic
from highground.drawing.shelf import Shelf
from highground.drawing.wording import label, number, percent, whole_numbers, whole_table

_MOST_UNFOLDED = 25


@dataclass(frozen=True)
class Standing:
    """`kind` picks the colour; `new` and `existing` count as sheltered."""

    label: str
    kind: str
    about: str


@dataclass(frozen=True)
class Coverage:
    """`cells` has cell_id, and a column of people for each standing."""

    cells: pd.DataFrame
    standings: Mapping[str, Standing]

    @property
    def totals(self) -> pd.Series:
        return whole_numbers(self.cells[list(self.standings)].sum())

    @property
    def sheltered(self) -> list[str]:
        return [name for name, standing in self.standings.items() if standing.kind in ("new", "existing")]

    def shares(self) -> list[Share]:
        totals = self.totals
        return [
            Share(standing.label, int(totals[name]), percent(totals[name], totals.sum()), standing.kind)
            for name, standing in self.standings.items()
        ]

    def by_area(self, shelf: Shelf, areas: pd.DataFrame | None = None) -> Topic:
        """`areas` are rows like those of `cell_areas`."""
        areas = (shelf.rows("cell_areas") if areas is None else areas).merge(self.cells, on="cell_id")
        levels = sorted(areas.groupby("level"), key=lambda level: level[1].area.nunique())
        grids = [self._grid(str(level), rows, first=index == 0) for index, (level, rows) in enumerate(levels)]
        meanings = " ".join(f"“{each.label}”: {each.about}." for each in self.standings.values() if each.about)
        return Topic("Who is covered, and who is not?", [meanings], list(grids))

    def _grid(self, level: str, rows: pd.DataFrame, first: bool) -> Grid:
        people = whole_table(rows.groupby("area")[list(self.standings)].sum(), self.totals)

        def line(name: str, parts: pd.Series) -> list[str]:
            return [name, number(parts.sum()), *map(number, parts), percent(parts[self.sheltered].sum(), parts.sum())]

        titles = ["In need", *(standing.label for standing in self.standings.values()), "Sheltered"]
        return Grid(
            f"People in need, by {level}",
            [Heading(label(level)), *(Heading(title, numeric=True) for title in titles)],
            [line(str(name), parts) for name, parts in people.iterrows()],
            line("Total", people.sum()),
            "People count where they live, and are rounded so that rows and columns add up.",
            folded=not first and len(people) > _MOST_UNFOLDED,
        )
