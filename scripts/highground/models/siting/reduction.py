"""Drops links and sites that some optimal plan does without. Each step keeps the optimum exactly."""

from dataclasses import replace

import numpy as np

from highground.models.siting.problem import Problem

_PRICE_ROUNDS = 60
_ROUNDING = 1e-9


def reduce(problem: Problem) -> Problem:
    problem = _drop_idle(problem.keep_links(problem.demand[problem.cell] > 0))
    # A site reaches past a cell on its list only when that cell is fully served, and all sites together serve few.
    places = np.sort(problem.capacity)[::-1][: problem.most_sites].sum()
    problem = problem.keep_links(problem.demand_before() < places)
    if problem.unlimited:
        return replace(problem, forced=problem.forced | (problem.charge <= 0))
    return problem if problem.question.min_people is not None else _drop_outranked(problem)


def _drop_idle(problem: Problem) -> Problem:
    """Links that cannot pay, and sites that would not pay, or could not fill, even with every cell to themselves."""
    if problem.question.min_people is not None:
        return problem
    if problem.full:
        reach = np.bincount(problem.site, problem.demand[problem.cell], len(problem.cost))
        return problem.keep_sites(problem.forced | (reach >= problem.capacity * (1 - _ROUNDING)))
    problem = problem.keep_links(problem.gain > 0)
    return problem.keep_sites(problem.forced | (problem.fill_alone(problem.gain)[0] > 0))


def greedy(problem: Problem) -> tuple[np.ndarray, float]:
    """A feasible choice of sites and its value: each in turn takes the best of the people left."""
    asked, chosen, value = problem.question, np.zeros(len(problem.cost), dtype=bool), 0.0
    left, money = problem, np.inf if asked.budget is None else asked.budget * (1 + 1e-12)
    for _ in range(problem.most_sites):
        room = problem.capacity[problem.site] - left.demand_before()
        people = np.clip(room, 0, left.demand[problem.cell])
        values = np.bincount(problem.site, problem.gain * people, len(chosen)) - problem.charge
        fills = np.bincount(problem.site, people, len(chosen)) >= problem.capacity * (1 - _ROUNDING)
        due = problem.forced & ~chosen
        able = ~chosen & (problem.cost <= money) & (fills if problem.full else (values > 0) | due)
        able &= due if due.any() else True
        if not able.any():
            break
        best = int(np.where(able, values, -np.inf).argmax())
        chosen[best], value, money = True, value + values[best], money - problem.cost[best]
        taken = np.bincount(problem.cell, people * (problem.site == best), len(problem.demand))
        left = replace(problem, demand=np.maximum(left.demand - taken, 0))
    complete = chosen[problem.forced].all() and asked.fill_exactly in (None, chosen.sum())
    return chosen, value if complete else -np.inf


def _drop_outranked(problem: Problem) -> Problem:
    """Prices the cells (a Lagrangian bound), and drops each site with which no plan can beat the greedy one."""
    chosen, floor = greedy(problem)
    if not np.isfinite(floor):
        return problem
    price, best, pace = np.zeros(len(problem.demand)), np.inf, 1.0
    for _ in range(_PRICE_ROUNDS):
        if chosen.all():
            break
        values, people = problem.fill_alone(problem.gain - price[problem.cell])
        bound, opened, loss = _knapsack_bound(problem, values)
        bound += price @ problem.demand
        excess = np.bincount(problem.cell, people * opened[problem.site], len(price)) - problem.demand
        excess[(price == 0) & (excess < 0)] = 0
        kept = chosen | (bound - loss > floor + _ROUNDING * max(1, abs(floor)))
        problem, chosen = problem.keep_sites(kept), chosen[kept]
        if not excess.any():
            break
        best, pace = min(best, bound), pace if bound < best else pace * 0.8
        price = np.maximum(price + pace * (bound - floor) / (excess @ excess) * excess, 0)
    return problem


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
