"""Flood depth and flooded share of zones."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from highground.errors import InputError
from highground.geography.zonal import Block, blocks
from highground.geometry.squares import clip
from highground.geometry.transforms import lon_lat_text
from highground.sources.crs import no_overlap
from highground.sources.rasters.depth_classes import METRES
from highground.sources.rasters.raster import Raster
from highground.sources.vectors.read import polygons_only, read_vector
from highground.study.floods import FloodLayer

# Pixel coverage is exact to about 1e-7. Without this, rounding at an edge would give a dry zone its neighbour's depth.
_ROUNDING = 1e-6


def modelled_area(layer: FloodLayer, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
    """The part of the region of which the map says anything. Elsewhere no data means unknown, not dry."""
    area = _mapped_area(layer, region, crs)
    return area - doubtful_area(layer, region, crs) if layer.not_modelled else area


def doubtful_area(layer: FloodLayer, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
    """The ground around the region that the layer's `not_modelled` marks."""
    if not layer.not_modelled:
        return shapely.Polygon()
    with Raster(layer.not_modelled) as mask:
        return shapely.buffer(mask.marked_part(region, crs), 0)


def _mapped_area(layer: FloodLayer, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
    with Raster(layer) as raster:
        area = raster.covered_part(region, crs)
    if layer.outline:
        area = area & polygons_only(layer.outline, read_vector(layer.outline, crs)).union_all()
    return area


def require_modelled(layer: FloodLayer, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
    """The modelled part of the region. None at all is an error."""
    if not (area := modelled_area(layer, region, crs)).area:
        with Raster(layer) as raster:
            raster.covered_share(region, crs)
        if layer.not_modelled and _mapped_area(layer, region, crs).area:
            problem, remedy = "it marks all of the region as not modelled", "Check its `nodata`, or give another map."
            raise InputError(layer.not_modelled.path, "", problem, remedy)
        outline = layer.outline or layer
        raise no_overlap(outline, read_vector(outline, crs).total_bounds, crs, region, crs)
    return area


def modelled_shares(area: shapely.Geometry, shapes: np.ndarray) -> np.ndarray:
    return (shapely.area(clip(shapes, area)) / shapely.area(shapes)).round(6)


def depth_blocks(
    raster: Raster, layer: FloodLayer, shapes: np.ndarray, crs: Any, max_depth_m: float
) -> Iterator[tuple[Block, np.ndarray]]:
    """Each block with its depths in metres. No data and negative values are dry."""
    for block in blocks(raster, shapes, crs):
        depth_m = np.fmax(block.values, 0) * METRES[layer.unit]
        too_deep = depth_m > max_depth_m
        if too_deep.any() and (touched := block.sums(too_deep)[0] > 0).any():
            centre = shapes[block.zones[touched][0]].centroid
            raise InputError(
                layer.path,
                f"near {lon_lat_text(centre.x, centre.y, crs)}",
                f"depths reach {depth_m.max():,.1f} m when read as {layer.unit}, which is implausible",
                "Check `unit` and `nodata`, and that the file holds depth and not water level. "
                f"If it is right, raise region.max_depth_m from {max_depth_m:g}.",
            )
        yield block, depth_m


def flood_statistics(
    layer: FloodLayer,
    shapes: np.ndarray,
    crs: Any,
    max_depth_m: float,
    watch: Callable[[Raster, Block], None] = lambda raster, block: None,
) -> tuple[np.ndarray, np.ndarray]:
    """Each zone's mean depth over its flooded part in metres (0 when dry), and the share of it that is flooded."""
    depths_m, shares = np.zeros(len(shapes)), np.zeros(len(shapes))
    with Raster(layer) as raster:
        for block, depth_m in depth_blocks(raster, layer, shapes, crs, max_depth_m):
            watch(raster, block)
            if not depth_m.any():
                continue
            volume, wet = block.sums(depth_m, depth_m > 0)
            share = wet / shapely.area(block.shapes)
            flooded = share > _ROUNDING
            depths_m[block.zones[flooded]] = volume[flooded] / wet[flooded]
            shares[block.zones[flooded]] = np.where(share > 1 - _ROUNDING, 1, share)[flooded]
    return depths_m, shares
