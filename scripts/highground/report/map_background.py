"""What lets the page warp OpenStreetMap's tiles onto the map's own projection, with no projection library."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from pyproj import Transformer

TILE_HOST = "https://tile.openstreetmap.org"
_DEGREE, _SAMPLES = 7, 21
_MOST_ERROR_M = 1
_LAST_LATITUDE = 85


def background(crs: str, origin: np.ndarray, frame: np.ndarray) -> dict[str, Any] | None:
    """Polynomials to and from the tiles' world, a square of side 1 whose y runs south.

    `frame` is left, bottom, right and top, in metres from `origin`. They hold to a metre over it, and as far around it
    as they can. None where they cannot, as at a pole.
    """
    to_degrees, side = Transformer.from_crs(crs, 4326, always_xy=True), max(frame[2:] - frame[:2])
    for margin in (3, 1, 0):
        reach = frame + margin * side * np.array([-1, -1, 1, 1])
        axes = (np.linspace(reach[axis], reach[axis + 2], _SAMPLES) for axis in (0, 1))
        places = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        lon, lat = to_degrees.transform(*(places + origin).T)
        if not (np.abs(lat) < _LAST_LATITUDE).all():
            continue
        # Across the antimeridian, x goes on beyond 0 or 1.
        middle = lon[len(lon) // 2]
        lon = middle + (lon - middle + 180) % 360 - 180
        world = np.column_stack([lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)])
        to_map, error_m = _fitted(world, places)
        if error_m <= _MOST_ERROR_M:
            return {"host": TILE_HOST, "reach": reach.tolist(), "toMap": to_map, "toWorld": _fitted(places, world)[0]}
    return None


def _fitted(given: np.ndarray, wanted: np.ndarray) -> tuple[dict[str, Any], float]:
    """The polynomial, and its largest error. Each term is two powers and their factor in each coordinate."""
    centre, scale = given.mean(axis=0), np.ptp(given, axis=0) / 2
    x, y = ((given - centre) / scale).T
    powers = np.argwhere(np.ones((_DEGREE + 1, _DEGREE + 1)))
    kept = powers.sum(axis=1) <= _DEGREE
    terms = polyvander2d(x, y, [_DEGREE, _DEGREE])[:, kept]
    factors = np.linalg.lstsq(terms, wanted)[0]
    fitted = {"centre": centre.tolist(), "scale": scale.tolist(), "terms": np.hstack([powers[kept], factors]).tolist()}
    return fitted, float(np.abs(terms @ factors - wanted).max())
