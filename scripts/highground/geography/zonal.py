"""Sums of a raster over zones, each pixel weighted by the share of it that the zone covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from exactextract import Feature, exact_extract
from exactextract.feature import FeatureSource
from exactextract.raster import NumPyRasterSource
from rasterio.windows import Window

from highground.limits import WINDOW_PIXELS
from highground.sources.rasters.raster import Raster

_BLOCK_PIXELS = 1536


@dataclass(frozen=True)
class Block:
    """Some zones, and the one window of the raster that they need."""

    zones: np.ndarray
    shapes: np.ndarray  # in pixel coordinates
    window: Window
    values: np.ndarray

    def sums(self, *layers: np.ndarray) -> np.ndarray:
        """One row per layer and one column per zone. Layers have the window's shape and no NaN."""
        size = np.array([self.window.width, self.window.height] * 2)
        box = np.floor(shapely.bounds(self.shapes)).astype(int) - [self.window.col_off, self.window.row_off] * 2
        left, top, right, bottom = np.clip(box + np.array([0, 0, 1, 1]), 0, size).T
        # Most zones lie in one pixel or on nothing but zeros, and need no polygon clipping.
        counts = np.zeros((size[1] + 1, size[0] + 1), dtype=np.int32)
        counts[1:, 1:] = np.logical_or.reduce([layer != 0 for layer in layers])
        counts = counts.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
        busy = counts[bottom, right] - counts[top, right] - counts[bottom, left] + counts[top, left] > 0
        single = busy & (box[:, :2] == box[:, 2:]).all(axis=1)
        sums = np.zeros((len(layers), len(self.zones)))
        sums[:, single] = [layer[top[single], left[single]] * shapely.area(self.shapes[single]) for layer in layers]
        if (rest := busy & ~single).any():
            sums[:, rest] = self._clipped_sums(self.shapes[rest], layers)
        return sums

    def _clipped_sums(self, shapes: np.ndarray, layers: tuple[np.ndarray, ...]) -> np.ndarray:
        (top, bottom), (left, right) = self.window.toranges()
        rasters = [
            NumPyRasterSource(np.asarray(layer, dtype=np.float64), left, -bottom, right, -top, name=f"layer{number}")
            for number, layer in enumerate(layers)
        ]
        upright = shapely.transform(shapes, lambda points: points * [1, -1])
        return exact_extract(rasters, _Shapes(upright), "sum", output="pandas").to_numpy(dtype=float).T


def blocks(raster: Raster, shapes: np.ndarray, crs: Any) -> Iterator[Block]:
    """Reads the raster a block at a time, and only where there are zones. Zones off the raster are in no block."""
    pixels = raster.to_pixels(shapes, crs)
    bounds = shapely.bounds(pixels).reshape(-1, 4)
    placed = np.flatnonzero(np.isfinite(bounds).all(axis=1))
    tiles = np.floor(bounds[placed, :2] / _BLOCK_PIXELS).astype(np.int64)
    tile = tiles[:, 1] * 2**32 + tiles[:, 0]
    for this in np.unique(tile):
        zones = placed[tile == this]
        if window := raster.window_around(*bounds[zones, :2].min(axis=0), *bounds[zones, 2:].max(axis=0)):
            remedy = "Lower region.cell_size_m, or give a coarser raster. For flood polygons, raise `pixel_m`."
            WINDOW_PIXELS.require(window.width * window.height, raster.layer.path, "", remedy)
            yield Block(zones, pixels[zones], window, raster.read(window))


def zonal_means(raster: Raster, shapes: np.ndarray, crs: Any) -> np.ndarray:
    """The mean of the pixels that have data; NaN for a zone with none."""
    means = np.full(len(shapes), np.nan)
    for block in blocks(raster, shapes, crs):
        total, area = block.sums(np.nan_to_num(block.values), np.isfinite(block.values))
        means[block.zones[area > 0]] = total[area > 0] / area[area > 0]
    return means


class _Shape(Feature):
    def __init__(self, wkb: bytes) -> None:
        super().__init__()
        self._wkb = wkb

    def geometry(self) -> bytes:
        return self._wkb

    def fields(self) -> list[str]:
        return []


class _Shapes(FeatureSource):
    """Hands exactextract WKB. Its own GeoPandas source goes through GeoJSON, several times slower."""

    def __init__(self, shapes: np.ndarray) -> None:
        super().__init__()
        self._wkb = shapely.to_wkb(shapes)

    def __iter__(self) -> Iterator[_Shape]:
        return map(_Shape, self._wkb)

    def count(self) -> int:
        return len(self._wkb)

    def srs_wkt(self) -> None:
        return None
