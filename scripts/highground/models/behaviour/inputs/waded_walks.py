"""The habitual walks' hours under `walking.depth: along`: every pixel counts, and deep water bars the way."""

from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np
import pandas as pd

from highground.geography.crossings import Water
from highground.geography.paths import Places, RoadGraph
from highground.geography.walks import Ground

_SEGMENTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class _Wading:
    """`points` are the road nodes, the sites and the cells. `risen` has a row for each, and a column per period."""

    water: Water
    points: pd.DataFrame
    risen: np.ndarray

    @cached_property
    def _pixels(self) -> np.ndarray:
        return self.water.pixels(self.points)

    def hours(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The water between two points has risen by the mean of their shares."""
        xy, periods, limit_m = self.points.to_numpy(), self.risen.shape[1], self.water.walking.wading_limit_m
        hours = np.empty((len(start), periods))
        for first in range(0, len(start), _SEGMENTS_AT_ONCE):
            here, there = start[rows := slice(first, first + _SEGMENTS_AT_ONCE)], end[rows]
            ends = self._pixels[here.repeat(periods)], self._pixels[there.repeat(periods)]
            risen = (self.risen[here] + self.risen[there]).ravel() / 2
            pace = self.water.cross(*ends, np.inf if limit_m is None else limit_m, risen)[0].reshape(-1, periods)
            hours[rows] = pace * np.maximum(np.hypot(*(xy[here] - xy[there]).T), 1e-9)[:, None]
        return hours


def waded_hours(
    ground: Ground, pairs: pd.DataFrame, off_road_factor: float, water: Water, risen: list[np.ndarray]
) -> np.ndarray:
    """For the pairs of `habitual_walks`, by period. `risen` is the water's share so far at cells, sites and nodes."""
    frames, walking, arcs = (ground.nodes, ground.sites, ground.cells), water.walking, ground.arcs
    wading = _Wading(water, pd.concat([frame[["x", "y"]].astype(float) for frame in frames]), np.vstack(risen[::-1]))
    first_site, first_cell = len(ground.nodes), len(ground.nodes) + len(ground.sites)
    cell, site = pairs.cell.to_numpy(), pairs.site.to_numpy()
    if ground.nodes.empty:
        return wading.hours(first_cell + cell, first_site + site)
    start, end = arcs.from_node.to_numpy(), arcs.to_node.to_numpy()
    arc_hours = wading.hours(start, end)
    arc_hours[arcs.bridge] = arcs.length_m[arcs.bridge].to_numpy()[:, None] / (1000 * walking.dry_speed_kmh)
    nodes, sites, cells = (Places.of(frame, np.full(len(frame), 1 / off_road_factor)) for frame in frames)
    graph, to_site = RoadGraph(nodes, start, end, arcs.length_m.to_numpy()), np.zeros_like(risen[2])
    hours, entry = np.empty((len(cell), to_site.shape[1])), np.empty(len(cell), dtype=np.int64)
    for tree in graph.trees(cells, sites, cell, site, walking.cell_connector_m, walking.site_connector_m):
        exits = tree.settled[tree.toward[tree.settled] < 0]
        to_site[exits] = wading.hours(exits, np.full(len(exits), first_site + tree.site))
        _add_up(tree.settled, tree.toward, tree.arc, arc_hours, to_site)
        hours[tree.pairs], entry[tree.pairs] = to_site[tree.entry], tree.entry
    connectors, connector = np.unique(cell * first_site + entry, return_inverse=True)
    return hours + wading.hours(first_cell + connectors // first_site, connectors % first_site)[connector]


@numba.njit(cache=True)
def _add_up(
    settled: np.ndarray, toward: np.ndarray, arc: np.ndarray, arc_hours: np.ndarray, to_site: np.ndarray
) -> None:
    for node in settled:
        for period in range(to_site.shape[1] * (toward[node] >= 0)):
            to_site[node, period] = to_site[toward[node], period] + arc_hours[arc[node], period]
