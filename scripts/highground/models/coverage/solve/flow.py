"""The most people whom a set of sites can take: a maximum flow, kept up as sites open and close.

It runs from a source through the areas, the cells and the sites to a sink.
"""

from copy import copy
from typing import Self

import numba
import numpy as np

_SOURCE, _SINK = 0, 1
# Less than this is the rounding of sums, in a unit in which a shelter takes hundreds.
NOBODY = 1e-10


class Flow:
    """Starts with every site closed. Arcs come in pairs: arc `k ^ 1` runs against arc `k`, and has its flow as room."""

    def __init__(
        self,
        area_count: int,
        demand: np.ndarray,
        area: np.ndarray,
        capacity: np.ndarray,
        cell: np.ndarray,
        site: np.ndarray,
    ):
        self.capacity, self.opened, self.people = capacity, np.zeros(len(capacity), dtype=bool), 0.0
        self._area, self._cell, self._site = area, cell, site
        counts = np.array([area_count, len(demand), len(cell), len(capacity)])
        areas, self._cells, self._sites = np.split(2 + np.arange(counts[[0, 1, 3]].sum()), np.cumsum(counts[:2]))
        tail = np.concatenate([np.full(len(areas), _SOURCE), areas[area], self._cells[cell], self._sites])
        head = np.concatenate([areas, self._cells, self._sites[site], np.full(len(capacity), _SINK)])
        self._to_area, self._to_cell, self._link, self._out = np.split(2 * np.arange(len(tail)), np.cumsum(counts[:3]))
        tails, heads = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
        arcs = np.argsort(tails, kind="stable")
        self._graph = np.searchsorted(tails[arcs], np.arange(3 + counts[[0, 1, 3]].sum())), arcs, heads[arcs]
        self._room = np.zeros(len(tails))
        self._room[self._to_area], self._room[self._to_cell], self._room[self._link] = np.inf, demand, np.inf

    def copy(self) -> Self:
        other = copy(self)
        other._room, other.opened = self._room.copy(), self.opened.copy()
        return other

    def _fill(self) -> Self:
        self.people += _augment(*self._graph, self._room)
        return self

    def open(self, sites: np.ndarray | int) -> Self:
        """`sites` are a mask, positions or one position."""
        self.opened[sites] = True
        self._room[self._out[sites]] = self.capacity[sites] - self._room[self._out[sites] + 1]
        return self._fill()

    def open_partly(self, shares: np.ndarray, demand: np.ndarray) -> Self:
        """From empty: each site offers this share of its places, and takes at most this share of any cell."""
        self._room[self._out], self._room[self._link] = self.capacity * shares, demand[self._cell] * shares[self._site]
        return self._fill()

    def close(self, site: int) -> Self:
        links = np.flatnonzero(self._site == site)
        cells, sent = self._cell[links], self._room[self._link[links] + 1]
        for arcs in (self._link[links], self._to_cell[cells], self._to_area[self._area[cells]]):
            np.add.at(self._room, arcs, sent)
            np.subtract.at(self._room, arcs + 1, sent)
        self._room[self._out[site] : self._out[site] + 2], self.opened[site] = 0, False
        self.people -= sent.sum()
        return self._fill()

    def allow(self, most: np.ndarray | float) -> Self:
        """Lets each area send this many in all, which is no fewer than it sends already."""
        self._room[self._to_area] = np.maximum(most - self._room[self._to_area + 1], 0)
        return self._fill()

    def gain(self, site: int) -> float:
        room = self._room.copy()
        room[self._out[site]] = self.capacity[site] - room[self._out[site] + 1]
        return _augment(*self._graph, room)

    def loss(self, site: int) -> float:
        return self.people - self.copy().close(site).people

    @property
    def by_cell(self) -> np.ndarray:
        return self._room[self._to_cell + 1]

    @property
    def by_link(self) -> np.ndarray:
        return np.where(self._room[self._link + 1] > NOBODY, self._room[self._link + 1], 0)

    def short(self) -> tuple[np.ndarray, np.ndarray]:
        """The source's side of the least cut: the areas that would send more, and the cells that compete for places."""
        reached = _levels(*self._graph, self._room, _SOURCE, 0) >= 0
        return reached[2 : 2 + len(self._to_area)], reached[self._cells]

    def stuck(self) -> np.ndarray:
        """The cells from which nobody more could be sent, which include the short ones."""
        return _levels(*self._graph, self._room, _SINK, 1)[self._cells] < 0


@numba.njit(cache=True)
def _levels(
    first: np.ndarray, arcs: np.ndarray, heads: np.ndarray, room: np.ndarray, root: int, against: int
) -> np.ndarray:
    """The fewest arcs with room from the root, or `against` the arcs to it. It stops at the source."""
    level, queue = np.full(len(first) - 1, -1), np.empty(len(first), np.int64)
    level[root], queue[0], done, size = 0, root, 0, 1
    while done < size and (root == _SOURCE or level[_SOURCE] < 0):
        node = queue[done]
        done += 1
        for k in range(first[node], first[node + 1]):
            if level[heads[k]] < 0 and room[arcs[k] ^ against] > NOBODY:
                level[heads[k]], queue[size] = level[node] + 1, heads[k]
                size += 1
    return level


@numba.njit(cache=True)
def _augment(first: np.ndarray, arcs: np.ndarray, heads: np.ndarray, room: np.ndarray) -> float:
    """Dinic's method. Levels count from the sink, so that the search for one new site stays near it."""
    added, path, nodes = 0.0, np.empty(len(first), np.int64), np.empty(len(first), np.int64)
    while True:
        level = _levels(first, arcs, heads, room, np.int64(_SINK), np.int64(1))  # type: ignore[arg-type]
        if level[_SOURCE] < 0:
            return added
        tried, depth, nodes[0] = first.copy(), 0, _SOURCE
        while depth >= 0:
            node = nodes[depth]
            k = tried[node]
            if node == _SINK:
                more = np.inf
                for step in range(depth):
                    more = min(more, room[path[step]])
                for step in range(depth):
                    room[path[step]] -= more
                    room[path[step] ^ 1] += more
                added, depth = added + more, 0
            elif k == first[node + 1]:
                level[node], depth = -2, depth - 1
            elif level[heads[k]] == level[node] - 1 and room[arcs[k]] > NOBODY:
                path[depth], nodes[depth + 1] = arcs[k], heads[k]
                depth += 1
            else:
                tried[node] += 1
