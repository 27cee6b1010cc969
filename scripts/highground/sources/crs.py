"""Coordinate systems of layers."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from highground.errors import InputError
from highground.geometry.longitudes import span, turn_of, wrapped
from highground.geometry.transforms import lon_lat_text, reproject
from highground.study.base import Layer


def parse_crs(text: str, file: str, place: str) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(file, place, f"'{text:.60}' is no coordinate system", "Write it like EPSG:32748.") from None


def layer_crs(layer: Layer, stated: str | None) -> CRS:
    """The layer's `crs` option, or else the one that its file states."""
    crs = parse_crs(text, layer.path, "crs") if (text := layer.crs or stated) else None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        remedy = "Add `crs: EPSG:...` to this layer in the study, or put its .prj file beside it."
        raise InputError(layer.path, "", "the file states no coordinate system (CRS)", remedy)
    return crs


def search_box(near: shapely.Geometry, crs: Any, own_crs: CRS, own_bounds: Any) -> tuple[float, float, float, float]:
    """The box, in a file's own system and longitudes, that holds all it has near a shape. Its bounds may be None."""
    box = reproject(shapely.segmentize(near.envelope, 1000), crs, own_crs)
    left, bottom, right, top = box.bounds
    if not (turn := turn_of(own_crs)) or not np.isfinite(box.bounds).all():
        return left, bottom, right, top
    left, right = span(shapely.get_coordinates(box)[:, 0], turn)
    if own_bounds is not None and np.isfinite(own_bounds).all():
        west, east = own_bounds[0], own_bounds[2]
        shift = float(wrapped(left, (west + east) / 2, turn)) - left
        # Near the edges of a file that goes round the world, rows may lie on either side, or be drawn across it.
        if east - west < turn / 2 or west + turn / 36 < left + shift < right + shift < east - turn / 36:
            return left + shift, bottom, right + shift, top
    return -turn, bottom, turn, top


def no_overlap(layer: Layer, bounds: Any, crs: Any, region: shapely.Geometry, region_crs: Any) -> InputError:
    """The error for a layer that lies elsewhere, with both places."""
    here = lon_lat_text((bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2, crs)
    centre = shapely.envelope(region).centroid
    problem = f"it does not overlap the region: it lies around {here}, and the region around "
    remedy = "Check that it is the right file, with the right CRS, and that longitude and latitude are not swapped."
    return InputError(layer.path, "", problem + lon_lat_text(centre.x, centre.y, region_crs), remedy)
