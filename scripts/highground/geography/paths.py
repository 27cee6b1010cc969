"""Least-cost walks from cells to sites over the road graph.

A walk is one off-road connector from the cell to a node, roads, and one connector from a node to the site. A city has
millions of cell connectors, so they are never stored: the search runs outward from each site and tries them as it goes.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numba
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from highground.geography.pairs import require_few_pairs

# In nodes settled.
_LONG_SEARCH = 4000


@dataclass(frozen=True)
class Places:
    """Points with an off-road speed. A connector costs its length over the mean of its two ends' speeds."""

    x: np.ndarray
    y: np.ndarray
    speed: np.ndarray

    @classmethod
    def of(cls, frame: pd.DataFrame, speed: np.ndarray) -> Self:
        return cls(*(np.array(values, dtype=np.float64) for values in (frame.x, frame.y, speed)))

    @property
    def xy(self) -> np.ndarray:
        return np.column_stack([self.x, self.y])


def crossing_cost(length: np.ndarray, speed_a: np.ndarray, speed_b: np.ndarray) -> np.ndarray:
    """(D.2), except that an arc with no speed at either end is impassable: the paper makes it free."""
    mean = (speed_a + speed_b) / 2
    return np.divide(length, mean, out=np.full(np.shape(length), np.inf), where=mean > 0)


def pairs_within(cells: Places, sites: Places, radius_m: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cell, site and straight distance of each pair within the radius, ordered by site and then cell."""
    require_few_pairs(cells.xy, sites.xy, radius_m)
    near = cKDTree(sites.xy).sparse_distance_matrix(cKDTree(cells.xy), radius_m, output_type="ndarray")
    near = near[np.lexsort((near["j"], near["i"]))]
    return near["j"], near["i"], near["v"]


@dataclass(frozen=True)
class Tree:
    """One site's best walks. `toward` and `arc` are reused for the next site, so copy what you keep."""

    site: int
    pairs: slice  # this site's run of the pairs
    cost: np.ndarray  # per pair; infinite with no path
    entry: np.ndarray  # per pair: the node where the cell joins the roads, or -1
    settled: np.ndarray  # nodes in order of cost; each comes after the node that it walks toward
    toward: np.ndarray  # per node: the next node on the way to the site, or -1 where the walk leaves the road
    arc: np.ndarray  # per node: the arc to `toward`

    def route(self, pair: int) -> list[int]:
        """The nodes walked by the site's `pair`-th cell, in order."""
        nodes, node = [], int(self.entry[pair])
        while node >= 0:
            nodes.append(node)
            node = int(self.toward[node])
        return nodes


class RoadGraph:
    """Two-way arcs with a cost each. Nodes must run west to east, as `road_nodes` does."""

    def __init__(self, nodes: Places, from_node: np.ndarray, to_node: np.ndarray, cost: np.ndarray) -> None:
        self.nodes = nodes
        arc = np.flatnonzero(np.isfinite(cost))
        tail, head = np.concatenate([from_node[arc], to_node[arc]]), np.concatenate([to_node[arc], from_node[arc]])
        order, size = np.argsort(tail, kind="stable"), len(nodes.x)
        first, arc = np.searchsorted(tail[order], np.arange(size + 1)), np.tile(arc, 2)[order]
        # Where each node's ways out start, and each way's far node, arc and cost.
        self.adjacency = first, head[order].astype(np.int64), arc, np.asarray(cost, dtype=np.float64)[arc]
        joins = coo_array((np.ones(len(tail)), (tail, head)), shape=(size, size))
        self.component = connected_components(joins, directed=False)[1].astype(np.int64)

    def _least_cost_per_m(self, cells: Places) -> float:
        """No arc, and no connector to one of the cells, covers a straight metre for less."""
        first, head, _, cost = self.adjacency
        tail, top_speed = (
            np.repeat(np.arange(len(first) - 1), np.diff(first)),
            max(self.nodes.speed.max(initial=0), cells.speed.max(initial=0)),
        )
        length = np.hypot(self.nodes.x[tail] - self.nodes.x[head], self.nodes.y[tail] - self.nodes.y[head])
        return float(np.min(cost[length > 0] / length[length > 0], initial=1 / top_speed if top_speed else 0))

    def trees(
        self, cells: Places, sites: Places, cell: np.ndarray, site: np.ndarray, cell_reach_m: float, site_reach_m: float
    ) -> Iterator[Tree]:
        """A tree for each site that has pairs. The pairs (`cell`, `site`) are ordered by site."""
        size = len(self.nodes.x)
        label, toward, arc = np.full(size, np.inf), np.full(size, -1), np.full(size, -1)
        graph = (self.nodes.x, self.nodes.y, self.nodes.speed, *self.adjacency, self._least_cost_per_m(cells))
        starts = np.searchsorted(site, np.arange(len(sites.x) + 1))
        for this in np.flatnonzero(np.diff(starts)):
            pairs = slice(starts[this], starts[this + 1])
            own = cell[pairs]
            cost, entry, settled = _search(
                graph,
                self.component,
                (sites.x[this], sites.y[this], sites.speed[this], float(site_reach_m)),
                (cells.x[own], cells.y[own], cells.speed[own], float(cell_reach_m)),
                (label, toward, arc),
            )
            yield Tree(int(this), pairs, cost, entry, settled, toward, arc)


@numba.njit(cache=True, error_model="numpy")
def _search(
    graph: tuple, component: np.ndarray, site: tuple, cells: tuple, work: tuple
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Dijkstra from one site, until no node that is left can improve any cell's walk."""
    x, y, speed, first, head, arc_of, arc_cost, least_per_m = graph
    site_x, site_y, site_speed, site_reach = site
    cell_x, cell_y, cell_speed, cell_reach = cells
    label, toward, arc = work
    best, entry = np.full(len(cell_x), np.inf), np.full(len(cell_x), -1)
    heap = [(0.0, 0)][:0]
    reached = {-1}
    for node in range(np.searchsorted(x, site_x - site_reach), np.searchsorted(x, site_x + site_reach, "right")):
        length = np.sqrt((x[node] - site_x) ** 2 + (y[node] - site_y) ** 2)
        if length <= site_reach and speed[node] + site_speed > 0:
            label[node], toward[node], arc[node] = 2 * length / (speed[node] + site_speed), -1, -1
            heapq.heappush(heap, (label[node], node))
            reached.add(component[node])

    # A cell with no path would keep the search going over the whole map, so a long one counts the nodes
    # that could serve a cell, and ends when it has seen them all.
    far = cell_reach + np.sqrt(((cell_x - site_x) ** 2 + (cell_y - site_y) ** 2).max()) + 1
    useful, seen = len(x), 0

    # The cells whose walks may still improve come first in these arrays. `slot` is each one's place among the pairs.
    cell_x, cell_y, cell_speed, slot = cell_x.copy(), cell_y.copy(), cell_speed.copy(), np.arange(len(best))
    settled, unsure, next_look = [0][:0], len(best), 0
    while heap and seen < useful and unsure:
        cost, node = heapq.heappop(heap)
        if cost > label[node]:
            continue
        settled.append(node)
        if len(settled) == _LONG_SEARCH:
            useful = 0
            for other in range(np.searchsorted(x, site_x - far), np.searchsorted(x, site_x + far, "right")):
                if (x[other] - site_x) ** 2 + (y[other] - site_y) ** 2 <= far * far and component[other] in reached:
                    useful += 1
        node_x, node_y, node_speed = x[node], y[node], speed[node]
        if (node_x - site_x) ** 2 + (node_y - site_y) ** 2 <= far * far:
            seen += 1
            hopeful = False
            for k in range(unsure):
                length = np.sqrt((cell_x[k] - node_x) ** 2 + (cell_y[k] - node_y) ** 2)
                total = cost + 2 * length / (cell_speed[k] + node_speed)
                better = (length <= cell_reach) & (total < best[k])
                best[k] = total if better else best[k]
                entry[k] = node if better else entry[k]
                hopeful |= cost + length * least_per_m < best[k]
            if len(settled) >= next_look:
                next_look = len(settled) + len(heap)
                for k in range(unsure - 1, -1, -1):
                    # Any better walk comes through this node, or through one that is waiting.
                    length = np.sqrt((cell_x[k] - node_x) ** 2 + (cell_y[k] - node_y) ** 2)
                    sure = cost + length * least_per_m >= best[k]
                    for waited, other in heap:
                        if not sure:
                            break
                        length = np.sqrt((cell_x[k] - x[other]) ** 2 + (cell_y[k] - y[other]) ** 2)
                        sure = waited + length * least_per_m >= best[k]
                    if sure:
                        unsure -= 1
                        cell_x[k], cell_y[k], cell_speed[k] = cell_x[unsure], cell_y[unsure], cell_speed[unsure]
                        best[k], best[unsure] = best[unsure], best[k]
                        entry[k], entry[unsure] = entry[unsure], entry[k]
                        slot[k], slot[unsure] = slot[unsure], slot[k]
            # Not even a straight walk from here at the top speed would help any cell.
            if not hopeful:
                continue
        for k in range(first[node], first[node + 1]):
            other, total = head[k], cost + arc_cost[k]
            if total < label[other]:
                label[other], toward[other], arc[other] = total, node, arc_of[k]
                heapq.heappush(heap, (total, other))
    for _, node in heap:
        label[node] = np.inf
    for node in settled:
        label[node] = np.inf
    order = np.argsort(slot)
    return best[order], entry[order], np.array(settled)
