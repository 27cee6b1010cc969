"""Good sets of sites, found a site at a time. The gain of a site only falls as others open, so few are tried again."""

import heapq
from collections.abc import Iterator

import numpy as np

from highground.models.coverage.solve.flow import Flow
from highground.models.coverage.solve.problem import Problem

# Gains for the money that agree in this many digits are equal, and the lower id goes first.
_DIGITS = 9


def best_first(
    problem: Problem, flow: Flow, among: np.ndarray, budget: float = np.inf, wanted: float = np.inf, least: float = 0
) -> Iterator[tuple[int, float]]:
    """Opens the site that adds most for its cost, and yields it with what it adds.

    It goes on while one fits the budget and adds `least` a unit of cost, until `wanted` people have a place.
    """

    def rank(site: int, gain: float) -> tuple[float, float, int]:
        worth = gain / problem.cost[site] if problem.cost[site] else np.inf
        return -float(f"{worth:.{_DIGITS}g}"), -float(f"{gain:.{_DIGITS}g}"), site

    most = np.minimum(problem.capacity, np.bincount(problem.site, problem.demand[problem.cell], len(among)))
    heap = sorted(rank(site, most[site]) for site in np.flatnonzero(among & ~flow.opened).tolist())
    spent = problem.cost[flow.opened].sum()
    while heap and flow.people < wanted - problem.rounding:
        site = heapq.heappop(heap)[2]
        if spent + problem.cost[site] > budget * (1 + 1e-12):
            continue
        gain = min(flow.gain(site), wanted - flow.people)
        if gain <= problem.rounding / 10 or gain < least * problem.cost[site] - problem.rounding:
            continue
        if heap and rank(site, gain) > heap[0]:
            heapq.heappush(heap, rank(site, gain))
        else:
            flow.open(site)
            spent += problem.cost[site]
            yield site, gain


def added_to(problem: Problem, opened: np.ndarray, share: float | None = None, least: float = 0) -> np.ndarray:
    """These sites and those that the goal wants next. With `share`, those that bring every area up to it."""
    asked, flow = problem.question, problem.flow(opened, share)
    wanted = problem.still_wanted if asked.goal == "least_cost" else np.inf
    list(best_first(problem, flow, problem.cost == 0))
    list(best_first(problem, flow, ~opened, asked.budget, wanted, max(least, asked.price)))
    return flow.opened


def pruned(problem: Problem, opened: np.ndarray, share: float | None = None) -> np.ndarray:
    """Less the sites that no rule and no goal needs, the dearest first. With `share`, only that share is needed."""
    asked, flow = problem.question, problem.flow(opened, share)
    for site in sorted(np.flatnonzero(opened & ~problem.fixed).tolist(), key=lambda site: (-problem.cost[site], -site)):
        fewer = flow.copy().close(site)
        loss = flow.people - fewer.people
        spare = loss <= problem.rounding / 10 or loss < asked.price * problem.cost[site] - problem.rounding
        if asked.goal == "least_cost" and problem.cost[site]:
            spare |= fewer.people >= problem.still_wanted - problem.rounding
        if spare and problem.obeys_quotas(fewer.opened):
            flow = fewer
    return flow.opened


def completed(problem: Problem, opened: np.ndarray, bound: float) -> np.ndarray:
    """A plan from any sites that obey the rules. `bound` is the best that the goal is known to allow."""
    if problem.question.goal == "fairest":
        opened = pruned(problem, opened, problem.lowest_share(opened))
        opened = added_to(problem, opened, bound)
        opened = pruned(problem, opened, problem.lowest_share(opened))
    else:
        opened = pruned(problem, opened)
    return pruned(problem, added_to(problem, opened))
