"""The share of a zone's people who live on flooded ground."""

from typing import Any

import numpy as np
import shapely
from rasterio.warp import Resampling

from highground.geography.flood import flood_statistics
from highground.geography.overlay import overlay
from highground.geography.population import people_per_pixel
from highground.geography.zonal import blocks
from highground.sources.rasters.grid import resampled
from highground.sources.rasters.raster import Raster
from highground.sources.vectors.people import has_features, people_features
from highground.study.floods import FloodLayer
from highground.study.region import PopulationLayer

_POINT_M = 0.05


def exposed_share(flood: FloodLayer, population: PopulationLayer, shapes: np.ndarray, crs: Any) -> np.ndarray:
    """The population is put on the flood's pixels only to weight them, so no total depends on that resampling."""
    if has_features(population):
        return _of_features(flood, population, shapes, crs)
    shares = np.zeros(len(shapes))
    with Raster(flood) as depths, Raster(population) as people:
        for block in blocks(depths, shapes, crs):
            bounds = shapely.total_bounds(people.to_pixels(shapes[block.zones], crs))
            window = people.window_around(*(bounds + np.array([-1, -1, 1, 1])))
            if window is None:
                continue
            counts = np.maximum(people_per_pixel(people, population, window, people.read(window)), 0)
            grids = people.grid.part(window), depths.grid.part(block.window)
            weights = np.nan_to_num(resampled(counts, *grids, Resampling.average))
            wet, everyone = block.sums(weights * (block.values > 0), weights)
            on_map = shapely.area(shapely.clip_by_rect(block.shapes, 0, 0, depths.width, depths.height))
            share = np.divide(wet, everyone, out=np.zeros(len(wet)), where=everyone > 0)
            shares[block.zones] = share * on_map / shapely.area(block.shapes)
    return np.clip(shares, 0, 1)


def _of_features(flood: FloodLayer, population: PopulationLayer, shapes: np.ndarray, crs: Any) -> np.ndarray:
    if not len(shapes):
        return np.zeros(0)
    rows = people_features(population, shapely.box(*shapely.total_bounds(shapes)), crs)
    assert rows is not None
    zone, feature, parts, share = overlay(shapes, rows.geometry.to_numpy())
    people = rows.people.to_numpy()[feature] * share
    points = shapely.area(parts) == 0
    parts[points] = shapely.buffer(parts[points], _POINT_M, cap_style="square")
    wet = np.bincount(zone, people * flood_statistics(flood, parts, crs, np.inf)[1], len(shapes))
    everyone = np.bincount(zone, people, len(shapes))
    return np.divide(wet, everyone, out=np.zeros(len(shapes)), where=everyone > 0)
