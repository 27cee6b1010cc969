"""A raster's pixels one by one: those that a segment crosses, and another raster's values there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from rasterio.warp import Resampling
from rasterio.windows import Window

from highground.sources.rasters import grid
from highground.sources.rasters.raster import Raster

Reader = Callable[[Window], np.ndarray]
_TILE = 512
_PIECES_AT_ONCE = 2_000_000
# A segment with less of itself in a pixel only touches it.
_GRAZING_LENGTH = 1e-9


def resampled(source: Raster, read: Reader, onto: Raster, window: Window, how: Resampling) -> np.ndarray:
    """What `read` gives of the source, on the pixels of another raster's window. NaN where it has nothing."""
    if source.grid == onto.grid:
        return read(window)
    bounds = shapely.bounds(source.to_pixels(onto.grid.outline(window), onto.crs))
    if around := source.window_around(*(bounds + np.array([-1, -1, 1, 1]))):
        return grid.resampled(read(around), source.grid.part(around), onto.grid.part(window), how)
    return np.full((window.height, window.width), np.nan)


def looking_up(raster: Raster, read: Reader, outside: float) -> Callable[[np.ndarray], np.ndarray]:
    """A function from (column, row) positions to values. It reads a tile at a time, and keeps the last few."""

    @lru_cache(16)
    def tile(left: int, top: int) -> np.ndarray:
        return read(Window(left, top, min(_TILE, raster.width - left), min(_TILE, raster.height - top)))

    def look_up(places: np.ndarray) -> np.ndarray:
        values = np.full(len(places), outside)
        inside = np.flatnonzero(((places >= 0) & (places < [raster.width, raster.height])).all(axis=1))
        column, row = places[inside].astype(np.int64).T
        key = row // _TILE * 2**32 + column // _TILE
        order = np.argsort(key, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(order) else []:
            left, top = (int(each[own[0]]) // _TILE * _TILE for each in (column, row))
            values[inside[own]] = tile(left, top)[row[own] - top, column[own] - left]
        return values

    return look_up


@dataclass(frozen=True)
class Crossings:
    """Segments cut at the pixels' edges. A piece runs from the share `enters` of its segment to the share `leaves`."""

    segments: np.ndarray
    first: np.ndarray  # each segment's first piece
    owner: np.ndarray  # each piece's segment, among all
    enters: np.ndarray
    leaves: np.ndarray
    middle: np.ndarray  # (column, row)

    def reduce(self, how: np.ufunc, values: np.ndarray) -> np.ndarray:
        return how.reduceat(values, self.first)


def crossings(start: np.ndarray, end: np.ndarray) -> Iterator[Crossings]:
    """For segments between (column, row) positions, neighbours together. One of no length has one piece."""
    order = np.lexsort(np.floor(start / _TILE).T)
    lines = np.abs(np.floor(end) - np.floor(start)).astype(np.int64)
    batch = np.cumsum(lines[order].sum(axis=1) + 2) // _PIECES_AT_ONCE
    for segments in np.split(order, np.flatnonzero(np.diff(batch)) + 1) if len(order) else []:
        here, step, every = start[segments], end[segments] - start[segments], np.arange(len(segments))
        owners, shares = [every, every], [np.zeros(len(every)), np.ones(len(every))]
        for axis, count in enumerate(lines[segments].T):
            owner = np.repeat(every, count)
            lowest = np.floor(np.minimum(here, end[segments])[owner, axis]) + 1
            line = lowest + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]
            owners.append(owner)
            shares.append((line - here[owner, axis]) / step[owner, axis])
        owner, share = np.concatenate(owners), np.concatenate(shares)
        along = np.lexsort((share, owner))
        owner, share = owner[along], share[along]
        kept = np.flatnonzero(np.diff(share) > _GRAZING_LENGTH)
        owner, enters, leaves = owner[kept], share[kept], share[kept + 1]
        middle = here[owner] + step[owner] * ((enters + leaves) / 2)[:, None]
        yield Crossings(segments, np.searchsorted(owner, every), segments[owner], enters, leaves, middle)
