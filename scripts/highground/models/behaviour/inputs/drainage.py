"""Slope and streams, from an elevation model."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyflwdir
import shapely
from affine import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window
from scipy.ndimage import distance_transform_edt

from highground.geometry.transforms import transform_xy
from highground.sources.rasters.raster import Raster

# Finer models are averaged to about this, the thesis's own resolution, so that a lidar survey fits in memory.
_FINEST_M = 30
_PIXELS_AT_ONCE = 2**22
_NO_DATA = -9999.0


@dataclass(frozen=True)
class Relief:
    """Heights on the raster's own grid, NaN where there are none. `pixel_m` is a pixel's width and height."""

    height_m: np.ndarray
    transform: Affine
    crs: Any
    pixel_m: tuple[float, float]

    @classmethod
    def read(cls, raster: Raster, metres_per_unit: float, around: shapely.Geometry, crs: Any) -> Self:
        """`around` must meet the raster."""
        window = raster.window_around(*raster.to_pixels(shapely.segmentize(around.envelope, 1000), crs).bounds)
        assert window is not None
        middle = np.array([[window.col_off + window.width / 2], [window.row_off + window.height / 2]])
        column, row = middle + np.array([[0, 1, 0], [0, 0, 1]])
        x, y = _located(column, row, raster.transform, raster.crs, crs)
        width_m, length_m = np.hypot(x[1:] - x[0], y[1:] - y[0])
        step = max(1, int(_FINEST_M / max(width_m, length_m)))
        rows = step * max(1, _PIXELS_AT_ONCE // (window.width * step))
        strips = [
            Window(window.col_off, window.row_off + top, window.width, min(rows, window.height - top))
            for top in range(0, window.height, rows)
        ]
        heights = np.vstack([_averaged(raster.read(strip), step) for strip in strips]) * metres_per_unit
        transform = raster.transform @ Affine.translation(window.col_off, window.row_off) @ Affine.scale(step)
        return cls(heights, transform, raster.crs, (step * width_m, step * length_m))

    def slope_degrees(self) -> np.ndarray:
        missing = np.isnan(self.height_m)
        nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
        # Padding by reflection keeps the one-sided difference at an edge, and works on a single row too.
        padded = np.pad(self.height_m[tuple(nearest)], 1, mode="reflect", reflect_type="odd")
        down, across = np.gradient(padded, self.pixel_m[1], self.pixel_m[0])
        return np.where(missing, np.nan, np.degrees(np.arctan(np.hypot(down, across)))[1:-1, 1:-1])

    def streams(self, area_km2: float, crs: Any) -> np.ndarray:
        """x and y of the pixels that drain at least this area, once sinks are filled."""
        if min(self.height_m.shape) < 2:
            return np.zeros((0, 2))
        flow = pyflwdir.from_dem(np.nan_to_num(self.height_m, nan=_NO_DATA), nodata=_NO_DATA)
        row, column = np.nonzero(flow.upstream_area("cell") * np.prod(self.pixel_m) >= area_km2 * 1e6)
        return np.column_stack(_located(column + 0.5, row + 0.5, self.transform, self.crs, crs))

    def cell_means(self, values: np.ndarray, xy: np.ndarray, size_m: float, crs: Any) -> np.ndarray:
        """The mean of a layer of this shape over each cell of the grid; NaN with no data."""
        left, top = xy[:, 0].min() - size_m / 2, xy[:, 1].max() + size_m / 2
        column, row = ((xy[:, 0] - left) // size_m).astype(int), ((top - xy[:, 1]) // size_m).astype(int)
        means = np.full((row.max() + 1, column.max() + 1), np.nan)
        reproject(
            values,
            means,
            src_transform=self.transform,
            src_crs=self.crs,
            src_nodata=np.nan,
            dst_transform=Affine(size_m, 0, left, 0, -size_m, top),
            dst_crs=crs,
            dst_nodata=np.nan,
            resampling=Resampling.average,
        )
        return means[row, column]


def _located(column: np.ndarray, row: np.ndarray, grid: Affine, own: Any, crs: Any) -> tuple[np.ndarray, np.ndarray]:
    return transform_xy(grid.a * column + grid.b * row + grid.c, grid.d * column + grid.e * row + grid.f, own, crs)


def _averaged(values: np.ndarray, step: int) -> np.ndarray:
    if step == 1:
        return values
    padded = np.pad(values, [(0, -size % step) for size in values.shape], constant_values=np.nan)
    squares = padded.reshape(padded.shape[0] // step, step, -1, step)
    count = np.isfinite(squares).sum(axis=(1, 3))
    return np.nansum(squares, axis=(1, 3)) / np.where(count, count, np.nan)
