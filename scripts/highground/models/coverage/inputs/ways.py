"""The walking graph: roads, cut where cells and sites join them, and the legs off the road."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from highground.limits import PAIRS

Barrier = Callable[[np.ndarray, np.ndarray], np.ndarray]
# A point goes this much farther to avoid a stray piece of road, which is one shorter than _STRAY_M.
_DETOUR_M, _STRAY_M = 150, 1000
# Beyond the longest walk that is asked about, straight walks are tried to this many sites.
_FAR_SITES = 32


@dataclass(frozen=True)
class _Joins:
    """For each point: its arc (-1 for none), the share of the way along it, and the length of the leg."""

    arc: np.ndarray
    along: np.ndarray
    leg_m: np.ndarray


class _Roads:
    def __init__(self, nodes: np.ndarray, arcs: pd.DataFrame, reach_m: float, barred: Barrier) -> None:
        self.reach_m, self.barred = reach_m, barred
        self.ends = arcs[["from_node", "to_node"]].to_numpy(np.int64).T
        self.start, self.step = nodes[self.ends[0]], nodes[self.ends[1]] - nodes[self.ends[0]]
        self.lines = shapely.linestrings(np.stack([self.start, self.start + self.step], axis=1))
        self.tree = shapely.STRtree(self.lines)
        graph = coo_array((np.ones(len(arcs)), tuple(self.ends)), shape=(len(nodes), len(nodes)))
        self.piece = connected_components(graph, directed=False)[1][self.ends[0]]
        length_m = np.bincount(self.piece, arcs.length_m.to_numpy(float))
        self.is_long = (length_m >= min(_STRAY_M, length_m.max(initial=0) / 2))[self.piece]

    def place(self, arc: np.ndarray, along: np.ndarray) -> np.ndarray:
        return self.start[arc] + along[:, None] * self.step[arc]

    def _project(self, xy: np.ndarray, arc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        along = np.clip(((xy - self.start[arc]) * self.step[arc]).sum(axis=1) / (self.step[arc] ** 2).sum(axis=1), 0, 1)
        return along, np.hypot(*(self.place(arc, along) - xy).T)

    def _nearest(self, xy: np.ndarray, among: np.ndarray | None = None) -> _Joins:
        """The nearest point of a road, within reach, to which the leg is not barred."""
        numbers = np.arange(len(self.lines)) if among is None else np.flatnonzero(among)
        tree, points = self.tree if among is None else shapely.STRtree(self.lines[among]), shapely.points(xy)
        joins = _Joins(np.full(len(xy), -1), np.zeros(len(xy)), np.full(len(xy), np.inf))
        waiting, radius_m = np.arange(len(xy)), 0.0
        while len(waiting) and radius_m < self.reach_m:
            if radius_m:
                radius_m = min(4 * radius_m, self.reach_m)
                point, arc = tree.query(points[waiting], "dwithin", distance=radius_m)
            else:
                radius_m = min(50, self.reach_m / 2)
                point, arc = tree.query_nearest(points[waiting], all_matches=False)
            point, arc = waiting[point], numbers[arc]
            along, leg_m = self._project(xy[point], arc)
            beyond, blocked = leg_m > self.reach_m, self.barred(xy[point], self.place(arc, along))
            # The nearest is written last.
            good = np.flatnonzero(~beyond & ~blocked)
            good = good[np.argsort(-leg_m[good], kind="stable")]
            joins.arc[point[good]], joins.along[point[good]], joins.leg_m[point[good]] = (
                arc[good],
                along[good],
                leg_m[good],
            )
            waiting = np.setdiff1d(waiting[joins.arc[waiting] < 0], point[beyond])
        return joins

    def join(self, xy: np.ndarray, *preferred: np.ndarray) -> _Joins:
        """Each mask of arcs is preferred to those before it, if it costs only a short detour."""
        joins = self._nearest(xy)
        nearest_m = joins.leg_m.copy()
        for good in preferred:
            poor = np.flatnonzero(joins.arc >= 0)
            poor = poor[~good[joins.arc[poor]]]
            if len(poor) and good.any():
                other = self._nearest(xy[poor], good)
                moved = other.leg_m <= nearest_m[poor] + _DETOUR_M
                for own, new in zip(vars(joins).values(), vars(other).values(), strict=True):
                    own[poor[moved]] = new[moved]
        return joins


def walking_graph(
    nodes: np.ndarray,
    arcs: pd.DataFrame,
    cells: np.ndarray,
    sites: np.ndarray,
    connector_m: float,
    farthest_m: float,
    barred: Barrier,
) -> tuple[np.ndarray, pd.DataFrame]:
    """The points (cells, sites, road nodes, then joins), and the one-way ways: start, end, bridge and street."""
    places = np.concatenate([cells, sites])
    if arcs.empty:
        return places, _straight(cells, sites, np.full(len(cells), np.inf), farthest_m, barred)
    roads = _Roads(nodes, arcs, connector_m, barred)
    of_sites = roads.join(sites, roads.is_long)
    leads_to_site = np.isin(roads.piece, roads.piece[of_sites.arc[of_sites.arc >= 0]])
    of_cells = roads.join(cells, leads_to_site, leads_to_site & roads.is_long)
    arc, along = np.concatenate([of_cells.arc, of_sites.arc]), np.concatenate([of_cells.along, of_sites.along])
    joined = np.flatnonzero(arc >= 0)

    # Every arc's stops in order: its two ends, and the joins between them.
    every = np.arange(len(arcs))
    stops = np.concatenate([arc[joined] + 1j * along[joined].round(12), every + 0j, every + 1j])
    stops, stop_of = np.unique(stops, return_inverse=True)
    on, share = stops.real.astype(np.int64), stops.imag
    inner = (share > 0) & (share < 1)
    point = len(places) + np.where(inner, len(nodes) + np.cumsum(inner) - 1, roads.ends[(share == 1) * 1, on])
    step = np.flatnonzero(on[:-1] == on[1:])
    kinds = arcs.iloc[on[step]]
    forward = pd.DataFrame({"start": point[step], "end": point[step + 1], "bridge": kinds.bridge.to_numpy(bool)})
    forward["street"] = kinds["name"].array
    at, from_cell = point[stop_of[: len(joined)]], joined < len(cells)
    legs = pd.DataFrame({"start": np.where(from_cell, joined, at), "end": np.where(from_cell, at, joined)})
    ways = [
        forward,
        forward.rename(columns={"start": "end", "end": "start"}),
        legs.assign(bridge=False),
        _straight(cells, sites, np.minimum(of_cells.leg_m, connector_m), farthest_m, barred),
    ]
    points = np.concatenate([places, nodes, roads.place(on[inner], share[inner])])
    return points, pd.concat(ways).sort_values(["start", "end"], ignore_index=True)


def _straight(
    cells: np.ndarray, sites: np.ndarray, within_m: np.ndarray, farthest_m: float, barred: Barrier
) -> pd.DataFrame:
    """The walks straight from each cell to the sites that are nearer than `within_m`."""
    cell = site = np.zeros(0, dtype=np.int64)
    if len(cells) and len(sites):
        tree, radius_m = cKDTree(sites), np.minimum(within_m, farthest_m)
        remedy = "Give `region.roads`, raise region.cell_size_m, or keep fewer sites with `where`."
        PAIRS.require(tree.query_ball_point(cells, radius_m, return_length=True).sum(), "The study", "coverage", remedy)
        near = tree.query_ball_point(cells, radius_m)
        cell = np.repeat(np.arange(len(cells)), [len(each) for each in near])
        site = np.concatenate([np.asarray(each, dtype=np.int64) for each in near])
        roaming = np.flatnonzero(within_m > farthest_m)
        distance_m, far = tree.query(cells[roaming], k=list(range(1, min(_FAR_SITES, len(sites)) + 1)))
        row, rank = np.nonzero(distance_m <= within_m[roaming, None])
        pairs = np.unique(np.concatenate([cell, roaming[row]]) * len(sites) + np.concatenate([site, far[row, rank]]))
        cell, site = np.divmod(pairs, len(sites))
    kept = ~barred(cells[cell], sites[site])
    return pd.DataFrame({"start": cell[kept], "end": len(cells) + site[kept], "bridge": False, "street": None})
