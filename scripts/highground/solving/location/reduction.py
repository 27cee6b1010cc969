"""Drops links and sites that some optimal plan does without. Each step keeps the optimum exactly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from highground.solving.location.problem import Problem

_PRICE_ROUNDS = 60
_ROUNDING = 1e-9


def reduce(problem: Problem) -> Problem:
    problem = drop_links(_drop_idle(problem))
    if problem.unlimited:
        return replace(problem, forced=problem.forced | (problem.charge <= 0))
    if problem.question.min_people is not None:
        return problem
    chosen, _, floor = greedy(problem)
    return problem.keep_sites(contenders([problem], [1], floor, chosen))


def drop_links(problem: Problem) -> Problem:
    """Drops the links that the best assignment does without, whichever sites open."""
    pays = (problem.gain > 0) | problem.full | (problem.question.min_people is not None)
    problem = problem.keep_links(pays & (problem.demand[problem.cell] > 0))
    # A site reaches past a cell on its list only when that cell is fully served, and all sites together serve few.
    places = np.sort(problem.capacity)[::-1][: problem.most_sites].sum()
    return problem.keep_links(problem.demand_before() < places)


def _drop_idle(problem: Problem) -> Problem:
    """Sites that would not pay, or could not fill, even with every cell to themselves."""
    if problem.question.min_people is not None:
        return problem
    if problem.full:
        reach = np.bincount(problem.site, problem.demand[problem.cell], len(problem.cost))
        return problem.keep_sites(problem.forced | (reach >= problem.capacity * (1 - _ROUNDING)))
    return problem.keep_sites(problem.forced | problem.members.any(axis=0) | (problem.fill_alone(problem.gain)[0] > 0))


def greedy(problem: Problem) -> tuple[np.ndarray, np.ndarray, float]:
    """Sites, the people on each link, and their value: each site in turn takes the best of the people left.

    The value is minus infinity when this breaks a rule. It takes no notice of `min_people`.
    """
    asked, chosen, value = problem.question, np.zeros(len(problem.cost), dtype=bool), 0.0
    left, money = problem, np.inf if asked.budget is None else asked.budget * (1 + 1e-12)
    minimums, sent = asked.rules.minimums, np.zeros(len(problem.link))
    for _ in range(problem.most_sites):
        room = problem.capacity[problem.site] - left.demand_before()
        people = np.clip(room, 0, left.demand[problem.cell])
        values = np.bincount(problem.site, problem.gain * people, len(chosen)) - problem.charge
        fills = np.bincount(problem.site, people, len(chosen)) >= problem.capacity * (1 - _ROUNDING)
        due = problem.forced & ~chosen
        if not due.any():
            # The sites that count towards the most quotas that are still unmet.
            helps = problem.members[problem.members[:, chosen].sum(axis=1) < minimums].sum(axis=0) * ~chosen
            due = (helps > 0) & (helps == helps.max())
        able = ~chosen & (problem.cost <= money) & (fills if problem.full else (values > 0) | due)
        able &= due if due.any() else True
        if not able.any():
            break
        best = int(np.where(able, values, -np.inf).argmax())
        chosen[best], value, money = True, value + values[best], money - problem.cost[best]
        own = slice(*np.searchsorted(problem.site, [best, best + 1]))
        sent[own] = people[own]
        taken = np.bincount(problem.cell[own], people[own], len(problem.demand))
        left = replace(problem, demand=np.maximum(left.demand - taken, 0))
    complete = chosen[problem.forced].all() and asked.fill_exactly in (None, chosen.sum())
    complete = complete and (problem.members[:, chosen].sum(axis=1) >= minimums).all()
    return chosen, sent, value if complete else -np.inf


def quick_bound(problem: Problem) -> float:
    """No plan is worth more than if each site had every cell to itself."""
    return _quota_bound(problem, problem.fill_alone(problem.gain)[0])[0]


def contenders(problems: Sequence[Problem], weights: Sequence[float], floor: float, chosen: np.ndarray) -> np.ndarray:
    """Which sites may be in a plan whose weighted value over the problems beats `floor`, the value of `chosen`.

    The problems share their sites. Pricing their cells gives a Lagrangian bound on the plans that open each site.
    """
    alive = np.ones(len(chosen), dtype=bool)
    prices, best, pace = np.zeros((len(problems), len(problems[0].demand))), np.inf, 1.0
    weight, demand = np.asarray(weights, dtype=float), np.array([problem.demand for problem in problems])
    for _ in range(_PRICE_ROUNDS if np.isfinite(floor) else 0):
        if chosen[alive].all():
            break
        values, people = zip(
            *(each.fill_alone(each.gain - price[each.cell]) for each, price in zip(problems, prices, strict=True)),
            strict=True,
        )
        bound, opened, loss = _quota_bound(problems[0], weight @ np.array(values))
        bound += weight @ (prices * demand).sum(axis=1)
        taken = [
            np.bincount(each.cell, sent * opened[each.site], len(each.demand))
            for each, sent in zip(problems, people, strict=True)
        ]
        excess = (np.array(taken) - demand) * weight[:, None]
        excess[(prices == 0) & (excess < 0)] = 0
        kept = chosen[alive] | (bound - loss > floor + _ROUNDING * max(1, abs(floor)))
        problems, alive[alive] = [problem.keep_sites(kept) for problem in problems], kept
        if not excess.any():
            break
        best, pace = min(best, bound), pace if bound < best else pace * 0.8
        prices = np.maximum(prices + pace * (bound - floor) / (excess**2).sum() * excess, 0)
    return alive


def _quota_bound(problem: Problem, values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """As `_knapsack_bound`, with a bonus for the sites of each quota. Any bonuses give a bound; these a tight one."""
    minimums, bonus = problem.question.rules.minimums, np.zeros(len(problem.members))
    if len(bonus):
        rows = np.vstack([problem.members * -1.0, np.ones(len(values))])
        shares = np.column_stack([problem.forced, np.ones(len(values))])
        relaxed = linprog(-values, rows, np.append(-minimums, problem.most_sites), bounds=shares)
        bonus = np.maximum(-relaxed.ineqlin.marginals[:-1], 0) if relaxed.success else bonus
    bound, opened, loss = _knapsack_bound(problem, values + bonus @ problem.members)
    return bound - bonus @ minimums, opened, loss


def _knapsack_bound(problem: Problem, values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """A bound on the total value of the open sites, the shares open at it, and what opening each site takes off it."""
    limits = [(np.ones(len(values)), float(problem.most_sites))]
    if problem.question.budget is not None and problem.cost.min() > 0 and np.ptp(problem.cost):
        limits.append((problem.cost, problem.question.budget * (1 + 1e-12)))
    bounds = []
    for number, (size, room) in enumerate(limits):
        order = np.lexsort((-values / size, ~problem.forced))
        opened = np.zeros(len(values))
        opened[order] = np.clip((room - np.cumsum(size[order])) / size[order] + 1, 0, 1)
        free = (opened > 0) & ~problem.forced
        rate = (values / size)[free].min() if free.any() else (values / size).max()
        if not (problem.full and number == 0):
            rate, opened = max(rate, 0), opened * ((values > 0) | problem.forced)
        surplus = values - rate * size
        bound = rate * room + np.where(problem.forced, surplus, np.maximum(surplus, 0)).sum()
        bounds.append((bound, opened, np.maximum(-surplus, 0)))
    return min(bounds, key=lambda found: found[0])
