"""Solves a siting question exactly, and re-checks the answer."""

from dataclasses import replace

import numpy as np

from highground.models.proof import Limits, Proof
from highground.models.siting.check import check_plan
from highground.models.siting.formulation import formulate
from highground.models.siting.instance import Instance, Plan, Question
from highground.models.siting.problem import Problem
from highground.models.siting.reduction import greedy, reduce
from highground.models.siting.settling import settle
from highground.models.solving import Solution, solve

# Less than this on a link is the solver's rounding.
_NOBODY = 1e-9


def solve_siting(instance: Instance, question: Question, limits: Limits, literal: bool = False) -> Plan:
    """With `literal`, the paper's model goes to the solver as printed."""
    limits = limits.restarted()
    problem = Problem.of(instance, question)
    if not literal:
        problem = reduce(problem)
        problem = settle(problem, limits) if problem.unlimited else problem
    solution = _solve(problem, limits, literal)
    opened, people = np.zeros(len(instance.sites), dtype=bool), np.zeros(len(instance.links))
    if solution is None:
        return Plan(opened, people, Proof.infeasible(_why_infeasible(question), limits))
    chosen = solution.values["opened"] > 0.5
    sent = np.where((solution.values["people"] > _NOBODY) & chosen[problem.site], solution.values["people"], 0)
    # A site that costs no risk may come back open and empty.
    asked_for = instance.sites.site_id.isin(question.must_open).to_numpy()[problem.site_number]
    chosen &= asked_for | problem.full | (problem.charge < 0) | (np.bincount(problem.site, sent, len(chosen)) > 0)
    opened[problem.site_number], people[problem.link] = chosen, sent
    value = float(problem.gain @ sent - problem.charge @ chosen)
    sign = -1 if question.goal == "least_risk" else 1
    plan = Plan(opened, people, Proof.of(sign * value, sign * max(solution.bound, value), limits))
    check_plan(instance, question, plan)
    return replace(plan, proof=replace(plan.proof, verified=True))


def _solve(problem: Problem, limits: Limits, literal: bool) -> Solution | None:
    if not len(problem.link):
        return _without_links(problem)
    start = None
    if not (literal or problem.unlimited or problem.question.min_people is not None):
        chosen, value = greedy(problem)
        start = {"opened": chosen} if np.isfinite(value) else None
    return solve(formulate(problem, tighten=not literal), limits, start)


def _without_links(problem: Problem) -> Solution | None:
    """linopy cannot hold an empty set of links, so one that carries nobody stands in."""
    asked = problem.question
    if not len(problem.cost):
        feasible = not asked.fill_exactly and (asked.min_people or 0) <= 0
        return Solution({"opened": np.zeros(0), "people": np.zeros(0)}, 0, 0) if feasible else None
    zero = np.zeros(1, dtype=int)
    padded = replace(problem, demand=np.zeros(1), link=zero, cell=zero, site=zero, gain=np.zeros(1))
    solution = solve(formulate(padded), Limits(gap=0))
    return solution and replace(solution, values=solution.values | {"people": np.zeros(0)})


def _why_infeasible(question: Question) -> str:
    if question.fill_exactly is not None:
        return (
            f"with no weight on population risk, {question.fill_exactly} shelters must open and be full, "
            "and too few people in need can reach sites to fill that many"
        )
    return "the sites that must open do not fit within the budget"
