"""The five ways in which a person in need can stand, with their words and colours."""

from dataclasses import dataclass

import pandas as pd

from highground.drawing.standings import Coverage, Standing
from highground.models.coverage.words import CAUSES, in_whole_people
from highground.storage.store import Store

STANDINGS = {
    "in_existing": Standing("In an existing shelter", "existing", ""),
    "in_new": Standing("In a new shelter", "new", ""),
    "no_room": Standing("No room", "unplaced", "a shelter is within the walking limit, and it is full"),
    "too_far": Standing("Too far", "unreached", "no open shelter is within the walking limit"),
    "no_safe_walk": Standing("No safe walk", "cut", "no safe walk of any length leads to any safe site, built or not"),
}
COLOURS = dict(zip(STANDINGS, ("#00795a", "#f5a623", "#b299cf", "#4a3a63", "#c1121f"), strict=True))
RUNS = {"existing": "Today", "base": "With the plan"}


@dataclass(frozen=True)
class People(Coverage):
    """Rounded as the sentences round them."""

    @classmethod
    def of(cls, tables: Store, run: str) -> "People":
        return cls(tables.read("coverage_cells", run=run), STANDINGS)

    @property
    def totals(self) -> pd.Series:
        return in_whole_people(self.cells[["in_need", *STANDINGS]].sum())[list(self.standings)]

    def main_standing(self) -> pd.Series:
        """By cell_id, that of most of its people. A cell is shown as sheltered only if over half of them are."""
        cells = self.cells[self.cells.in_need > 0].set_index("cell_id")
        left_out = cells[CAUSES].sum(axis=1) >= cells.in_need / 2
        return cells[CAUSES].idxmax(axis=1).where(left_out, cells[self.sheltered].idxmax(axis=1))


def runs_to_show(tables: Store) -> dict[str, str]:
    """The plan is left out where it is the audit again."""
    people = tables.read("coverage_runs", run="base").iloc[0]
    return RUNS if people.shelters else {"base": "Today"}


def areas_of_cells(tables: Store) -> pd.DataFrame:
    """level, cell_id and area."""
    if "cell_areas" in tables:
        return tables.read("cell_areas")
    return tables.query("SELECT 'area' AS level, cell_id, area FROM coverage_need WHERE area IS NOT NULL")
