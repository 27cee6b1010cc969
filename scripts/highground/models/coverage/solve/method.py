"""Answers a question: chooses the sites, assigns the people, and re-checks the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from highground.models.coverage.solve.assignment import assign
from highground.models.coverage.solve.check import check_plan
from highground.models.coverage.solve.greedy import best_first
from highground.models.coverage.solve.instance import Instance, Plan, Question
from highground.models.coverage.solve.problem import Problem, for_the_most, reduce
from highground.models.coverage.solve.search import FEW_LINKS, search
from highground.models.coverage.solve.ties import break_ties
from highground.solving.proof import Limits, Proof
from highground.solving.site_rules import SiteRules
from highground.solving.units import objective_unit, people_unit


@dataclass(frozen=True)
class Effort:
    """How a plan is looked for. What it is proved to be always goes by the solver's limits."""

    literal: bool = False
    # Without it, ties fall as they may, and the assignment is any that shelters the most.
    in_order: bool = True
    # A large search stops at this gap, if that is wider than the solver's.
    enough_gap: float = 0
    # Of the time limit, for the assignment.
    reserve_s: float = 0


def solve_coverage(
    instance: Instance, question: Question, limits: Limits, effort: Effort, known: Sequence[np.ndarray] = ()
) -> Plan:
    """The rules must be possible within the budget. The plan is no worse than any of the `known` sets of sites."""
    limits, (people, money) = limits.restarted(), _units(instance)
    instance, question = instance.in_units(people, money), question.in_units(people, money)
    whole = Problem.of(instance, question)
    if question.goal == "least_cost":
        most = whole.flow(np.ones(len(whole.cost), dtype=bool)).people
        whole = replace(whole, target=min(question.target_share * instance.cells.in_need.sum(), most))
    problem = whole if effort.literal else reduce(whole)
    if question.goal == "least_cost" and not effort.literal and whole.target >= most - whole.rounding:
        problem = for_the_most(problem)

    candidates = instance.sites.iloc[problem.number]
    start = problem.fixed | question.rules.cheapest(candidates, problem.cost)
    gap = limits.gap if len(problem.cell) <= FEW_LINKS else max(limits.gap, effort.enough_gap)
    searching = replace(limits, gap=gap, time_limit_s=max(limits.time_limit_s - effort.reserve_s, 0))
    best = search(
        problem, [start, *(sites[problem.number] | problem.fixed for sites in known)], searching, effort.literal
    )
    if effort.in_order:
        break_ties(instance, whole, best, start, searching)

    chosen = np.isin(whole.number, problem.number[best.opened])
    opened, share = np.zeros(len(instance.sites), dtype=bool), best.score[0] if question.goal == "fairest" else None
    opened[whole.number] = chosen
    sent = np.zeros(len(instance.links))
    allowed = np.isin(instance.links.site, whole.number)
    if effort.in_order:
        sent[allowed] = assign(whole, chosen, instance.depth_class, instance.links.minutes.to_numpy()[allowed], share)
    else:
        sent[allowed] = whole.flow(chosen, share).allow(np.inf).by_link
    if question.goal == "least_cost":
        proof = Proof.of(-best.score[0], -best.bound, limits, "min")
    else:
        proof = Proof.of(best.score[0], best.bound, limits, "max")
    check_plan(instance, question, Plan(opened, sent, proof))
    unit = {"most_people": people, "least_cost": money, "fairest": 1}[question.goal]
    return Plan(opened, sent * people, replace(proof, verified=True).times(unit))


def use_only(instance: Instance, opened: np.ndarray, limits: Limits, in_order: bool = True) -> Plan:
    """The most people whom these candidates and the existing shelters can take."""
    rules = SiteRules.exactly(instance.sites.site_id[opened & ~instance.existing], instance.sites[~instance.existing])
    return solve_coverage(instance, Question("most_people", rules=rules), limits, Effort(in_order=in_order))


def worth_of_sites(instance: Instance, opened: np.ndarray, urgency: np.ndarray | None = None) -> pd.DataFrame:
    """By position of each new site: its build_order, the people that it `adds` then, and the `loss` without it."""
    people, money = _units(instance)
    problem = reduce(Problem.of(instance.in_units(people, money), Question("most_people")))
    new, flow = opened[problem.number] & ~problem.fixed, problem.flow(problem.fixed)
    urgency = None if urgency is None else urgency[problem.number]
    useful = [(problem.number[site], gain, site) for site, gain in best_first(problem, flow, new, urgency=urgency)]
    flow.open(new)
    worth = pd.DataFrame(
        [(gain * people, max(flow.loss(site), 0) * people) for _, gain, site in useful],
        [number for number, _, _ in useful],
        ["adds", "loss"],
        dtype=float,
    )
    idle = np.setdiff1d(np.flatnonzero(opened & ~instance.existing), worth.index)
    worth = worth.reindex([*worth.index, *idle], fill_value=0.0)
    return worth.assign(build_order=np.arange(1, len(worth) + 1))


def _units(instance: Instance) -> tuple[float, float]:
    return people_unit(instance.cells.in_need, instance.sites.capacity), objective_unit(instance.sites.cost)
