"""Longitudes in any convention, and across the 180th meridian."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer


def wrapped(x: ArrayLike, middle: float = 0.0, turn: float = 360.0) -> np.ndarray:
    """The same meridians, within half a turn of `middle`. Those that are there already keep every digit."""
    values = np.asarray(x, dtype=float)
    return values - turn * np.nan_to_num(np.round((values - middle) / turn), posinf=0, neginf=0)


def span(x: ArrayLike, turn: float = 360.0) -> tuple[float, float]:
    """The west and east of some longitudes. Across the 180th meridian, east is over 180."""
    values = np.asarray(x, dtype=float).ravel()
    values = values[np.isfinite(values)]
    if not len(values):
        return np.nan, np.nan
    for each in (wrapped(values, 0, turn), wrapped(values, turn / 2, turn)):
        if np.ptp(each) < turn / 2:
            return float(each.min()), float(each.max())
    return float(values.min()), float(values.max())


def shapes_around(shapes: Any, middle: float, turn: float = 360.0) -> Any:
    """The shapes with each vertex within half a turn of `middle`."""
    return shapely.transform(shapes, lambda x, y: (wrapped(x, middle, turn), y), interleaved=False)


def cut_at_180(shape: shapely.Geometry) -> shapely.Geometry:
    """An area in degrees that may run past 180 or -180, as its parts between them."""
    if shape.bounds[0] >= -180 and shape.bounds[2] <= 180:
        return shape
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all([(shapely.affinity.translate(shape, x) & world).buffer(0) for x in (-360, 0, 360)])


def turn_of(crs: CRS) -> float | None:
    """The step in x that goes once round the world, in a system that has one: degrees, or a cylinder like Mercator."""
    if crs.is_geographic:
        return round(2 * np.pi / crs.axis_info[0].unit_conversion_factor, 6)
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    if not (method.startswith(("Mercator", "Popular Visualisation")) or "Cylindrical" in method):
        return None
    x, _ = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform([0, 10, 20, 30], [0] * 4)
    return 36 * float(np.median(np.diff(x)))
