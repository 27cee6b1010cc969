"""Branch and bound over the sites, best bound first. Every set is valued by the followers' true response."""

import heapq
import itertools
import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from highground.models.behaviour.solve.followers import Followers
from highground.models.behaviour.solve.leader import BARRED, FREE, OPEN, Leader
from highground.models.behaviour.solve.local_search import improve
from highground.models.behaviour.solve.preferences import Lists
from highground.models.behaviour.solve.relaxation import Prices, Relaxation, Scale, Schedule
from highground.solving.proof import Limits

_log = logging.getLogger(__name__)
_AT_THE_ROOT, _AT_A_NODE = Schedule(40, 10, 0.4, 0.01), Schedule(3, 8, 0.12, 0.02)
# Of the sites that look best to branch on, this many are tried, unless they have been tried often enough to be known.
_TRIED, _KNOWN_AFTER = 4, 2
# Past this many stored prices, a node starts from those of an ancestor.
_MOST_PRICES = 50_000_000
_LOG_EVERY = 500


@dataclass(frozen=True)
class _Node:
    bound: float
    status: np.ndarray
    reach: np.ndarray
    openness: np.ndarray
    prices: Prices | None


class Search:
    """`opened` and `gain` are the best plan so far."""

    def __init__(self, lists: Lists, leader: Leader, starts: Iterable[np.ndarray], limits: Limits) -> None:
        """At least one of `starts` must be allowed."""
        self._leader, self._limits, self._followers = leader, limits, Followers(lists)
        distinct = {start.tobytes(): start for start in starts if leader.allows(start)}
        found = [improve(self._followers, leader, start, limits) for start in distinct.values()]
        self.opened, self.gain = max(found, key=lambda plan: plan[1])
        self._followers.respond(self.opened)
        self._relaxation = Relaxation(lists, leader, Scale.of(lists, self._followers.people))
        self._waiting: list[tuple[float, int, _Node]] = []
        self._discarded, self._nodes = -np.inf, 0
        # For closing and for opening each site: how far the bound fell per unit of change, summed, and how often.
        self._fall, self._seen = np.zeros((2, 2, len(lists.capacity)))

    @property
    def _target(self) -> float:
        """A bound up to this proves the plan."""
        return self.gain + max(0.999 * self._limits.gap * abs(self.gain), 1e-10 * max(1, abs(self.gain)))

    def run(self, ceiling: float = np.inf, node_limit: int | None = None) -> float:
        """Goes on until the plan is proved or a limit is met, and returns the bound. `ceiling` is one already known."""
        if ceiling <= self._target:
            return ceiling
        lengths, order = np.diff(self._followers.lists.first).astype(np.int32), itertools.count()
        root = self._bound(_Node(np.inf, self._leader.status, lengths, np.zeros(0), None), _AT_THE_ROOT)
        children = [root] if root else []
        for step in itertools.count(1):
            for child in children:
                heapq.heappush(self._waiting, (-child.bound, next(order), child))
            bound = min(-self._waiting[0][0] if self._waiting else -np.inf, ceiling)
            if bound <= self._target or not self._limits.remaining_s or self._nodes >= (node_limit or np.inf):
                break
            if step % _LOG_EVERY == 0:
                _log.info("the best plan so far removes %.6g of risk, and none removes over %.6g", self.gain, bound)
            children = self._branch(heapq.heappop(self._waiting)[2])
        return min(max(self.gain, bound, self._discarded), ceiling)

    def _offer(self, opened: np.ndarray) -> None:
        if self._leader.allows(opened) and self._followers.respond(opened) > self.gain:
            self.opened, self.gain = improve(self._followers, self._leader, opened, self._limits)

    def _bound(self, node: _Node, schedule: Schedule) -> _Node | None:
        """The node with a bound of its own, or None when it holds no better plan."""
        self._nodes += 1
        status = self._leader.settle(node.status)
        if status is None:
            return None
        if not (status == FREE).any():
            self._offer(status == OPEN)
            return None
        self._followers.respond(status == OPEN)
        cell_prices = self._followers.cell_prices()
        found = self._relaxation.bound(status, node.reach, cell_prices, node.prices, self._target, schedule)
        self._discarded = max(self._discarded, found.discarded)
        if found.gain <= self._target:
            self._discarded = max(self._discarded, found.gain)
            return None
        self._offer(self._leader.rounded(found.status, found.openness))
        prices = found.prices if len(self._waiting) * len(found.prices.value) < _MOST_PRICES else node.prices
        return _Node(min(found.gain, node.bound), found.status, found.reach, found.openness, prices)

    def _branch(self, node: _Node) -> list[_Node]:
        """The node's children, for the site whose closing and opening both lower the bound most."""
        free = np.flatnonzero((node.status == FREE) & (np.diff(self._followers.lists.first) > 0))
        if not len(free):
            # Nobody would go to the sites that are left, so any of them will do where a rule needs one.
            if (opened := replace(self._leader, status=node.status).any_allowed()) is not None:
                self._offer(opened)
            return []
        # Fixing a site that is wholly open still helps, since its neighbours must then outbid it.
        change = np.stack([node.openness[free], 1 - node.openness[free]]) + 0.1
        usual = (self._fall.sum(axis=1, keepdims=True) + 1e-9) / (self._seen.sum(axis=1, keepdims=True) + 1e-9)
        expected = change * (self._fall[:, free] + usual) / (self._seen[:, free] + 1)
        promise = expected.prod(axis=0) * (node.openness[free] + 1e-3)
        best, best_children = -np.inf, []
        for rank, number in enumerate(np.argsort(-promise, kind="stable")[:_TRIED]):
            site = free[number]
            if rank and self._seen[0, site] >= _KNOWN_AFTER:
                continue
            least_fall, halves = 1e-3 * (node.bound - self._target), self._split(node, site)
            falls = np.maximum([node.bound - (half.bound if half else self._target) for half in halves], least_fall)
            self._fall[:, site] += np.maximum(falls, 0) / change[:, number]
            self._seen[:, site] += 1
            children = [half for half in halves if half]
            if len(children) < 2:
                return children
            if falls.prod() > best:
                best, best_children = falls.prod(), children
        return best_children

    def _split(self, node: _Node, site: int) -> list[_Node | None]:
        halves = []
        for decided in (BARRED, OPEN):
            status = node.status.copy()
            status[site] = decided
            halves.append(self._bound(replace(node, status=status), _AT_A_NODE))
        return halves
