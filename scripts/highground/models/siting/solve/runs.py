"""A whole siting run: new shelters, then existing ones for the people left, then the indicators."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from highground.solving.location.check import total_risk
from highground.solving.location.instance import Instance, Plan, Question, Weights
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits, solves_frame
from highground.solving.site_rules import SiteRules
from highground.storage.catalogue import catalogue
from highground.workflow.job import Frames, Job

_WEIGHT_COLUMNS = ("weight_population", "weight_shelter", "weight_evacuation")


@dataclass(frozen=True)
class Network:
    """Both instances have the same cells in the same order."""

    new: Instance
    existing: Instance
    rules: SiteRules

    @classmethod
    def read(cls, job: Job) -> Self:
        tables = job.tables
        cells, sites, links = tables.read("cell_risks"), tables.read("site_risks"), tables.read("link_risks")
        if "walks" in tables:
            links = tables.query("SELECT link_risks.*, hours FROM link_risks JOIN walks USING (cell_id, site_id)")
        new = Instance.of(cells, sites[sites.kind == "candidate"], links)
        existing = Instance.of(cells.assign(risk=cells.initial_risk), sites[sites.kind == "existing"], links)
        return cls(new, existing, SiteRules.read(job, new.sites))

    def ask(self, weights: Weights, budget: float | None = None, at_most: int | None = None) -> Question:
        """Model 1 under a budget or a count."""
        sites, count = self.new.sites, None
        if weights[0] == 0 and budget is None:
            count = min(at_most or 0, int((~self.rules.barred(sites)).sum()))
        elif weights[0] == 0 and budget is not None:
            count = self.rules.most_affordable(sites, budget)
        return Question(weights, "least_risk", budget, at_most, count, rules=self.rules)


@dataclass(frozen=True)
class Run:
    name: str
    experiment: str
    question: Question
    new: Plan
    existing: Plan


def solve_run(
    network: Network, name: str, experiment: str, question: Question, limits: Limits, known: Plan | None = None
) -> Run:
    new = solve_siting(network.new, question, limits, known=known)
    left = np.maximum(network.new.cells.demand.to_numpy() - new.by_cell(network.new), 0)
    by_coverage = question.goal == "coverage" or experiment == "coverage"
    second = Question(question.weights, "coverage" if by_coverage else "least_risk")
    return Run(name, experiment, question, new, solve_siting(network.existing.with_demand(left), second, limits))


def run_frames(network: Network, runs: Sequence[Run]) -> Frames:
    if not runs:
        return {}
    proofs, shelters, assignments = [], [], []
    for run in runs:
        proofs.append((run.name, run.new.proof))
        if run.new.proof.status == "infeasible":
            continue
        proofs += [(f"{run.name}_existing", run.existing.proof)] if len(network.existing.sites) else []
        for instance, plan in [(network.new, run.new), (network.existing, run.existing)][
            : 2 if run.name == "base" else 1
        ]:
            used = instance.sites.assign(run=run.name, people=plan.by_site(instance))[plan.opened]
            shelters.append(used.drop(columns="raw_risk"))
            assignments.append(_assignments(instance, plan).assign(run=run.name))
    columns = list(catalogue()["siting_runs"].columns)
    return {
        "solves": solves_frame("siting", proofs),
        "siting_runs": pd.DataFrame([_indicators(network, run) for run in runs], columns=columns),
        "siting_shelters": pd.concat(shelters or [pd.DataFrame()]),
        "siting_assignments": pd.concat(assignments or [pd.DataFrame()]),
    }


def _assignments(instance: Instance, plan: Plan) -> pd.DataFrame:
    links = instance.links[plan.people > 0]
    ids = {
        "cell_id": instance.cells.cell_id.array.take(links.cell),
        "site_id": instance.sites.site_id.array.take(links.site),
    }
    hours = links.hours.to_numpy() if "hours" in links else np.nan
    return pd.DataFrame(ids | {"people": plan.people[plan.people > 0], "hours": hours})


def _mean(values: np.ndarray | pd.Series, weights: np.ndarray | pd.Series) -> float | None:
    return float(np.average(values, weights=weights)) if np.sum(weights) > 0 else None


def _indicators(network: Network, run: Run) -> dict[str, object]:
    instance, plan, in_need = network.new, run.new, network.new.cells.demand.sum()
    row: dict[str, object] = dict(zip(_WEIGHT_COLUMNS, run.question.weights, strict=True))
    row |= {"run": run.name, "experiment": run.experiment, "shelters_allowed": run.question.at_most}
    row |= {"people_in_need": in_need}
    if plan.proof.status == "infeasible":
        return row
    opened = instance.sites[plan.opened]
    return row | {
        "shelters": len(opened),
        "cost": opened.cost.sum(),
        "people_new": plan.people.sum(),
        "people_existing": run.existing.people.sum(),
        "population_risk": _mean(instance.cells.risk, plan.by_cell(instance)),
        "shelter_risk": _mean(opened.risk, opened.capacity),
        "evacuation_risk": _mean(instance.links.risk, plan.people),
        "covered_percent": 100 * (plan.people.sum() + run.existing.people.sum()) / in_need if in_need else None,
        "total_risk": total_risk(instance, plan, run.question.weights),
    }
