"""Branch and bound over the sites, best bound first. Every set is valued by the followers' true response."""

import heapq
import itertools
import logging
from dataclasses import dataclass, replace

import numpy as np

from highground.models.behaviour.followers import Followers
from highground.models.behaviour.leader import BARRED, FREE, OPEN, Leader
from highground.models.behaviour.local_search import improve
from highground.models.behaviour.preferences import Lists
from highground.models.behaviour.relaxation import Prices, Relaxation, Schedule
from highground.models.proof import Limits

_log = logging.getLogger(__name__)
_ROOT = Schedule(40, 10, 0.4, 0.01, 0.5)
_NODE = Schedule(4, 10, 0.2, 0.03, 0.5)
TRIES = 4


@dataclass(frozen=True)
class _Node:
    bound: float
    status: np.ndarray
    reach: np.ndarray
    prices: Prices | None
    openness: np.ndarray | None = None


class Search:
    def __init__(self, lists: Lists, leader: Leader, starts: list[np.ndarray], limits: Limits) -> None:
        """At least one of `starts` must be allowed."""
        self._leader, self._limits, self._followers = leader, limits, Followers(lists)
        found = [improve(self._followers, leader, start, limits) for start in starts if leader.allows(start)]
        self.opened, self.gain = max(found, key=lambda plan: plan[1])
        self._followers.respond(self.opened)
        moved, people = np.abs(lists.gain) @ self._followers.people, self._followers.people.sum()
        each = moved / people if moved else max(np.abs(lists.gain).max(initial=0), 1e-6)
        self._relaxation = Relaxation(
            lists,
            leader,
            each,
            each * max(people / max(self.opened.sum(), 1), 1e-6)
            if moved
            else each * max(lists.capacity.max(initial=0), 1e-6),
        )
        self._discarded, self.nodes = -np.inf, 0
        # Per direction and site: the fall of the bound per unit of openness moved, summed, and how often it was seen.
        self._fall, self._seen = np.zeros((2, len(lists.capacity))), np.zeros((2, len(lists.capacity)))

    @property
    def _target(self) -> float:
        return self.gain + max(0.999 * self._limits.gap * abs(self.gain), 1e-10 * max(1, abs(self.gain)))

    def run(self, ceiling: float = np.inf) -> float:
        """Improves `opened` and `gain` until they are proved or time runs out, and returns the bound.

        `ceiling` is a bound that is known already.
        """
        if ceiling <= self._target:
            return max(ceiling, self.gain)
        lengths = np.diff(self._followers.lists.first).astype(np.int32)
        root = self._bound(_Node(np.inf, self._leader.status, lengths, None), _ROOT)
        order = itertools.count()
        waiting = [(-root.bound, next(order), root)] if root else []
        while waiting and min(-waiting[0][0], ceiling) > self._target and self._limits.remaining_s:
            for child in self._branch(heapq.heappop(waiting)[2]):
                heapq.heappush(waiting, (-child.bound, next(order), child))
        self.waiting = waiting
        return max(self.gain, min(ceiling, max(self._discarded, -waiting[0][0] if waiting else -np.inf)))

    def _offer(self, opened: np.ndarray) -> None:
        if self._leader.allows(opened) and self._followers.respond(opened) > self.gain + 1e-9:
            self.opened, self.gain = improve(self._followers, self._leader, opened, self._limits)

    def _bound(self, node: _Node, schedule: Schedule) -> _Node | None:
        """The node with a bound of its own, or None when it holds no better plan."""
        self.nodes += 1
        status = self._leader.settle(node.status)
        if status is None:
            return None
        if not (status == FREE).any():
            self._offer(status == OPEN)
            return None
        self._followers.respond(status == OPEN)
        prices = self._followers.cell_prices()
        found = self._relaxation.bound(status, node.reach, prices, node.prices, self._target, schedule)
        self._discarded = max(self._discarded, found.discarded)
        if found.gain <= self._target:
            self._discarded = max(self._discarded, found.gain)
            return None
        self._offer(self._rounded(found.status, found.openness))
        return _Node(min(found.gain, node.bound), found.status, found.reach, found.prices, found.openness)

    def _rounded(self, status: np.ndarray, openness: np.ndarray) -> np.ndarray:
        opened, rows = status == OPEN, self._leader.rows
        spare = self._leader.limits - rows @ opened
        likely = np.flatnonzero((status == FREE) & (openness > 0.1))
        for site in likely[np.argsort(-openness[likely], kind="stable")]:
            if (rows[:, site] <= np.maximum(spare, 0)).all():
                opened[site], spare = True, spare - rows[:, site]
        return opened

    def _branch(self, node: _Node) -> list[_Node]:
        free = np.flatnonzero(node.status == FREE)
        if not len(free):
            self._offer(node.status == OPEN)
            return []
        moved = np.stack([node.openness[free], 1 - node.openness[free]]) + EPS
        usual = (self._fall.sum(axis=1, keepdims=True) + 1e-9) / (self._seen.sum(axis=1, keepdims=True) + 1e-9)
        fall = moved * (self._fall[:, free] + usual) / (self._seen[:, free] + 1)
        score = fall.prod(axis=0) * (node.openness[free] + 1e-3) ** POW
        best = None
        for rank, number in enumerate(np.argsort(-score, kind="stable")[:TRIES]):
            site = free[number]
            if rank and self._seen[0, site] >= REL and self.nodes > STRONG:
                continue
            children, falls = [], []
            for way, decided in enumerate((BARRED, OPEN)):
                status = node.status.copy()
                status[site] = decided
                child = self._bound(replace(node, status=status), _NODE)
                children += [child] if child else []
                falls.append(
                    max(node.bound - (child.bound if child else self._target), 1e-3 * (node.bound - self._target))
                )
                self._fall[way, site] += falls[-1] / moved[way, number]
                self._seen[way, site] += 1
            if len(children) < 2:
                return children
            if best is None or falls[0] * falls[1] > best[0]:
                best = (falls[0] * falls[1], children)
        return best[1]


EPS, POW, REL, STRONG = 0.1, 0.5, 2, 0
