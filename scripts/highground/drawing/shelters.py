"""The new shelters of a plan, for the models that choose sites."""

import pandas as pd

from highground.drawing.blocks import Grid, Heading
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import is_moot
from highground.drawing.wording import counted, joined, label, number, out_of
from highground.money import money, sign


def building_headline(shelf: Shelf, model: str, shelters: pd.DataFrame) -> str:
    if shelters.empty:
        reason = shelf.rows("solves", model=model, run="base").reason.iloc[0]
        verdict = "No plan is made" if is_moot(reason) else "Build no shelter"
        return f"{verdict}." if pd.isna(reason) else f"{verdict}: {reason.rstrip('.')}."
    price = out_of(shelters.cost.sum(), shelf.settings["shelters.budget"])
    return f"Build {counted(len(shelters), 'shelter')} for {price}."


def shelter_grid(shelf: Shelf, shelters: pd.DataFrame, flows: pd.DataFrame, people: int) -> Grid | None:
    """`people` is the rounded total that the page gives for these shelters."""
    if shelters.empty:
        return None
    shelters = shelters.set_index("site_id", drop=False)
    columns = {Heading("Site"): shelters.name, Heading("Id", minor=True): shelters.site_id}
    total = ["Total", ""]
    areas = shelf.rows("site_areas")
    if len(areas):
        level = areas.groupby("level").area.nunique().idxmax()
        columns[Heading(label(level), minor=True)] = (
            areas[areas.level == level].set_index("site_id").area[shelters.index]
        )
        total.append("")
    note = ""
    for title, values, whole in (
        ("People", shelters.people, people),
        ("Places", shelters.capacity, round(shelters.capacity.sum())),
        (f"Cost ({sign()})", shelters.cost, round(shelters.cost.sum())),
    ):
        # Each row is rounded alone, so that a shelter has the same numbers here as on the map.
        columns[Heading(title, numeric=True)] = values.map(number)
        total.append(number(whole))
        if values.round().sum() != whole:
            note = "The totals are taken before the rows are rounded."
    if "hours" in flows and flows.hours.notna().any():
        longest = 60 * flows.groupby("site_id").hours.max().reindex(shelters.index)
        columns[Heading("Longest walk (min)", numeric=True, minor=True)] = longest.map(number)
        total.append("")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Grid("Where to build", list(columns), rows, total, note, sites=list(shelters.site_id))


def little_used(shelters: pd.DataFrame) -> str:
    few = shelters[shelters.people < shelters.capacity / 2].sort_values("people")
    if few.empty:
        return ""
    return (
        f"Under half of the places are used at {joined(few.name, most=4)}: "
        f"{counted(few.people.sum(), 'person', 'people')}, for {money(few.cost.sum())}. The model takes the budget "
        "as a limit and does not try to save money, so judge whether that is worth it."
    )
