"""Distances between longitudes and latitudes, on a sphere."""

import numpy as np
from numpy.typing import ArrayLike

RADIUS_KM = 6371.0


def great_circle_km(lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike) -> np.ndarray:
    """The distance from each a to its b, for coordinates in degrees. The arguments broadcast."""
    x_a, y_a, x_b, y_b = (np.radians(np.asarray(degrees, dtype=float)) for degrees in (lon_a, lat_a, lon_b, lat_b))
    haversine = np.sin((y_b - y_a) / 2) ** 2 + np.cos(y_a) * np.cos(y_b) * np.sin((x_b - x_a) / 2) ** 2
    return 2 * RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def all_pairs_km(lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike) -> np.ndarray:
    """The distance from every a (rows) to every b (columns)."""
    return great_circle_km(np.asarray(lon_a)[:, None], np.asarray(lat_a)[:, None], lon_b, lat_b)
