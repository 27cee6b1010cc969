"""The behaviour plans that the report's map steps through."""

import pandas as pd

from highground.drawing.map_plans import MapPlans, site_notes
from highground.drawing.shelf import Shelf
from highground.drawing.wording import counted, label, number
from highground.models.behaviour.present import chapter
from highground.money import money

# Each experiment's series, and its runs' label around their setting.
_SERIES = {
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


def plans(shelf: Shelf) -> MapPlans | None:
    if "behaviour_coverage" not in shelf.tables:
        return None
    runs, names = shelf.rows("behaviour_runs").dropna(subset="shelters"), shelf.rows("sites").set_index("site_id").name
    titles = {
        row.run: row.plan
        for table in ("mitigation", "comparison")
        for row in shelf.rows(f"behaviour_{table}").itertuples()
    }
    ranks = {experiment: rank for rank, experiment in enumerate(_SERIES)}
    runs = runs.assign(rank=runs.experiment.map(ranks), value=pd.to_numeric(runs.setting, errors="coerce"))
    described = []
    for run in runs.sort_values(["rank", "value", "run"]).itertuples():
        series, text = _SERIES.get(run.experiment, ("Other plans", ""))
        setting = names[run.setting] if run.experiment == "without" else run.setting
        about = (
            f"It builds {counted(run.shelters, 'shelter')} for {money(run.cost)}, and {number(run.people)} people "
            f"go to them.{' It is not proved best.' * (run.status != 'optimal')}"
        )
        described.append((run.run, series, text.format(setting) or titles.get(run.run, label(run.run)), about))
    notes = site_notes(shelf, "behaviour")
    for site_id, reason in chapter.ruled_out(shelf).items():
        notes.setdefault(site_id, []).insert(0, reason)
    # A pair's people may leave in several periods.
    flows = shelf.rows("behaviour_flows").groupby(["run", "cell_id", "site_id"], as_index=False)
    return MapPlans(
        "behaviour",
        chapter.MODEL.title,
        pd.DataFrame(described, columns=["run", "series", "label", "about"]),
        shelf.rows("behaviour_shelters"),
        flows.agg(people=("people", "sum"), hours=("hours", "max")),
        shelf.rows("siting_routes")[:0],
        notes,
        chapter.coverage(shelf).cells.set_index("cell_id").eval("out_of_reach + without_place"),
    )
