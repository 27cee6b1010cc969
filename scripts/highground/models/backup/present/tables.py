"""The `backup_tables` stage: the paper's Tables 4 and 6 to 8, and the trade-off, from the stored runs."""

import numpy as np
import pandas as pd

from highground.workflow.job import Frames, Job

_MODES = {f"coordination_{mode}": mode for mode in ("total", "partial", "none")}
_RESULTS = ["run", "people_placed", "distance_km", "km_per_person", "cost_per_person"]
_PROOF = ["distance_gap", "cost_gap", "seconds", "reason"]


def build_backup_tables(job: Job) -> Frames:
    runs = job.tables.read("backup_runs")

    def of(experiment: str, key: str, *more: str) -> pd.DataFrame:
        return runs[runs.experiment == experiment].sort_values(key)[[key, *_RESULTS, *more, *_PROOF]]

    modes = runs.set_index("run", drop=False).loc[list(_MODES), _RESULTS + _PROOF].assign(mode=list(_MODES.values()))
    return {
        "backup_coordination": modes,
        "backup_cooperation": _cooperation(job.tables.read("backup_jurisdictions")),
        "backup_own_share": of("own_share", "own_share"),
        "backup_trade_off": of("trade_off", "distance_tolerance", "shelters"),
        "backup_uncertainty": _uncertainty(runs.set_index("run"), job.tables.read("backup_scenarios")),
    }


def _cooperation(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(mode=rows.run.map(_MODES), cost=rows.opening_cost + rows.bus_cost).dropna(subset="mode")
    measures = ["people_placed", "cost", "cost_per_person", "km_per_person"]
    alone = rows[rows["mode"] == "none"].set_index("jurisdiction")[measures].astype(float).reindex(rows.jurisdiction)
    change = rows[measures].astype(float) - alone.to_numpy()
    table = rows[["jurisdiction", "mode", *measures]].join(change.drop(columns="cost_per_person").add_suffix("_change"))
    return table.sort_values("jurisdiction", kind="stable")


def _uncertainty(runs: pd.DataFrame, scenarios: pd.DataFrame) -> pd.DataFrame:
    values = runs[["km_per_person", "cost_per_person"]].astype(float)
    likely = np.flatnonzero(scenarios.probability)
    foreseen = values.loc[[f"wait_and_see_{number + 1}" for number in likely]]
    rows = {
        "RP": (values.loc["base"], "The plan for all scenarios together"),
        "WS": (scenarios.probability.to_numpy()[likely] @ foreseen, "The mean of plans that each know their scenario"),
    }
    for measure, run, about in (
        ("EV", "ev", "The plan for average capacities, with no failure"),
        ("EEV", "eev", "That plan under the scenarios"),
        ("EEV, shelters freed", "eev_shelters_freed", "The same, free to open more shelters"),
    ):
        if run in runs.index:
            infeasible = pd.isna(runs.people_placed[run])
            rows[measure] = values.loc[run], f"{about}. Infeasible: {runs.reason[run]}" if infeasible else about
    last = list(rows)[-1]
    rows["EVPI"] = rows["RP"][0] - rows["WS"][0], "RP less WS: what knowing the scenario would save"
    usable = last != "EV" and rows[last][0].notna().all()
    saved = f"{last} less RP: what planning for scenarios saves"
    unbounded = "The plan for the average cannot be carried out, so there is no finite value"
    rows["VSS"] = (rows[last][0] - rows["RP"][0], saved) if usable else (values.loc["base"] * np.nan, unbounded)
    return pd.DataFrame([{"measure": name, **value, "meaning": about} for name, (value, about) in rows.items()])
