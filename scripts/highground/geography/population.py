"""People in zones. Counts are summed by covered area and never resampled."""

from typing import Any

import numpy as np
from rasterio.windows import Window

from highground.errors import InputError
from highground.geography.zonal import blocks
from highground.sources.crs import lon_lat_text
from highground.sources.rasters import Raster
from highground.study.region import PopulationLayer


def people_per_pixel(raster: Raster, layer: PopulationLayer, window: Window, values: np.ndarray) -> np.ndarray:
    people = np.nan_to_num(values) * layer.scale
    return people * raster.pixel_areas_km2(window) if layer.unit == "people_per_km2" else people


def people_in(layer: PopulationLayer, shapes: np.ndarray, crs: Any, strict: bool = True) -> np.ndarray:
    """People in each shape. A negative pixel under a shape is an error if `strict`, and else holds nobody."""
    people = np.zeros(len(shapes))
    with Raster(layer) as raster:
        for block in blocks(raster, shapes, crs):
            negative = block.values < 0
            if strict and negative.any() and (touched := block.sums(negative)[0] > 0).any():
                centre = shapes[block.zones[touched][0]].centroid
                value = block.values[negative].min()
                remedy = f"If that marks missing data, add `nodata: {value:.9g}` to the layer in the study."
                place = f"near {lon_lat_text(centre.x, centre.y, crs)}"
                raise InputError(layer.path, place, f"the population is negative ({value:.9g})", remedy)
            counts = people_per_pixel(raster, layer, block.window, block.values)
            people[block.zones] = block.sums(np.maximum(counts, 0))[0]
    return people
