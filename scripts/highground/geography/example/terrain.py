"""The synthetic valley's elevation, rainfall and land cover."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from highground.geography.example.files import write_raster
from highground.geography.example.valley import Valley
from highground.geometry.transforms import WGS84

# Codes of the `worldcover` legend.
_TREES, _GRASS, _CROPS, _BUILT, _WATER, _WETLAND = 10, 30, 40, 50, 80, 90


def write_terrain(valley: Valley, villages: pd.DataFrame, folder: Path) -> None:
    pixel_m = max(valley.settings.pixel_m, 60)
    write_raster(folder / "elevation.tif", valley, valley.elevation_m, pixel_m)
    write_raster(folder / "precipitation.tif", valley, partial(_rain_mm, valley), 30 / 3600, WGS84)
    write_raster(folder / "land_cover.tif", valley, partial(_cover, valley, villages), pixel_m)


def _rain_mm(valley: Valley, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Wetter upstream and on the hills."""
    return 1700 - 300 * x / valley.width_m + 1.5 * valley.above_river_m(x, y) + 40 * valley.noise(1, x, y)


def _cover(valley: Valley, villages: pd.DataFrame, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    village_m = cKDTree(villages[["x", "y"]].to_numpy()).query(np.stack([x, y], axis=-1))[0]
    height_m = valley.above_river_m(x, y) * np.exp(0.4 * valley.noise(2, x, y))
    where = [valley.river_distance_m(x, y) < 50, village_m < 300, height_m < 1.3, height_m < 10, height_m < 40]
    return np.select(where, [_WATER, _BUILT, _WETLAND, _CROPS, _GRASS], _TREES).astype(float)
