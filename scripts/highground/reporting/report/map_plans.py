"""The solved plans that the map steps through, in one form for siting and behaviour."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from highground.reporting.report import behaviour, siting
from highground.reporting.report.candidates import passed_over
from highground.reporting.report.chapters import DESCRIBED
from highground.reporting.report.shelf import Shelf
from highground.reporting.report.what_if import loss_note
from highground.reporting.wording import counted, dollars, label, number, percent

# Each experiment's series, and its runs' label around their setting.
_BEHAVIOUR_SERIES = {
    "base": ("The plan", "The plan"),
    "count": ("Other numbers of shelters", "Shelters allowed: {}"),
    "centralised": ("Sites chosen as if people obeyed", "Shelters allowed: {}"),
    "without": ("Without a chosen site", "Without {}"),
    "warning": ("Earlier warnings", "Warning in period {}, sites chosen anew"),
    "warning_same_sites": ("Earlier warnings", "Warning in period {}, same sites"),
    "balanced": ("Shared out by population", "By {}"),
    "mitigation": ("Flood-proofing", ""),
    "standard": ("Other walking standards", "A standard of {} km"),
}


@dataclass(frozen=True)
class MapPlans:
    """runs: run, series, label and about, the base run first.
    shelters: run, site_id, name and people, which may be unknown.
    flows: run, cell_id, site_id, people and hours.
    routes: cell_id, site_id, deepest_m and route.
    notes: sentences about a site in the base plan, by its id.
    left: the people whom the base plan gives no shelter, by cell_id.
    """

    key: str
    runs: pd.DataFrame
    shelters: pd.DataFrame
    flows: pd.DataFrame
    routes: pd.DataFrame
    notes: dict[str, list[str]]
    left: pd.Series

    @property
    def title(self) -> str:
        return DESCRIBED[self.key].title


def map_plans(shelf: Shelf) -> list[MapPlans]:
    builders = {"siting_coverage": _siting, "behaviour_coverage": _behaviour}
    return [build(shelf) for table, build in builders.items() if table in shelf.tables]


def _siting(shelf: Shelf) -> MapPlans:
    runs, cells = shelf.rows("siting_runs").dropna(subset="shelters"), siting.coverage(shelf).cells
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
    notes = _site_notes(shelf, "siting")
    for site in passed_over(shelf).itertuples():
        notes.setdefault(site.site_id, []).insert(0, site.why)
    return MapPlans(
        "siting",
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
        f"It builds {counted(run.shelters, 'shelter')} for {dollars(run.cost)}, for {number(run.people_new)} people. "
        f"In all, {share} of those in need have a place.{' It is not proved best.' * (status != 'optimal')}"
    )


def _behaviour(shelf: Shelf) -> MapPlans:
    runs, names = shelf.rows("behaviour_runs").dropna(subset="shelters"), shelf.rows("sites").set_index("site_id").name
    plans = {
        row.run: row.plan
        for table in ("mitigation", "comparison")
        for row in shelf.rows(f"behaviour_{table}").itertuples()
    }
    ranks = {experiment: rank for rank, experiment in enumerate(_BEHAVIOUR_SERIES)}
    runs = runs.assign(rank=runs.experiment.map(ranks), value=pd.to_numeric(runs.setting, errors="coerce"))
    described = []
    for run in runs.sort_values(["rank", "value", "run"]).itertuples():
        series, text = _BEHAVIOUR_SERIES.get(run.experiment, ("Other plans", ""))
        setting = names[run.setting] if run.experiment == "without" else run.setting
        about = (
            f"It builds {counted(run.shelters, 'shelter')} for {dollars(run.cost)}, and {number(run.people)} people "
            f"go to them.{' It is not proved best.' * (run.status != 'optimal')}"
        )
        described.append((run.run, series, text.format(setting) or plans.get(run.run, label(run.run)), about))
    notes = _site_notes(shelf, "behaviour")
    for site_id, reason in behaviour.ruled_out(shelf).items():
        notes.setdefault(site_id, []).insert(0, reason)
    # A pair's people may leave in several periods.
    flows = shelf.rows("behaviour_flows").groupby(["run", "cell_id", "site_id"], as_index=False)
    return MapPlans(
        "behaviour",
        pd.DataFrame(described, columns=["run", "series", "label", "about"]),
        shelf.rows("behaviour_shelters"),
        flows.agg(people=("people", "sum"), hours=("hours", "max")),
        shelf.rows("siting_routes")[:0],
        notes,
        behaviour.coverage(shelf).cells.set_index("cell_id").eval("out_of_reach + without_place"),
    )


def _site_notes(shelf: Shelf, model: str) -> dict[str, list[str]]:
    notes = {row.site_id: [loss_note(row)] for row in shelf.rows(f"{model}_alternatives").itertuples()}
    for row in shelf.rows(f"{model}_site_frequency").itertuples():
        notes.setdefault(row.site_id, []).append(f"Chosen in {row.times_chosen} of {counted(row.runs, 'other plan')}.")
    return notes
