"""Solves a siting question exactly, and re-checks the answer."""

from dataclasses import replace

import numpy as np

from highground.solving.location.check import check_plan
from highground.solving.location.formulation import formulate
from highground.solving.location.instance import Instance, Plan, Question
from highground.solving.location.problem import Problem
from highground.solving.location.reduction import greedy, reduce
from highground.solving.location.settling import settle
from highground.solving.proof import Limits, Proof
from highground.solving.solver import Solution, solve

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
        return Plan(opened, people, Proof.infeasible(why_infeasible(instance, question), limits))
    chosen, sent = solution.values["opened"] > 0.5, solution.values["people"][: len(problem.link)]
    sent = np.where((sent > _NOBODY) & chosen[problem.site], sent, 0)
    chosen = close_idle(instance, problem, chosen, np.bincount(problem.site, sent, len(chosen)) > 0)
    opened[problem.site_number], people[problem.link] = chosen, sent
    value = float(problem.gain @ sent - problem.charge @ chosen)
    sign = -1 if question.goal == "least_risk" else 1
    plan = Plan(opened, people, Proof.of(sign * value, sign * max(solution.bound, value), limits))
    check_plan(instance, question, plan)
    return replace(plan, proof=replace(plan.proof, verified=True))


def close_idle(instance: Instance, problem: Problem, chosen: np.ndarray, used: np.ndarray) -> np.ndarray:
    """A site that costs no risk may come back open and empty. Closes those that no rule needs."""
    rules, chosen = problem.question.rules, chosen.copy()
    needed = used | rules.forced(instance.sites)[problem.site_number] | problem.full | (problem.charge < 0)
    for site in np.flatnonzero(chosen & ~needed):
        chosen[site] = False
        chosen[site] = (problem.members[:, chosen].sum(axis=1) < rules.minimums).any()
    return chosen


def _solve(problem: Problem, limits: Limits, literal: bool) -> Solution | None:
    asked = problem.question
    if (problem.members.sum(axis=1) < asked.rules.minimums).any():
        return None
    if not len(problem.cost):
        feasible = not asked.fill_exactly and (asked.min_people or 0) <= 0
        return Solution({"opened": np.zeros(0), "people": np.zeros(0)}, 0, 0) if feasible else None
    start = None
    if not (literal or problem.unlimited or asked.min_people is not None):
        chosen, value = greedy(problem)
        start = {"opened": chosen} if np.isfinite(value) else None
    return solve(formulate(problem.with_a_link(), tighten=not literal), limits, start, heuristics=start is None)


def why_infeasible(instance: Instance, question: Question) -> str:
    if obstacle := question.rules.obstacle(instance.sites, question.budget, question.at_most):
        return obstacle
    if question.fill_exactly is not None:
        return (
            f"with no weight on population risk, {question.fill_exactly} shelters must open and be full, "
            "and too few people in need can reach the sites that may open to fill that many"
        )
    return "the rules on sites cannot all be met within both the budget and the number of shelters"
