"""The solved plans that the map steps through, in one form for every model that chooses sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from highground.drawing.shelf import Shelf
from highground.drawing.what_if import loss_note
from highground.drawing.wording import counted


@dataclass(frozen=True)
class Theme:
    """A way to colour cells: numbers by cell_id, or the names of classes with the colour of each."""

    title: str
    values: pd.Series
    colours: Mapping[str, str] | None = None


@dataclass(frozen=True)
class MapPlans:
    """runs: run, series, label and about, the base run first.
    shelters: run, site_id, name and people, which may be unknown. With a build_order, they are numbered by it.
    flows: run, cell_id, site_id, people and hours.
    routes: cell_id, site_id, deepest_m and route.
    notes: sentences about a site in the base plan, by its id.
    left: the people whom the base plan gives no shelter, by cell_id.
    themes: its own ways to colour cells, which come first.
    unsafe: the ids of the sites that it does not use for that reason.
    """

    key: str
    title: str
    runs: pd.DataFrame
    shelters: pd.DataFrame
    flows: pd.DataFrame
    routes: pd.DataFrame
    notes: dict[str, list[str]]
    left: pd.Series
    themes: Sequence[Theme] = ()
    unsafe: Sequence[str] = ()


def site_notes(shelf: Shelf, model: str) -> dict[str, list[str]]:
    notes = {row.site_id: [loss_note(row)] for row in shelf.rows(f"{model}_alternatives").itertuples()}
    for row in shelf.rows(f"{model}_site_frequency").itertuples():
        notes.setdefault(row.site_id, []).append(f"Chosen in {row.times_chosen} of {counted(row.runs, 'other plan')}.")
    return notes
