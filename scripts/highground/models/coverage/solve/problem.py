"""The choice of sites as plain arrays, and the exact ways to make it smaller."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from highground.models.coverage.solve.flow import NOBODY, Flow
from highground.models.coverage.solve.instance import Instance, Question

_ROUNDING, _SOLVERS_ERROR = 1e-11, 1e-6
# The goal's value (the cost with its sign turned), the people, and the cost with its sign turned. Higher is better.
Score = tuple[float, float, float]


@dataclass(frozen=True)
class Problem:
    """Links are ordered by cell and then site. There is one area, unless the goal is `fairest`."""

    question: Question
    # Per area: its people within reach of a site, and those of them who have a place in every plan and are in no cell.
    reachable: np.ndarray
    settled: np.ndarray
    demand: np.ndarray
    area: np.ndarray
    number: np.ndarray  # each site's position in the instance
    capacity: np.ndarray
    cost: np.ndarray
    fixed: np.ndarray  # existing or required
    members: np.ndarray  # one row per quota of the rules
    cell: np.ndarray
    site: np.ndarray
    # For `least_cost`: the people who must have a place, the settled included.
    target: float = 0

    @classmethod
    def of(cls, instance: Instance, question: Question) -> Self:
        """Its cells are the instance's. So are its links, but for those to barred sites."""
        cells, sites, rules = instance.cells, instance.sites, question.rules
        demand = cells.in_need.to_numpy(float) * instance.within_reach(rules)
        area = np.zeros(len(cells), dtype=np.int64)
        if question.goal == "fairest":
            area[demand > 0] = pd.factorize(cells.area[demand > 0], sort=True)[0]
        reachable = np.bincount(area, demand, 1).astype(float)
        return cls(
            question,
            reachable,
            np.zeros(len(reachable)),
            demand,
            area,
            np.arange(len(sites)),
            sites.capacity.to_numpy(float),
            sites.cost.to_numpy(float),
            instance.existing | rules.forced(sites),
            rules.members(sites),
            *(instance.links[name].to_numpy(np.int64) for name in ("cell", "site")),
        ).keep_sites(~rules.barred(sites))

    @property
    def still_wanted(self) -> float:
        return min(self.target - self.settled.sum(), self.demand.sum())

    @property
    def needs_everyone(self) -> bool:
        return self.question.goal == "least_cost" and self.still_wanted >= self.demand.sum() - self.rounding

    @property
    def rounding(self) -> float:
        """Numbers of people that differ by less than this are equal."""
        return _ROUNDING * max(self.reachable.sum(), 1)

    @cached_property
    def cost_step(self) -> float:
        """The largest amount that divides the cost of every site that may be chosen."""
        costs = [Fraction(cost) for cost in np.unique(self.cost[~self.fixed]).tolist()]
        parts = math.lcm(*(cost.denominator for cost in costs))
        return math.gcd(*(int(cost * parts) for cost in costs)) / parts

    def cost_at_least(self, cost: float) -> float:
        """Raises a bound on a plan's cost to the next that whole sites can have."""
        fixed, step = self.cost[self.fixed].sum(), self.cost_step
        if not (step and np.isfinite(cost)):
            return cost
        return max(cost, float(fixed + step * np.ceil((cost * (1 - _SOLVERS_ERROR) - fixed) / step)))

    def fewest_sites(self) -> int:
        """That could meet the target, the fixed included, if each other site added all that it can take."""
        missing = self.still_wanted - self.flow(self.fixed).people - 2 * self.rounding
        most = np.minimum(self.capacity, np.bincount(self.site, self.demand[self.cell], len(self.fixed)))[~self.fixed]
        return int(self.fixed.sum() + np.searchsorted(np.cumsum([0, *np.sort(most)[::-1][:-1]]), missing))

    @cached_property
    def _empty(self) -> Flow:
        return Flow(len(self.settled), self.demand, self.area, self.capacity, self.cell, self.site)

    def flow(self, opened: np.ndarray, share: float | None = None) -> Flow:
        """With `share`, no area sends more than it needs to reach that."""
        return self._empty.copy().allow(np.inf if share is None else self.owed(share)).open(opened)

    def owed(self, share: float) -> np.ndarray:
        return np.maximum(share * self.reachable - self.settled, 0)

    def lowest_share(self, opened: np.ndarray) -> float:
        """The highest share that every area can reach at once. Each step takes that of the areas that fall short."""
        share = 1.0 * self.reachable.any()
        while (short := (flow := self.flow(opened, share)).short()[0]).any():
            sheltered = self.settled + np.bincount(self.area, flow.by_cell, len(short))
            share, before = sheltered[short].sum() / self.reachable[short].sum(), share
            if share > before - _ROUNDING / 100:
                break
        return float(share)

    def score(self, opened: np.ndarray) -> Score:
        asked, cost = self.question, float(self.cost[opened].sum())
        people = float(self.settled.sum() + self.flow(opened).people)
        if (
            cost > asked.budget * (1 + 1e-12)
            or people < self.target - 2 * self.rounding
            or not self.obeys_quotas(opened)
        ):
            return -np.inf, people, -cost
        if asked.goal == "fairest":
            return self.lowest_share(opened), people, -cost
        return -cost if asked.goal == "least_cost" else people - asked.price * cost, people, -cost

    def beats(self, score: Score, other: Score) -> bool:
        first = {"most_people": self.rounding, "fairest": _ROUNDING}.get(self.question.goal, _ROUNDING * -score[2])
        for ours, theirs, rounding in zip(score, other, (first, self.rounding, _ROUNDING * -score[2]), strict=True):
            if ours != theirs and abs(ours - theirs) > rounding:
                return ours > theirs
        return False

    def obeys_quotas(self, opened: np.ndarray) -> bool:
        return bool((self.members[:, opened].sum(axis=1) >= self.question.rules.minimums).all())

    def keep_links(self, kept: np.ndarray) -> Self:
        return replace(self, cell=self.cell[kept], site=self.site[kept])

    def keep_sites(self, kept: np.ndarray) -> Self:
        fewer = self.keep_links(kept[self.site])
        by_site = {name: getattr(self, name)[kept] for name in ("number", "capacity", "cost", "fixed")}
        return replace(fewer, site=(np.cumsum(kept) - 1)[fewer.site], members=self.members[:, kept], **by_site)

    def keep_cells(self, kept: np.ndarray, sheltered: np.ndarray | float = 0.0) -> Self:
        """`sheltered` are each cell's people who are settled if it goes."""
        fewer = self.keep_links(kept[self.cell])
        settled = self.settled + np.bincount(self.area, sheltered * ~kept, len(self.settled))
        cell = (np.cumsum(kept) - 1)[fewer.cell]
        return replace(fewer, settled=settled, demand=self.demand[kept], area=self.area[kept], cell=cell)

    def pieces(self, cells: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """Numbers these cells by the groups that these sites join them into. Other cells are -1."""
        joins, size = cells[self.cell] & sites[self.site], len(cells) + len(sites)
        graph = coo_array((np.ones(joins.sum()), (self.cell[joins], len(cells) + self.site[joins])), shape=(size, size))
        piece = np.full(len(cells), -1)
        piece[cells] = np.unique(
            connected_components(graph, directed=False)[1][: len(cells)][cells], return_inverse=True
        )[1]
        return piece


def reduce(problem: Problem) -> Problem:
    """Keeps what every set of sites is worth.

    Cells that are not short of places with only the fixed sites open never will be, and take no place from those that
    are. Cells of one area that reach the same sites are one.
    """
    problem = problem.keep_links(problem.capacity[problem.site] > NOBODY)
    problem = _merged(
        problem.keep_cells((np.bincount(problem.cell, minlength=len(problem.demand)) > 0) & (problem.demand > 0))
    )
    problem = problem.keep_cells(problem.flow(problem.fixed).short()[1], problem.demand)
    linked = np.bincount(problem.site, minlength=len(problem.cost)) > 0
    return problem.keep_sites(linked | problem.members.any(axis=0) | problem.fixed)


def for_the_most(problem: Problem) -> Problem:
    """For a plan that shelters as many as any can. In what is returned, every cell can be sheltered whole.

    Cells that are short of places with every site open fill all their sites, so all of those must open.
    """
    flow = problem.flow(np.ones(len(problem.cost), dtype=bool))
    short = flow.short()[1]
    filled = np.bincount(problem.site[short[problem.cell]], minlength=len(problem.cost)) > 0
    problem = replace(problem, fixed=problem.fixed | filled).keep_links(~filled[problem.site])
    return reduce(problem.keep_cells(~short, flow.by_cell))


def _merged(problem: Problem) -> Problem:
    packed, size = problem.site.tobytes(), problem.site.itemsize
    ends = pairwise((size * np.searchsorted(problem.cell, np.arange(len(problem.demand) + 1))).tolist())
    seen: dict[tuple[int, bytes], int] = {}
    cells = enumerate(zip(problem.area.tolist(), ends, strict=True))
    first = np.array([seen.setdefault((area, packed[a:b]), cell) for cell, (area, (a, b)) in cells], dtype=np.int64)
    demand = np.bincount(first, problem.demand, len(first)).astype(float)
    return replace(problem, demand=demand).keep_cells(first == np.arange(len(first)))
