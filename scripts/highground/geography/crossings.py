"""The water met along straight segments: every pixel crossed counts, so no river is too narrow to be seen."""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
import pandas as pd

from highground.geography.flood import METRES
from highground.sources.rasters.raster import Raster
from highground.study.floods import FloodLayer
from highground.study.risk import Walking

_TILE_PIXELS = 1024
# A segment that spends less of its length in a pixel only touches its corner.
_TOUCHING = 1e-9


@dataclass(frozen=True)
class Water:
    raster: Raster
    layer: FloodLayer
    crs: Any
    walking: Walking

    def pixels(self, places: pd.DataFrame) -> np.ndarray:
        """The (column, row) of each x and y."""
        return self.raster.positions(places[["x", "y"]].to_numpy(dtype=float), self.crs)

    def cross(
        self, start: np.ndarray, end: np.ndarray, limit_m: float = np.inf, risen: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Mean hours per metre, infinite past the limit, and the deepest water met, between pixel positions.

        `risen` is, for each segment, the share of the map's depth that the water has reached.
        """
        risen = np.ones(len(start)) if risen is None else risen
        speeds = 1000.0 * self.walking.dry_speed_kmh, 1000.0 * self.walking.slowing_kmh_per_m
        pace, deepest_m = np.full(len(start), 1 / speeds[0]), np.zeros(len(start))
        tiles = np.floor(start / _TILE_PIXELS) @ np.array([1, 2**24])
        for rows in pd.Series(tiles).groupby(tiles).indices.values():
            here, there = start[rows], end[rows]
            corners = *np.minimum(here.min(axis=0), there.min(axis=0)), *np.maximum(here.max(axis=0), there.max(axis=0))
            if window := self.raster.window_around(*corners):
                depth_m = np.fmax(self.raster.read(window), 0) * METRES[self.layer.unit]
                if depth_m.any():
                    origin = np.array([window.col_off, window.row_off])
                    segments = here - origin, there - origin, risen[rows]
                    pace[rows], deepest_m[rows] = _cross(depth_m, *segments, *speeds, limit_m)
        return pace, deepest_m


@numba.njit(cache=True, error_model="numpy")
def _cross(
    depth_m: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    risen: np.ndarray,
    dry_speed: float,
    slowing: float,
    limit_m: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Steps from pixel edge to pixel edge, with `done` the share of the segment behind."""
    paces, deepest_m = np.zeros(len(start)), np.zeros(len(start))
    height, width = depth_m.shape
    for k in range(len(start)):
        x, y = start[k]
        dx, dy = end[k, 0] - x, end[k, 1] - y
        column, row = int(np.floor(x)), int(np.floor(y))
        next_x = (column + (dx > 0) - x) / dx if dx else np.inf
        next_y = (row + (dy > 0) - y) / dy if dy else np.inf
        done, pace, deepest = 0.0, 0.0, 0.0
        while done < 1 and deepest <= limit_m:
            until = min(next_x, next_y, 1.0)
            depth = risen[k] * depth_m[row, column] if 0 <= row < height and 0 <= column < width else 0.0
            if until - done > _TOUCHING:
                deepest = max(deepest, depth)
                pace += (until - done) / max(dry_speed - slowing * depth, 0.0)
            done = until
            if next_x < next_y:
                column, next_x = column + (1 if dx > 0 else -1), next_x + 1 / abs(dx)
            else:
                row, next_y = row + (1 if dy > 0 else -1), next_y + 1 / abs(dy)
        paces[k], deepest_m[k] = pace if deepest <= limit_m else np.inf, deepest
    return paces, deepest_m
