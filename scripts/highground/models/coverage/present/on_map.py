"""The coverage plans that the report's map steps through."""

import pandas as pd

from highground.drawing.map_plans import MapPlans, Theme
from highground.drawing.shelf import Shelf
from highground.drawing.wording import counted, label, number, of_people
from highground.models.coverage.present import chapter
from highground.models.coverage.present.decision import people
from highground.models.coverage.present.standings import COLOURS, STANDINGS, People, runs_to_show
from highground.models.coverage.words import CAUSES
from highground.money import money


def plans(shelf: Shelf) -> MapPlans | None:
    if "coverage_cells" not in shelf.tables:
        return None
    runs, shown = shelf.rows("coverage_runs").set_index("run"), runs_to_show(shelf.tables)
    described = [(run, name, name, _about(runs.loc[run])) for run, name in reversed(shown.items())]
    others = runs.drop(["existing", "base"])
    described += [(run, "Other goals", label(str(run)), _about(row)) for run, row in others.iterrows()]
    shelters = shelf.rows("coverage_shelters").query("kind == 'candidate' or people > 0 and run in @shown")
    cells, walks = shelf.rows("coverage_cells", run="base").set_index("cell_id"), shelf.rows("coverage_assignments")
    colours = {STANDINGS[name].label: colour for name, colour in COLOURS.items()}
    themes = [
        Theme(f"Who has a place: {name.lower()}", _labelled(People.of(shelf.tables, run).main_standing()), colours)
        for run, name in reversed(shown.items())
    ]
    themes.append(Theme("People in need", cells.in_need))
    if cells.leave_by_minutes.notna().any():
        themes.append(Theme("Latest safe start (minute)", cells.leave_by_minutes // 1))
    sites = shelf.rows("coverage_sites", flood=shelf.planning_flood)
    return MapPlans(
        "coverage",
        chapter.MODEL.title,
        pd.DataFrame(described, columns=["run", "series", "label", "about"]),
        shelters.assign(people=shelters.people.where(shelters.run.isin(shown))),
        walks.assign(hours=walks.minutes / 60),
        shelf.rows("coverage_routes").assign(deepest_m=float("nan")),
        _notes(shelf, sites),
        cells[CAUSES].sum(axis=1),
        themes,
        list(sites.site_id[~sites.safe]),
    )


def _labelled(standing: pd.Series) -> pd.Series:
    return standing.map(lambda name: STANDINGS[name].label)


def _about(run: pd.Series) -> str:
    sheltered = run.in_existing + run.in_new
    builds = f"It builds {counted(run.shelters, 'shelter')} for {money(run.cost)}."
    share = of_people(sheltered, run.in_need)
    return f"{builds} {number(sheltered)} of {people(run.in_need)} in need ({share}) have a place."


def _notes(shelf: Shelf, sites: pd.DataFrame) -> dict[str, list[str]]:
    limit, barred = shelf.settings["coverage.max_minutes"], shelf.settings["shelters.never_open"]
    cells, links = shelf.rows("coverage_cells", run="base"), shelf.rows("coverage_links", flood=shelf.planning_flood)
    left = links.cell_id.map(cells.set_index("cell_id")[CAUSES].sum(axis=1)).groupby(links.site_id).sum()
    opened, notes = shelf.rows("coverage_shelters", run="base").set_index("site_id"), {}
    for site in sites.itertuples():
        if not site.safe:
            note = f"It is unsafe: the water is up to {site.depth_m:.2f} m deep, and its floor {site.floor_m:g} m up."
        elif site.site_id not in left.index:
            note = f"Nobody in need has a safe walk to it within {limit:g} minutes."
        elif site.kind == "existing":
            continue
        elif site.site_id in opened.index:
            own = opened.loc[site.site_id]
            note = (
                f"It is number {own.build_order} in the build order. Without it, {people(own.loss)} fewer get a place."
            )
        elif site.site_id in barred:
            note = "It is in shelters.never_open."
        else:
            note = f"Within {limit:g} minutes of it, the plan leaves {people(left[site.site_id])} without a place."
        notes[site.site_id] = [note]
    return notes
