"""A study's behaviour model as its stages read it, and runs as rows of tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from highground.errors import listing
from highground.models.behaviour.settings import Behaviour
from highground.models.behaviour.solve.instance import Instance, Plan, Question
from highground.models.behaviour.solve.method import Planner
from highground.solving.proof import solves_frame
from highground.solving.site_rules import SiteRules
from highground.storage.catalogue import catalogue
from highground.workflow.job import Frames, Job

_CHOICES_WITH_FACTORS = """
    SELECT behaviour_choices.*, effective_m, flood_depth_m
    FROM behaviour_choices
    JOIN behaviour_distances USING (cell_id, site_id)
    JOIN behaviour_periods USING (cell_id, period)
"""


@dataclass(frozen=True)
class Case:
    """`question` is the study's own. Its rules bar the `flooded` sites too, which the planner's `own_rules` do not."""

    planner: Planner
    question: Question
    own_rules: SiteRules
    flooded: frozenset[str]

    @classmethod
    def read(cls, job: Job, quiet: bool = False) -> Self:
        """`quiet` leaves out the notices, which an earlier stage has given."""
        job = replace(job, notices=[]) if quiet else job
        tables, settings = job.tables, Behaviour.of(job.study)
        choices = tables.query(_CHOICES_WITH_FACTORS if "behaviour_cells" in tables else "FROM behaviour_choices")
        instance = Instance.of(tables.read("cell_risks"), tables.read("site_risks", kind="candidate"), choices)
        own_rules = SiteRules.read(job, instance.sites)
        flooded = _flooded(job, instance.sites, own_rules)
        rules = replace(own_rules, never_open=own_rules.never_open | flooded)
        return cls(
            Planner(instance, settings.method), Question(job.study.shelters.budget, rules=rules), own_rules, flooded
        )

    @property
    def instance(self) -> Instance:
        return self.planner.instance

    @property
    def usable_sites(self) -> pd.DataFrame:
        return self.instance.sites[~self.question.rules.barred(self.instance.sites)]


def _flooded(job: Job, sites: pd.DataFrame, rules: SiteRules) -> frozenset[str]:
    """The candidates that the flood criteria of 2.5.2.3 rule out. The planner's own rules come first."""
    limits = Behaviour.of(job.study).site_flood_limits
    if not limits or "site_floods" not in job.tables:
        return frozenset()
    floods = job.tables.read("site_floods").merge(sites[["site_id"]])
    within = [
        (floods.flooded_share <= limit.flooded_share) & (floods.flood_depth_m <= limit.depth_m) for limit in limits
    ]
    flooded = frozenset(floods.site_id[~np.any(within, axis=0)]) - rules.never_open
    short = [quota.sites for quota in rules.quotas if len(quota.sites - flooded) < quota.at_least]
    needed = flooded & rules.must_open.union(*short)
    if needed:
        job.notice(
            f"Site {listing(sorted(needed))} floods beyond behaviour.site_flood_limits, but a rule on sites needs it."
        )
    if flooded - needed:
        count = f"{len(flooded - needed):,} of {len(sites):,} candidate sites"
        job.notice(f"{count} flood beyond behaviour.site_flood_limits, so the behaviour model does not build on them.")
    return flooded - needed


@dataclass(frozen=True)
class Run:
    name: str
    experiment: str
    plan: Plan
    # What the experiment varies.
    setting: float | str | None = None


def run_frames(instance: Instance, runs: Sequence[Run]) -> Frames:
    if not runs:
        return {}
    shelters, flows = [], []
    for run in runs:
        sites = instance.sites[["site_id", "name", "capacity", "cost"]]
        shelters.append(sites.assign(run=run.name, people=run.plan.by_site(instance))[run.plan.opened])
        taken = run.plan.flows
        ids = {
            "cell_id": instance.cells.cell_id.array.take(taken.cell),
            "site_id": sites.site_id.array.take(taken.site),
        }
        flows.append(taken[["period", "people", "utility", "risk", "hours"]].assign(run=run.name, **ids))
    columns = list(catalogue()["behaviour_runs"].columns)
    return {
        "solves": solves_frame("behaviour", [(run.name, run.plan.proof) for run in runs]),
        "behaviour_runs": pd.DataFrame([indicators(instance, run) for run in runs], columns=columns),
        "behaviour_shelters": pd.concat(shelters),
        "behaviour_flows": pd.concat(flows),
    }


def indicators(instance: Instance, run: Run) -> dict[str, object]:
    plan, flows = run.plan, run.plan.flows
    setting = f"{run.setting:.12g}" if isinstance(run.setting, int | float) else run.setting
    row: dict[str, object] = {"run": run.name, "experiment": run.experiment, "setting": setting}
    row |= {"status": plan.proof.status, "gap": plan.proof.gap}
    if plan.proof.status == "infeasible":
        return row
    return row | {
        "shelters": int(plan.opened.sum()),
        "cost": float(instance.sites.cost[plan.opened].sum()),
        "people": float(flows.people.sum()),
        "population_risk": float(instance.cells.risk @ plan.by_cell(instance)),
        "evacuation_risk": float(flows.risk @ flows.people),
        "total_risk": plan.proof.objective,
        "pessimistic_total_risk": plan.pessimistic,
        "utility": float(flows.utility @ flows.people),
        "mean_period": float(np.average(flows.period, weights=flows.people)) if len(flows) else None,
    }
