"""The `siting_tables` stage: the thesis's Tables 1.1 to 1.7, for this study."""

import pandas as pd

from highground.solving.what_if import frequency_frame
from highground.storage.store import Store
from highground.workflow.job import Frames, Job

_INDICATORS = ["population_risk", "shelter_risk", "evacuation_risk", "covered_percent"]
_COMPARED = ["run", "shelters", "cost", *_INDICATORS, "total_risk"]
_KINDS = {"candidate": "Candidate sites", "existing": "Existing shelters"}
_OBJECTIVES = {
    "base": "Model 1: least risk",
    "coverage": "Model 2: most people, the solver's plan",
    "coverage_least_risk": "Model 2: its least risky optimum",
    "coverage_most_risk": "Model 2: its most risky optimum",
}
_COMPARISON = {
    "given_sites": "The given sites",
    "rule_of_thumb": "Rule of thumb",
    "same_count": "Model 1, as many sites",
}


def build_siting_tables(job: Job) -> Frames:
    runs = job.tables.read("siting_runs")
    counts = runs[runs.experiment == "count"].sort_values("shelters_allowed")
    return {
        "siting_population_summary": _population(job.tables),
        "siting_shelter_summary": _shelters(job.tables),
        "siting_evacuation_summary": _evacuation(job.tables),
        "siting_weights": _weights(runs[runs.experiment == "weights"]),
        "siting_objectives": _plans(runs, _OBJECTIVES),
        "siting_counts": counts[["shelters_allowed", *_COMPARED]],
        "siting_comparison": _plans(runs, _COMPARISON),
        "siting_site_frequency": _frequency(job.tables, runs),
    }


def _frequency(tables: Store, runs: pd.DataFrame) -> pd.DataFrame:
    swept = runs.run[runs.experiment.isin(["weights", "count"]) & runs.shelters.notna()]
    chosen = tables.read("siting_shelters", kind="candidate")
    base = frozenset(chosen.site_id[chosen.run == "base"])
    return frequency_frame(tables.read("site_risks"), chosen[chosen.run.isin(swept)], len(swept), base)


def _statistics(frame: pd.DataFrame, labels: dict[str, str], prefix: str = "") -> list[dict[str, object]]:
    """Ready-made tables lack some of the quantities."""
    return [
        {"data": prefix + label, "mean": frame[name].mean(), "std_dev": frame[name].std()}
        for name, label in labels.items()
        if name in frame and frame[name].notna().any()
    ]


def _with(tables: Store, table: str, extra: str, key: list[str]) -> pd.DataFrame:
    frame = tables.read(table)
    return frame.merge(tables.read(extra), on=key, suffixes=("", "_again")) if extra in tables else frame


def _population(tables: Store) -> pd.DataFrame:
    cells = _with(tables, "cell_risks", "grid", ["cell_id"]).eval("uncovered_percent = 100 * uncovered_share")
    labels = {
        "demand": "People in need of shelter",
        "flood_depth_m": "Flood depth (m)",
        "flooded_area_m2": "Flooded area (m2)",
        "vulnerability": "Social vulnerability",
        "uncovered_percent": "Not covered by existing shelters (%)",
        "raw_risk": "Population risk",
        "risk": "Normalised population risk",
    }
    return pd.DataFrame(_statistics(cells, labels))


def _shelters(tables: Store) -> pd.DataFrame:
    sites = _with(tables, "site_risks", "site_floods", ["site_id"])
    if "sites" in tables:
        sites = sites.merge(tables.read("sites")[["site_id", "vulnerability"]])
        sites["flooded_percent"] = 100 * sites.flooded_share
    labels = {
        "capacity": "capacity (people)",
        "flood_depth_m": "flood depth (m)",
        "flooded_percent": "flooded area (%)",
        "vulnerability": "vulnerability",
        "raw_risk": "shelter risk",
        "risk": "normalised shelter risk",
    }
    rows = [row for kind, group in sites.groupby("kind") for row in _statistics(group, labels, f"{_KINDS[kind]}: ")]
    return pd.DataFrame(rows)


def _evacuation(tables: Store) -> pd.DataFrame:
    links = _with(tables, "link_risks", "walks", ["cell_id", "site_id"])
    cell_ids, rows = tables.read("cell_risks").cell_id, []
    for kind, sites in tables.read("site_risks").groupby("kind"):
        own, prefix = links[links.site_id.isin(sites.site_id)], f"{_KINDS[kind]}: "
        per_cell = own.cell_id.value_counts().reindex(cell_ids, fill_value=0).to_frame("reachable")
        rows += _statistics(per_cell, {"reachable": "number that a cell can reach"}, prefix)
        rows += _statistics(own, {"hours": "evacuation risk (h)", "risk": "normalised evacuation risk"}, prefix)
    return pd.DataFrame(rows)


def _weights(runs: pd.DataFrame) -> pd.DataFrame:
    columns, blocks = ["weight_population", "weight_shelter", "weight_evacuation"], []
    for count, block in runs.sort_values(columns).groupby("shelters_allowed"):
        extreme = (block[columns] == 0).any(axis=1)
        for group, rows in (("non-extreme", block[~extreme]), ("extreme", block[extreme]), ("all", block)):
            names = [f"({', '.join(f'{weight:.12g}' for weight in row)})" for row in rows[columns].to_numpy()]
            listed = [] if group == "all" else [rows[_INDICATORS].set_axis(names)]
            spread = rows[_INDICATORS].agg(["mean", "std"]).set_axis(["Mean", "Std. dev."])
            if len(rows):
                table = pd.concat([*listed, spread]).rename_axis("weights").reset_index()
                blocks.append(table.assign(shelters_allowed=count, group=group))
    return pd.concat(blocks or [pd.DataFrame()])


def _plans(runs: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame({"run": list(names), "plan": list(names.values())}).merge(runs[_COMPARED], on="run")
