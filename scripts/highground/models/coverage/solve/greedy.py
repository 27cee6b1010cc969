"""Good sets of sites, found a site at a time. The gain of a site only falls as others open, so few are tried again."""

import heapq
from collections.abc import Iterator

import numpy as np

from highground.models.coverage.solve.flow import Flow
from highground.models.coverage.solve.problem import Problem
from highground.solving.proof import Limits

# Gains for the money that agree in this many digits are equal.
_DIGITS = 9
_SWAPS_TRIED = 6


def best_first(
    problem: Problem,
    flow: Flow,
    among: np.ndarray,
    budget: float = np.inf,
    wanted: float = np.inf,
    least: float = 0,
    urgency: np.ndarray | None = None,
) -> Iterator[tuple[int, float]]:
    """Opens the site that adds most for its cost, and yields it with what it adds.

    It goes on while one fits the budget and adds `least` a unit of cost, until `wanted` people have a place. Of
    equals, the most urgent goes first.
    """

    def rank(site: int, gain: float) -> tuple[float, float, float, int]:
        worth = gain / problem.cost[site] if problem.cost[site] else np.inf
        return (
            -float(f"{worth:.{_DIGITS}g}"),
            -float(f"{gain:.{_DIGITS}g}"),
            0 if urgency is None else -urgency[site],
            site,
        )

    most = np.minimum(problem.capacity, np.bincount(problem.site, problem.demand[problem.cell], len(among)))
    heap = sorted(rank(site, most[site]) for site in np.flatnonzero(among & ~flow.opened).tolist())
    spent = problem.cost[flow.opened].sum()
    while heap and flow.people < wanted - problem.rounding:
        site = heapq.heappop(heap)[-1]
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


def swapped(problem: Problem, opened: np.ndarray, share: float | None, limits: Limits) -> np.ndarray:
    """Gives up a site that would be little missed for others that add more, for as long as that helps."""
    asked, flow = problem.question, problem.flow(opened, share)

    def worth(flow: Flow) -> float:
        return flow.people - asked.price * problem.cost[flow.opened].sum()

    while limits.remaining_s and (share is None or flow.people < problem.owed(share).sum() - problem.rounding):
        sites = np.flatnonzero(flow.opened & ~problem.fixed & (problem.cost > 0)).tolist()
        # Sites that would be missed alike are alike to swap.
        by_loss = {f"{flow.loss(site) / problem.cost[site]:.6e}": site for site in sites}
        for _, site in sorted(by_loss.items(), key=lambda item: float(item[0]))[:_SWAPS_TRIED]:
            other = flow.copy().close(site)
            list(best_first(problem, other, ~flow.opened, asked.budget, least=asked.price))
            if worth(other) > worth(flow) + problem.rounding and problem.obeys_quotas(other.opened):
                flow = other
                break
        else:
            break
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
