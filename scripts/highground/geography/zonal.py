"""Sums of a raster over zones, each pixel weighted by the share of it that the zone covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window

from highground.geometry.pixel_shares import pixel_shares
from highground.limits import WINDOW_PIXELS
from highground.sources.rasters.raster import Raster

_BLOCK_PIXELS = 1536
# A zone with less of itself in a pixel only touches it.
_GRAZING = 1e-6


@dataclass(frozen=True)
class Block:
    """Some zones, and the one window of the raster that they need."""

    zones: np.ndarray
    shapes: np.ndarray  # in pixel coordinates
    window: Window
    values: np.ndarray

    def sums(self, *layers: np.ndarray) -> np.ndarray:
        """One row per layer and one column per zone. Layers have the window's shape and no NaN."""
        zone, pixel, share = self._shares(reduce(np.logical_or, (layer != 0 for layer in layers)))
        return np.array([np.bincount(zone, layer.take(pixel) * share, len(self.zones)) for layer in layers], float)

    def under(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For each pixel under each zone: the zone, its row and column in the window, and the share."""
        zone, pixel, share = self._shares(np.ones(self.values.shape, dtype=bool))
        real = share > _GRAZING * np.minimum(shapely.area(self.shapes), 1)[zone]
        return zone[real], *np.divmod(pixel[real], self.window.width), share[real]

    def _shares(self, wanted: np.ndarray) -> tuple[np.ndarray, ...]:
        return pixel_shares(self.shapes, (self.window.col_off, self.window.row_off), wanted)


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
