"""Solves a siting question exactly, and re-checks the answer."""

from dataclasses import replace

import numpy as np

from highground.solving.location.check import check_plan
from highground.solving.location.formulation import formulate
from highground.solving.location.instance import Instance, Plan, Question
from highground.solving.location.problem import Problem
from highground.solving.location.reduction import drop_links, greedy, quick_bound, reduce
from highground.solving.location.scaling import Units
from highground.solving.location.settling import settle
from highground.solving.proof import Limits, Proof, relative_gap
from highground.solving.solver import OutOfTimeError, Solution, solve

# Less than this on a link is the solver's rounding.
_NOBODY = 1e-9
_MANY_LINKS = 1000


def solve_siting(
    instance: Instance, question: Question, limits: Limits, literal: bool = False, known: Plan | None = None
) -> Plan:
    """With `literal`, the paper's model goes to the solver as printed.

    `known` is a plan that meets the question's constraints, to fall back on when time runs out.
    """
    limits, units = limits.restarted(), Units.of([instance], question)
    instance, question = units.instance(instance), units.question(question)
    whole = problem = Problem.of(instance, question)
    if not literal:
        problem = reduce(problem)
        problem = settle(problem, limits) if problem.unlimited else problem
    try:
        if (solution := _solve(problem, limits, literal)) is None:
            nothing = np.zeros(len(instance.sites), dtype=bool), np.zeros(len(instance.links))
            return Plan(*nothing, Proof.infeasible(why_infeasible(instance, question), limits))
        sent = solution.values["people"][: len(problem.link)]
        found, bound = [_in_instance(instance, problem, solution.values["opened"] > 0.5, sent)], solution.bound
    except OutOfTimeError:
        found, bound = [], np.inf

    def value(plan: tuple[np.ndarray, np.ndarray]) -> float:
        return float(whole.gain @ plan[1][whole.link] - whole.charge @ plan[0][whole.site_number])

    if not found or (relative_gap(value(found[0]), bound) > limits.gap and not limits.remaining_s):
        found += [(known.opened, known.people / units.people)] if known else _greedy_plans(instance, whole)
        bound = min(bound, quick_bound(problem))
    if not found:
        raise OutOfTimeError(limits)
    best = max(found, key=value)
    if question.goal == "least_risk":
        plan = Plan(*best, Proof.of(-value(best), -bound, limits, "min"))
    else:
        plan = Plan(*best, Proof.of(value(best), bound, limits, "max"))
    check_plan(instance, question, plan)
    return units.restored(replace(plan, proof=replace(plan.proof, verified=True)))


def _in_instance(
    instance: Instance, problem: Problem, chosen: np.ndarray, sent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The open sites and the people, by the instance's own sites and links."""
    opened, people = np.zeros(len(instance.sites), dtype=bool), np.zeros(len(instance.links))
    sent = np.where((sent > _NOBODY) & chosen[problem.site], sent, 0)
    chosen = close_idle(instance, problem, chosen, np.bincount(problem.site, sent, len(chosen)) > 0)
    opened[problem.site_number], people[problem.link] = chosen, sent
    return opened, people


def _greedy_plans(instance: Instance, problem: Problem) -> list[tuple[np.ndarray, np.ndarray]]:
    """The greedy plan, or none. Where the best sites for the quotas are too dear, it starts from the cheapest."""
    problem, asked = drop_links(problem), problem.question
    if asked.min_people is not None or asked.rules.obstacle(instance.sites, asked.budget, asked.at_most):
        return []
    chosen, sent, value = greedy(problem)
    if np.isinf(value):
        prices = np.ones(len(instance.sites)) if asked.budget is None else instance.sites.cost.to_numpy(dtype=float)
        cheapest = asked.rules.cheapest(instance.sites, prices)[problem.site_number]
        chosen, sent, value = greedy(replace(problem, forced=cheapest))
    return [_in_instance(instance, problem, chosen, sent)] if np.isfinite(value) else []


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
        chosen, _, value = greedy(problem)
        start = {"opened": chosen} if np.isfinite(value) else None
    # With no limit on the sites the relaxation is nearly whole, so in a city branching is far quicker than guessing.
    guess = start is None and (literal or not problem.unlimited or len(problem.link) < _MANY_LINKS)
    return solve(formulate(problem.with_a_link(), tighten=not literal), limits, start, heuristics=guess)


def why_infeasible(instance: Instance, question: Question) -> str:
    if obstacle := question.rules.obstacle(instance.sites, question.budget, question.at_most):
        return obstacle
    if question.fill_exactly is not None:
        return (
            f"with no weight on population risk, {question.fill_exactly} shelters must open and be full, "
            "and too few people in need can reach the sites that may open to fill that many"
        )
    return "the rules on sites cannot all be met within both the budget and the number of shelters"
