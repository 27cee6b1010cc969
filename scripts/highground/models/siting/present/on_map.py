"""The siting plans that the report's map steps through."""

from typing import Any

import pandas as pd

from highground.drawing.map_plans import MapPlans, site_notes
from highground.drawing.shelf import Shelf
from highground.drawing.wording import counted, label, number, percent
from highground.models.siting.present import chapter
from highground.models.siting.present.candidates import passed_over
from highground.money import money


def plans(shelf: Shelf) -> MapPlans | None:
    if "siting_coverage" not in shelf.tables:
        return None
    runs, cells = shelf.rows("siting_runs").dropna(subset="shelters"), chapter.coverage(shelf).cells
    names = {
        row.run: row.plan
        for table in ("objectives", "comparison")
        for row in shelf.rows(f"siting_{table}").itertuples()
    }
    runs = runs.assign(rank=runs.experiment.map({"base": 0, "count": 1, "weights": 2}).fillna(3))
    order = ["shelters_allowed", "weight_population", "weight_shelter", "weight_evacuation", "run"]
    statuses = shelf.rows("solves", model="siting").set_index("run").status
    described = [
        (run.run, *_series_and_label(run, names), _about(run, statuses[run.run]))
        for run in runs.sort_values(["rank", *order]).itertuples()
    ]
    hedges = shelf.rows("siting_flood_plans").query("run != 'base'")
    for run in hedges.itertuples():
        about = f"It builds {counted(run.shelters, 'shelter')}, of which the plan has {run.shared_with_base}."
        described.append((run.run, "Plans for other floods", run.plan, about))
    hedged = shelf.rows("siting_flood_shelters").query("run != 'base'")
    notes = site_notes(shelf, "siting")
    for site in passed_over(shelf).itertuples():
        notes.setdefault(site.site_id, []).insert(0, site.why)
    return MapPlans(
        "siting",
        chapter.MODEL.title,
        pd.DataFrame(described, columns=["run", "series", "label", "about"]),
        pd.concat([shelf.rows("siting_shelters"), hedged]),
        shelf.rows("siting_assignments"),
        shelf.rows("siting_routes"),
        notes,
        cells.set_index("cell_id").eval("out_of_reach + without_place"),
    )


def _series_and_label(run: Any, names: dict[str, str]) -> tuple[str, str]:
    if run.experiment == "base":
        return "The plan", "The plan"
    if run.experiment == "count":
        return "Other numbers of shelters", f"Up to {counted(run.shelters_allowed, 'new shelter')}"
    if run.experiment == "weights":
        weights = ", ".join(
            f"{risk} {getattr(run, f'weight_{risk}'):g}" for risk in ("population", "shelter", "evacuation")
        )
        return f"Other weights, up to {counted(run.shelters_allowed, 'shelter')}", f"Weights: {weights}"
    return "Other ways to choose", names.get(run.run, label(run.run))


def _about(run: Any, status: str) -> str:
    share = percent(run.people_new + run.people_existing, run.people_in_need)
    return (
        f"It builds {counted(run.shelters, 'shelter')} for {money(run.cost)}, for {number(run.people_new)} people. "
        f"In all, {share} of those in need have a place.{' It is not proved best.' * (status != 'optimal')}"
    )
