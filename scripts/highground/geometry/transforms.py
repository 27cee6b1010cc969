"""Moves points and shapes between coordinate systems."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer

from highground.geometry.longitudes import cut_at_180, shapes_around, span, wrapped

WGS84 = "EPSG:4326"


def transform_xy(x: np.ndarray, y: np.ndarray, source: Any, target: Any) -> tuple[np.ndarray, np.ndarray]:
    return Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def reproject(geometry: Any, source: Any, target: Any) -> Any:
    """A geometry, or an array of them, in another system."""
    return shapely.transform(
        geometry, Transformer.from_crs(source, target, always_xy=True).transform, interleaved=False
    )


def box_in_degrees(shape: shapely.Geometry, crs: Any) -> tuple[float, float, float, float]:
    """West, south, east and north. Across the 180th meridian, east is over 180."""
    box = reproject(shapely.segmentize(shape.envelope, shape.envelope.length / 100), crs, WGS84)
    west, east = span(shapely.get_coordinates(box)[:, 0])
    return west, box.bounds[1], east, box.bounds[3]


def area_in_degrees(shape: shapely.Geometry, crs: Any) -> shapely.Geometry:
    """In two parts where the 180th meridian crosses it."""
    west, _, east, _ = box_in_degrees(shape, crs)
    return cut_at_180(shapes_around(reproject(shape, crs, WGS84), (west + east) / 2))


def utm_zone(lon: ArrayLike, lat: ArrayLike) -> CRS:
    """That of the middle of their box. GeoPandas searches PROJ's database for it, which is slow, and misses at 180."""
    middle, north = sum(span(lon)) / 2, np.nanmin(lat) + np.nanmax(lat) >= 0
    return CRS.from_epsg((32600 if north else 32700) + max(math.ceil((middle + 180) % 360 / 6), 1))


def lon_lat_text(x: float, y: float, crs: Any) -> str:
    lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
    return f"longitude {wrapped(lon):.5f}, latitude {lat:.5f}"
