"""The `behaviour_tables` stage: the thesis's Table 2.2 for this study, the policy experiments and the what-ifs."""

import numpy as np
import pandas as pd

from highground.models.behaviour.settings import Behaviour
from highground.solving.proof import Proof
from highground.solving.what_if import Outcome, alternatives_frame, frequency_frame
from highground.storage.catalogue import catalogue
from highground.storage.store import Store
from highground.workflow.job import Frames, Job

_RISKS = ("total_risk", "population_risk", "evacuation_risk")
_SWEPT = ("count", "warning", "balanced", "mitigation", "standard")
_PLANS = {
    "base": "The study's own plan",
    "given_sites": "The given sites",
    "same_count": "The best plan with as many sites",
    "mitigation_free": "Flooded sites allowed, at no extra cost",
    "mitigation_paid": "Flooded sites allowed, with flood-proofing paid from the budget",
}
# An evacuee leaves earlier than the period that would be their best, for the same shelter, under the usual warnings.
_LEAVING_EARLIER = """
    WITH usual AS (
        SELECT cell_id, site_id, first(period ORDER BY utility DESC, risk, period) AS usual_period
        FROM behaviour_choices SEMI JOIN behaviour_flows USING (cell_id, site_id) GROUP BY ALL
    )
    SELECT run, sum(people) AS remote_people, sum(if(period < usual_period AND warned, people, 0)) AS earlier_people
    FROM behaviour_flows JOIN usual USING (cell_id, site_id) JOIN behaviour_cells USING (cell_id)
    LEFT JOIN (SELECT cell_id, true AS warned FROM behaviour_warned_cells) USING (cell_id)
    WHERE settlement = 'remote' GROUP BY run
"""


def tabulate_behaviour(job: Job) -> Frames:
    tables, runs = job.tables, job.tables.read("behaviour_runs")
    base = runs[runs.run == "base"].iloc[0]
    runs = runs.assign(
        plan=runs.run.map(_PLANS), **{f"{risk}_change": _change(runs[risk], base[risk]) for risk in _RISKS}
    )

    def rows(*experiments: str) -> pd.DataFrame:
        return pd.concat([runs[runs.experiment == experiment] for experiment in experiments])

    frames = {
        "behaviour_counts": _counts(tables, rows("count"), rows("centralised")),
        "behaviour_comparison": rows("base", "comparison"),
    }
    if "behaviour_cells" in tables:
        settings = Behaviour.of(job.study)
        balanced = rows("base", "balanced").merge(_area_counts(tables), how="left", on="setting")
        standards = rows("base", "standard")
        standards["threshold_km"] = standards.setting.astype(float).fillna(settings.ability.threshold_km)
        frames |= {
            "behaviour_warnings": _warnings(job, rows("base", "warning_same_sites", "warning")),
            "behaviour_balanced": balanced.assign(level=balanced.setting).sort_values(
                ["areas", "run"], na_position="first"
            ),
            "behaviour_mitigation": rows("base", "mitigation"),
            "behaviour_standards": standards.sort_values("threshold_km", ascending=False, kind="stable"),
        }
    frames = {name: frame[list(catalogue()[name].columns)] for name, frame in frames.items()}
    return frames | _what_ifs(tables, runs)


def _change(values: pd.Series, base: pd.Series | float) -> pd.Series:
    """In percent of the size of `base`; empty where that is 0."""
    return (100 * (values - base) / np.abs(base)).replace([np.inf, -np.inf], np.nan).round(9) + 0.0


def _counts(tables: Store, own: pd.DataFrame, centralised: pd.DataFrame) -> pd.DataFrame:
    ideal = tables.query("SELECT run, objective AS hoped, gap AS centralised_gap FROM solves WHERE model = 'behaviour'")
    other = centralised.set_index("setting")[list(_RISKS)].add_prefix("centralised_")
    frame = own.join(other, on="setting").assign(shelters_allowed=own.setting.astype(int))
    frame = frame.assign(ideal=[f"centralised_{count}_ideal" for count in frame.setting])
    frame = frame.join(ideal.set_index("run"), on="ideal").sort_values("shelters_allowed")
    return frame.assign(
        risk_removed=0 - frame.total_risk,
        centralised_risk_removed=0 - frame.centralised_total_risk,
        centralised_hoped_for=0 - frame.hoped,
        improvement=0 - _change(frame.total_risk, frame.centralised_total_risk),
        evacuation_improvement=0 - _change(frame.evacuation_risk, frame.centralised_evacuation_risk),
        population_improvement=_change(frame.population_risk, frame.centralised_population_risk),
    )


def _area_counts(tables: Store) -> pd.DataFrame:
    areas = tables.read("areas") if "areas" in tables else pd.DataFrame({"level": pd.Series(dtype="str")})
    return areas.level.value_counts().rename_axis("setting").rename("areas").reset_index()


def _warnings(job: Job, runs: pd.DataFrame) -> pd.DataFrame:
    usual = Behaviour.of(job.study).trigger.peaks.remote
    frame = runs.merge(job.tables.query(_LEAVING_EARLIER), how="left").fillna({"remote_people": 0, "earlier_people": 0})
    if len(frame) > 1 and not frame.remote_people.any():
        job.notice("No evacuee comes from a remote cell, so earlier warnings there change nothing.")
    return frame.assign(
        warning_peak=frame.setting.astype(float).fillna(usual),
        same_sites=frame.experiment != "warning",
        earlier_percent=100 * frame.earlier_people / frame.remote_people.where(frame.remote_people > 0),
    ).sort_values(["same_sites", "warning_peak"], ascending=False, kind="stable")


def _what_ifs(tables: Store, runs: pd.DataFrame) -> Frames:
    sites, chosen = tables.read("site_risks"), tables.read("behaviour_shelters")
    solves = tables.read("solves", model="behaviour").drop(columns="model").set_index("run")
    solves = solves.astype(object).where(solves.notna(), None)

    def outcome(run: str) -> Outcome:
        own = chosen[chosen.run == run]
        return Outcome(run, Proof(**solves.loc[run]), frozenset(own.site_id), own.people.sum())

    base, without = outcome("base"), runs[runs.experiment == "without"].sort_values("setting")
    swept = runs.run[runs.experiment.isin(_SWEPT) & runs.shelters.notna()]
    others = {site: outcome(run) for site, run in zip(without.setting, without.run, strict=True)}
    return {
        "behaviour_alternatives": alternatives_frame(sites, base, others),
        "behaviour_site_frequency": frequency_frame(sites, chosen[chosen.run.isin(swept)], len(swept), base.opened),
    }
