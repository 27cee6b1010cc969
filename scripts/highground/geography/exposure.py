"""The share of a zone's people who live on flooded ground."""

from typing import Any

import numpy as np
import shapely
from affine import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from highground.geography.population import people_per_pixel
from highground.geography.zonal import blocks
from highground.sources.rasters import Raster
from highground.study.region import FloodLayer, PopulationLayer


def exposed_share(flood: FloodLayer, population: PopulationLayer, shapes: np.ndarray, crs: Any) -> np.ndarray:
    """The population is put on the flood's pixels only to weight them, so no total depends on that resampling."""
    shares = np.zeros(len(shapes))
    with Raster(flood) as depths, Raster(population) as people:
        for block in blocks(depths, shapes, crs):
            bounds = shapely.total_bounds(people.to_pixels(shapes[block.zones], crs))
            window = people.window_around(*(bounds + np.array([-1, -1, 1, 1])))
            if window is None:
                continue
            weights = np.zeros(block.values.shape)
            reproject(
                np.maximum(people_per_pixel(people, population, window, people.read(window)), 0),
                weights,
                src_transform=_transform(people, window),
                src_crs=people.crs,
                dst_transform=_transform(depths, block.window),
                dst_crs=depths.crs,
                resampling=Resampling.average,
            )
            wet, everyone = block.sums(weights * (block.values > 0), weights)
            on_map = shapely.area(shapely.clip_by_rect(block.shapes, 0, 0, depths.width, depths.height))
            share = np.divide(wet, everyone, out=np.zeros(len(wet)), where=everyone > 0)
            shares[block.zones] = share * on_map / shapely.area(block.shapes)
    return np.clip(shares, 0, 1)


def _transform(raster: Raster, window: Window) -> Affine:
    return raster.transform @ Affine.translation(window.col_off, window.row_off)
