"""Searches of the stored walking graph: the quickest safe walks, and the latest safe starts.

Ways are one-way. None leads into a cell or out of a site, so no walk passes through either. A way may be entered until
its `latest` minute. Nothing is gained by waiting, so the earliest arrival at a point is also the safest.
"""

import heapq
from dataclasses import dataclass, replace
from typing import Self

import numba
import numpy as np
import pandas as pd

from highground.models.coverage.settings import Leave
from highground.storage.store import Store

# Sums of minutes that differ by less than this are equal.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Walker:
    """`points` has a cell_id or a site_id where it is one. `ways` are ordered by `start`."""

    points: pd.DataFrame
    ways: pd.DataFrame
    speed_kmh: float
    leave: Leave
    frail: bool = False

    @classmethod
    def read(cls, tables: Store, flood: str, speed_kmh: float, leave: Leave) -> Self:
        points, ways = (tables.read(f"coverage_{name}", flood=flood) for name in ("points", "ways"))
        return cls(points, ways, speed_kmh, leave)

    def slower(self, speed_kmh: float) -> Self:
        """`ways.frail_latest_minutes` must be for this speed."""
        return replace(self, speed_kmh=speed_kmh, frail=True)

    def _dry_minutes(self) -> np.ndarray:
        return self.ways.length_m.to_numpy(float) * 0.06 / self.speed_kmh

    def _latest(self) -> np.ndarray:
        return self.ways[f"{'frail_' * self.frail}latest_minutes"].to_numpy(float, na_value=np.inf)

    def _as_they_leave(self) -> tuple[np.ndarray, np.ndarray]:
        """Each way's minutes, and how long after setting off it may still be entered."""
        minutes, always = self._dry_minutes(), np.full(len(self.ways), np.inf)
        if self.leave == "before":
            return minutes, always
        if self.leave == "during":
            slowed = self.ways.wading_factor.to_numpy(float, na_value=np.nan)
            return minutes * np.nan_to_num(slowed, nan=1.0), np.where(np.isnan(slowed), -np.inf, np.inf)
        return minutes, self._latest() - self.leave

    def _graph(self, minutes: np.ndarray, latest: np.ndarray, backward: bool = False) -> tuple:
        start, end = (self.ways[name].to_numpy(np.int64) for name in ("start", "end")[:: -1 if backward else 1])
        order = np.argsort(start, kind="stable")
        return np.searchsorted(start[order], np.arange(len(self.points) + 1)), end[order], minutes[order], latest[order]

    def _numbers(self, kind: str, ids: pd.Series) -> np.ndarray:
        own = self.points[f"{kind}_id"].dropna()
        return own.index.to_numpy(np.int64)[pd.Index(own).get_indexer(ids)]

    def walks(self, max_minutes: float, site_ids: pd.Series | None = None) -> pd.DataFrame:
        """cell_id, site_id and minutes of each safe walk within the limit, to these sites or to all."""
        wanted = (self.points.site_id.notna() if site_ids is None else self.points.site_id.isin(site_ids)).to_numpy()
        is_cell, limit = self.points.cell_id.notna().to_numpy(), max_minutes + ROUNDING
        # Where the time of passing a way does not matter, the search may start from whichever end has fewer.
        backward = isinstance(self.leave, str) and wanted.sum() < is_cell.sum()
        origins, goals = (wanted, is_cell) if backward else (is_cell, wanted)
        graph = self._graph(*self._as_they_leave(), backward)
        *ends, minutes = _walks(graph, np.flatnonzero(origins), goals.copy(), limit)
        cell, site = ends[::-1] if backward else ends
        order = np.lexsort((site, cell))
        cell, site, minutes = cell[order], site[order], minutes[order]
        ids = {"cell_id": self.points.cell_id.array.take(cell), "site_id": self.points.site_id.array.take(site)}
        return pd.DataFrame(ids | {"minutes": minutes})

    def routes(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """The rows of `ways` that each pair (cell_id, site_id, minutes) walks, in order, with the `pair`'s place."""
        ends = self._numbers("cell", pairs.cell_id), self._numbers("site", pairs.site_id)
        limits = pairs.minutes.to_numpy(float) + ROUNDING
        pair, way = _routes(self._graph(*self._as_they_leave()), self.ways.start.to_numpy(np.int64), *ends, limits)
        ways = self.ways.assign(dry_minutes=self._dry_minutes(), latest=self._latest())
        return ways.iloc[way[::-1]].assign(pair=pair[::-1]).sort_values("pair", kind="stable", ignore_index=True)

    def _by_cell(self, graph: tuple, site_ids: pd.Series) -> pd.Series:
        latest = pd.Series(_latest_starts(graph, self._numbers("site", site_ids)), self.points.cell_id)
        return latest[latest.index.notna()]

    def has_safe_walk(self) -> pd.Series:
        """By cell_id: some safe walk, of any length, leads to some site."""
        graph = self._graph(*self._as_they_leave(), backward=True)
        return self._by_cell(graph, self.points.site_id.dropna()) >= -ROUNDING

    def latest_starts(self, site_ids: pd.Series) -> pd.Series:
        """By cell_id: the last minute to set off for one of the sites; inf if a way never closes, -inf with none."""
        return self._by_cell(self._graph(self._dry_minutes(), self._latest(), backward=True), site_ids)


@numba.njit(cache=True)
def _spread(graph: tuple, origin: int, limit: float, label: np.ndarray, by: np.ndarray) -> list[int]:
    """Dijkstra. Returns the points reached, whose labels the caller resets."""
    first, end, minutes, latest = graph
    label[origin] = 0.0
    heap, reached = [(0.0, origin)], [origin]
    while heap:
        now, point = heapq.heappop(heap)
        if now > label[point]:
            continue
        for way in range(first[point], first[point + 1]):
            then, other = now + minutes[way], end[way]
            if then <= limit and then < label[other] and now <= latest[way] + ROUNDING:
                if label[other] == np.inf:
                    reached.append(other)
                label[other], by[other] = then, way
                heapq.heappush(heap, (then, other))
    return reached


@numba.njit(cache=True)
def _walks(graph: tuple, origins: np.ndarray, wanted: np.ndarray, limit: float) -> tuple[np.ndarray, ...]:
    label, by = np.full(len(wanted), np.inf), np.zeros(len(wanted), np.int64)
    starts, ends, minutes = [0][:0], [0][:0], [0.0][:0]
    for origin in origins:
        for point in _spread(graph, origin, limit, label, by):
            if wanted[point]:
                starts.append(origin)
                ends.append(point)
                minutes.append(label[point])
            label[point] = np.inf
    return np.array(starts), np.array(ends), np.array(minutes)


@numba.njit(cache=True)
def _routes(
    graph: tuple, start: np.ndarray, cells: np.ndarray, sites: np.ndarray, limits: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Pair and way of each step, from the sites backward."""
    label, by = np.full(len(graph[0]), np.inf), np.zeros(len(graph[0]), np.int64)
    pairs, ways = [0][:0], [0][:0]
    for pair in range(len(cells)):
        reached, point = _spread(graph, cells[pair], limits[pair], label, by), sites[pair]
        assert label[point] < np.inf
        while point != cells[pair]:
            pairs.append(pair)
            ways.append(by[point])
            point = start[by[point]]
        for point in reached:
            label[point] = np.inf
    return np.array(pairs), np.array(ways)


@numba.njit(cache=True)
def _latest_starts(backward: tuple, sites: np.ndarray) -> np.ndarray:
    """Dijkstra from the sites: a point may be left until its way closes, or until too late for the point beyond."""
    first, start, minutes, latest = backward
    label, heap = np.full(len(first) - 1, -np.inf), [(0.0, 0)][:0]
    for site in sites:
        label[site] = np.inf
        heap.append((-np.inf, site))
    while heap:
        key, point = heapq.heappop(heap)
        if -key < label[point]:
            continue
        for way in range(first[point], first[point + 1]):
            until = min(latest[way], label[point] - minutes[way])
            if until > label[start[way]]:
                label[start[way]] = until
                heapq.heappush(heap, (-until, start[way]))
    return label
