"""Quickest walks when depth is read all along the way, and water beyond the wading limit stops a walker.

Reading a connector is the costly step, so the search runs from each cell and reads each of its connectors once.
"""

import heapq
import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from highground.geography.crossings import Water
from highground.geography.paths import Places, RoadGraph

_log = logging.getLogger(__name__)
_CELLS_AT_ONCE = 64


@dataclass(frozen=True)
class _Points:
    xy: np.ndarray
    pixels: np.ndarray

    @classmethod
    def of(cls, frame: pd.DataFrame, water: Water) -> "_Points":
        return cls(frame[["x", "y"]].to_numpy(dtype=float), water.pixels(frame))


@dataclass(frozen=True)
class Reach:
    """One cell's best walks. `before` is reused for the next cell."""

    pairs: np.ndarray
    hours: np.ndarray  # per pair; infinite with no path
    last: np.ndarray  # per pair: the node where the walk leaves the roads, or -1
    before: np.ndarray  # per node: the node walked just before it, or -1

    def route(self, pair: int) -> list[int]:
        nodes, node = [], int(self.last[pair])
        while node >= 0:
            nodes.append(node)
            node = int(self.before[node])
        return nodes[::-1]


def reaches(
    water: Water, places: tuple[pd.DataFrame, ...], arcs: pd.DataFrame, cell: np.ndarray, site: np.ndarray
) -> Iterator[Reach]:
    """The walks of the pairs (`cell`, `site`). `places` are the cells, the sites and the road nodes."""
    cells, sites, nodes = (_Points.of(frame, water) for frame in places)
    if not len(nodes.xy):
        hours = _hours(water, cells, cell, sites, site)
        yield Reach(np.arange(len(cell)), hours, np.full(len(cell), -1), np.zeros(0, dtype=int))
        return
    start, end = arcs.from_node.to_numpy(), arcs.to_node.to_numpy()
    on_bridge = arcs.length_m.to_numpy() / (1000 * water.walking.dry_speed_kmh)
    hours = np.where(arcs.bridge, on_bridge, _hours(water, nodes, start, nodes, end))
    graph, near = RoadGraph(Places.of(places[2], np.zeros(len(nodes.xy))), start, end, hours), cKDTree(nodes.xy)

    walking = water.walking
    exit_site, exit_node, exit_hours = _connectors(water, sites, np.unique(site), nodes, near, walking.site_connector_m)
    by_node = np.argsort(exit_node, kind="stable")
    exits = np.searchsorted(exit_node[by_node], np.arange(len(nodes.xy) + 1)), exit_site[by_node], exit_hours[by_node]
    parts = np.searchsorted(exit_site, np.arange(len(sites.xy) + 1)), graph.component[exit_node]
    work = np.full(len(nodes.xy), np.inf), np.full(len(nodes.xy), -1), np.full(len(sites.xy), -1)

    pairs_of = pd.Series(cell).groupby(cell).indices
    wanted = np.array(sorted(pairs_of), dtype=int)
    for first in range(0, len(wanted), _CELLS_AT_ONCE):
        batch = wanted[first : first + _CELLS_AT_ONCE]
        from_cell, entry, entry_hours = _connectors(water, cells, batch, nodes, near, walking.cell_connector_m)
        for this in batch:
            low, high = np.searchsorted(from_cell, [this, this + 1])
            entries, pairs = (entry[low:high], entry_hours[low:high]), pairs_of[this]
            found = _search(graph.adjacency, graph.component, entries, exits, parts, site[pairs], work)
            yield Reach(pairs, *found, work[1])
        _log.info("%d of %d cells searched", first + len(batch), len(wanted))


def _hours(water: Water, starts: _Points, start: np.ndarray, ends: _Points, end: np.ndarray) -> np.ndarray:
    limit_m = water.walking.wading_limit_m
    pace = water.cross(starts.pixels[start], ends.pixels[end], np.inf if limit_m is None else limit_m)[0]
    length_m = np.hypot(*(starts.xy[start] - ends.xy[end]).T)
    return np.multiply(pace, length_m, out=np.full(len(pace), np.inf), where=np.isfinite(pace))


def _connectors(
    water: Water, places: _Points, which: np.ndarray, nodes: _Points, near: cKDTree, reach_m: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Place, node and hours of each passable connector of these places, ordered by place."""
    found = cKDTree(places.xy[which]).sparse_distance_matrix(near, reach_m, output_type="ndarray")
    found = found[np.argsort(found["i"], kind="stable")]
    place, node = which[found["i"]], found["j"].astype(np.int64)
    hours = _hours(water, places, place, nodes, node)
    passable = np.isfinite(hours)
    return place[passable], node[passable], hours[passable]


@numba.njit(cache=True)
def _search(
    graph: tuple, component: np.ndarray, entries: tuple, exits: tuple, parts: tuple, sites: np.ndarray, work: tuple
) -> tuple[np.ndarray, np.ndarray]:
    """Dijkstra from one cell's connectors, until no node that is left can improve the walk to any of its sites."""
    first, head, _, arc_hours = graph
    first_exit, exit_site, exit_hours = exits
    label, before, slot = work
    # Slices make the empty lists: with a comprehension here, numba would drop the last write to `slot`.
    heap, joined = [(0.0, 0)][:0], {-1}
    for node, hours in zip(entries[0], entries[1]):  # noqa: B905 (numba takes no `strict`)
        label[node], before[node] = hours, -1
        heap.append((hours, node))
        joined.add(component[node])
    heapq.heapify(heap)

    # A site with no path would keep the search going over the whole map.
    best, last, possible = np.full(len(sites), np.inf), np.full(len(sites), -1), np.zeros(len(sites), dtype=np.bool_)
    for k, site in enumerate(sites):
        slot[site] = k
        for part in parts[1][parts[0][site] : parts[0][site + 1]]:
            possible[k] |= part in joined

    settled, worst = [0][:0], np.inf if possible.any() else 0.0
    while heap and heap[0][0] < worst:
        hours, node = heapq.heappop(heap)
        if hours > label[node]:
            continue
        settled.append(node)
        for way in range(first_exit[node], first_exit[node + 1]):
            k = slot[exit_site[way]]
            if k >= 0 and hours + exit_hours[way] < best[k]:
                best[k], last[k] = hours + exit_hours[way], node
        if len(settled) % 64 == 0:
            worst = best[possible].max()
        for way in range(first[node], first[node + 1]):
            if hours + arc_hours[way] < label[head[way]]:
                label[head[way]], before[head[way]] = hours + arc_hours[way], node
                heapq.heappush(heap, (hours + arc_hours[way], head[way]))
    for _, node in heap:
        label[node] = np.inf
    for node in settled:
        label[node] = np.inf
    slot[sites] = -1
    return best, last
