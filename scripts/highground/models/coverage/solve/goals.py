"""The `coverage_goals` stage: the plans for the goals that the study did not choose."""

import logging
from typing import get_args

import pandas as pd

from highground.models.coverage.settings import Goal
from highground.models.coverage.solve import results
from highground.models.coverage.solve.case import Case
from highground.models.coverage.solve.method import solve_coverage
from highground.solving.proof import Proof, solves_frame
from highground.workflow.job import Frames, Job

_log = logging.getLogger(__name__)


def build_goals(job: Job) -> Frames:
    case = Case.of(job)
    instance, (limits, effort), budget = case.instance, case.experiment(), job.study.shelters.budget
    if not instance.cells.in_need.any():
        return {}
    if instance.existing.all():
        job.notice("With no safe candidate site, coverage has no goals to compare and no cost curve.")
        return {}
    aversion = results.aversion(job.tables.read("coverage_assignments", run="base"))
    proofs, runs, shelters = [], [], []
    for goal in (goal for goal in get_args(Goal) if goal != case.settings.goal):
        if goal == "fairest" and not case.settings.fair_by:
            job.notice("Coverage's goal `fairest` is not tried, since coverage.fair_by names no areas.")
        elif goal != "least_cost" and (obstacle := case.rules.obstacle(instance.sites, budget)):
            proofs.append((goal, Proof.infeasible(obstacle, limits.restarted())))
        else:
            _log.info("planning for the goal %s", goal)
            plan = solve_coverage(instance, case.ask(goal), limits, effort, [case.opened_in("base")])
            proofs.append((goal, plan.proof))
            runs.append(results.totals(instance, plan, case.rules, aversion) | {"run": goal, "goal": goal})
            shelters.append(results.shelters(instance, plan).assign(run=goal))
    frames = {"coverage_runs": pd.DataFrame(runs), "coverage_shelters": pd.concat(shelters)} if runs else {}
    return frames | {"solves": solves_frame("coverage", proofs)}
