"""Compiled: the routes in use for each origin-destination pair, and adding the shortest ones to them."""

from typing import NamedTuple, Self

import numpy as np
from numba import njit

from highground.models.traffic.solve.instance import Links


class Graph(NamedTuple):
    """The links into node n are entering[first[n]:first[n + 1]]."""

    first: np.ndarray
    entering: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    through: np.ndarray

    @classmethod
    def of(cls, links: Links, through: np.ndarray) -> Self:
        entering = np.argsort(links.head, kind="stable")
        first = np.searchsorted(links.head[entering], np.arange(len(through) + 1))
        # Unsigned indexes spare the compiled loops their test for negative ones.
        indexes = [each.astype(np.uint32) for each in (first, entering, links.tail, links.head)]
        return cls._make([*indexes, np.array(through, dtype=bool)])


class Routes(NamedTuple):
    """Pair p has routes first[p] to last[p] - 1. Route r runs over links[start[r]:start[r + 1]] and carries flow[r]."""

    first: np.ndarray
    last: np.ndarray
    start: np.ndarray
    links: np.ndarray
    flow: np.ndarray

    @classmethod
    def none(cls, pairs: int) -> Self:
        nothing = np.zeros(pairs, dtype=np.int64)
        return cls(nothing, nothing, np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.uint32), np.empty(0))

    def by_pair(self) -> np.ndarray:
        return _sums(self.first, self.last, self.flow)


@njit(cache=True)
def _sums(first: np.ndarray, last: np.ndarray, flow: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(first))
    for pair in range(len(first)):
        for route in range(first[pair], last[pair]):
            sums[pair] += flow[route]
    return sums


@njit(cache=True)
def link_volumes(start: np.ndarray, links: np.ndarray, flow: np.ndarray, count: int) -> np.ndarray:
    """(8)"""
    volume = np.zeros(count)
    for route in range(len(flow)):
        if flow[route] != 0:
            for at in range(start[route], start[route + 1]):
                volume[links[at]] += flow[route]
    return volume


@njit(cache=True)
def _tree(
    graph: Graph,
    cost: np.ndarray,
    root: int,
    wanted: np.ndarray,
    waiting: int,
    distance: np.ndarray,
    onward: np.ndarray,
    keys: np.ndarray,
    heap: np.ndarray,
) -> None:
    """Dijkstra's method, backwards from `root`, until the `waiting` nodes that have wanted[n] == root are settled."""
    first, entering, tail, _, through = graph
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[root], keys[1], heap[1], size = 0.0, 0.0, root, 1
    while size and waiting:
        reached, here = keys[1], heap[1]
        key, moved, at = keys[size], heap[size], 1
        keys[size] = np.inf
        size -= 1
        while 2 * at <= size:
            child = 2 * at + (keys[2 * at + 1] < keys[2 * at])
            if keys[child] >= key:
                break
            keys[at], heap[at], at = keys[child], heap[child], child
        keys[at], heap[at] = key, moved
        if reached > distance[here]:
            continue
        waiting -= wanted[here] == root
        if not through[here] and here != root:
            continue
        for slot in range(first[here], first[here + 1]):
            link = entering[slot]
            there, key = tail[link], reached + cost[link]
            if key < distance[there]:
                distance[there], onward[there] = key, link
                size += 1
                at = size
                while at > 1 and keys[at >> 1] > key:
                    keys[at], heap[at], at = keys[at >> 1], heap[at >> 1], at >> 1
                keys[at], heap[at] = key, there


@njit(cache=True)
def _extend(
    graph: Graph, cost: np.ndarray, origin: np.ndarray, target: np.ndarray, pairs: np.ndarray, old: Routes, new: Routes
) -> tuple[np.ndarray, np.ndarray, int]:
    """Fills `new`. The count of routes is -1 when its array of links is too short."""
    nodes, head = len(graph.through), graph.head
    distance, onward, wanted = np.empty(nodes), np.empty(nodes, np.uint32), np.full(nodes, -1)
    keys, heap = np.empty(len(cost) + 3), np.empty(len(cost) + 3, np.uint32)
    least, shortest = np.full(len(origin), np.inf), np.full(len(origin), -1)
    first, last, start, links, flow = new
    old_first, old_last, old_start, old_links, old_flow = old
    routes, used, root = 0, 0, -1
    for turn in range(len(pairs)):
        pair = pairs[turn]
        if target[pair] != root:
            root, waiting, ahead = target[pair], 0, turn
            while ahead < len(pairs) and target[pairs[ahead]] == root:
                waiting += wanted[origin[pairs[ahead]]] != root
                wanted[origin[pairs[ahead]]] = root
                ahead += 1
            _tree(graph, cost, root, wanted, waiting, distance, onward, keys, heap)
        if used + nodes + old_start[old_last[pair]] - old_start[old_first[pair]] > len(links):
            return least, shortest, -1
        least[pair], first[pair] = distance[origin[pair]], routes
        for route in range(old_first[pair], old_last[pair]):
            if old_flow[route] > 0:
                on_tree, here = True, origin[pair]
                for at in range(old_start[route], old_start[route + 1]):
                    link = old_links[at]
                    on_tree &= onward[here] == link
                    links[used], here = link, head[link]
                    used += 1
                if on_tree:
                    shortest[pair] = routes
                flow[routes], start[routes + 1] = old_flow[route], used
                routes += 1
        if shortest[pair] < 0 and least[pair] < np.inf:
            here = origin[pair]
            while here != root:
                links[used] = onward[here]
                here = head[links[used]]
                used += 1
            shortest[pair], flow[routes], start[routes + 1] = routes, 0.0, used
            routes += 1
        last[pair] = routes
    return least, shortest, routes


def with_shortest(
    graph: Graph, cost: np.ndarray, origin: np.ndarray, target: np.ndarray, pairs: np.ndarray, old: Routes
) -> tuple[Routes, np.ndarray, np.ndarray]:
    """The used routes of `pairs` (sorted by target) and each one's shortest; then each pair's least cost and route.

    A pair with no route, or not in `pairs`, has an infinite cost and the route -1.
    """
    most = len(old.flow) + len(pairs)
    room = 2 * len(old.links) + (20 + 2 * int(len(graph.through) ** 0.5)) * len(pairs) + len(graph.through)
    while True:
        first, last, start = (np.zeros(size, dtype=np.int64) for size in (len(origin), len(origin), most + 1))
        new = Routes(first, last, start, np.empty(room, dtype=np.uint32), np.empty(most))
        least, shortest, count = _extend(graph, cost, origin, target, pairs, old, new)
        if count >= 0:
            return Routes(first, last, start[: count + 1], new.links[: start[count]], new.flow[:count]), least, shortest
        room *= 2
