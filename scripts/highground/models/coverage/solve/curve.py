"""The `coverage_curve` stage: the most people that each budget shelters."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from highground.models.coverage.solve.case import Case
from highground.models.coverage.solve.instance import Question
from highground.models.coverage.solve.method import solve_coverage
from highground.solving.proof import solves_frame
from highground.workflow.job import Frames, Job

_log = logging.getLogger(__name__)


def build_curve(job: Job) -> Frames:
    """Its first point is the audit. All others obey the rules on sites."""
    case = Case.of(job)
    instance, rules, (limits, effort) = case.instance, case.rules, case.experiment()
    effort, costs, base = replace(effort, in_order=False), instance.sites.cost.to_numpy(float), case.opened_in("base")
    today = job.tables.read("coverage_runs", run="existing").in_existing[0]
    rows = {0.0: {"cost": 0.0, "people": today, "shelters": 0, "at_most": today}}
    if instance.existing.all() or not instance.cells.in_need.any():
        return {"coverage_curve": pd.DataFrame([{"budget": 0.0} | rows[0]])}
    most = solve_coverage(instance, Question("least_cost", rules=rules), limits, effort, [base])
    proofs, known = [("most", most.proof)], [base, most.opened]
    for budget in _budgets(case, costs[most.opened].sum(), costs[base].sum()):
        if rules.obstacle(instance.sites, budget):
            continue
        _log.info("planning for a budget of %.6g", budget)
        plan = solve_coverage(instance, Question("most_people", budget, rules=rules), limits, effort, known)
        proofs.append((f"budget_{budget:.15g}", plan.proof))
        # The plan for a smaller budget is one for the next, so the curve never falls.
        known = [base, most.opened, plan.opened]
        rows[budget] = {
            "cost": costs[plan.opened].sum(),
            "people": max(plan.people.sum(), *(row["people"] for row in rows.values())),
            "shelters": int((plan.opened & ~instance.existing).sum()),
            "at_most": max(plan.people.sum(), plan.proof.bound or 0),
        }
    curve = pd.DataFrame([{"budget": budget} | row for budget, row in rows.items()])
    return {"coverage_curve": curve, "solves": solves_frame("coverage", proofs)}


def _budgets(case: Case, most: float, of_plan: float) -> list[float]:
    """Evenly spaced, in whole cheapest sites, with the study's own."""
    sites = case.instance.sites[~case.instance.existing & ~case.rules.barred(case.instance.sites)]
    if sites.empty:
        return []
    step = sites.cost[sites.cost > 0].min()
    even = np.linspace(0, most, case.settings.sweeps.curve_points + 1)
    own = of_plan if case.settings.goal == "least_cost" else case.job.study.shelters.budget
    budgets = {*(np.round(even / step) * step)[1:-1], most, own, *([0.0] if (sites.cost == 0).any() else [])}
    return sorted(float(budget) for budget in budgets if budget <= most and (budget or (sites.cost == 0).any()))
