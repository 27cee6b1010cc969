"""Writes the synthetic valley's layers in the formats in which real ones come."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine
from rasterio.windows import Window

from highground.geography.example.valley import CRS, ORIGIN, Valley
from highground.geometry.transforms import WGS84, reproject, transform_xy

Surface = Callable[[np.ndarray, np.ndarray], np.ndarray]
_ROWS_AT_ONCE = 256


def write_vector(path: Path, frame: pd.DataFrame, crs: str = WGS84) -> None:
    """`frame.geometry` is in local metres."""
    placed = shapely.transform(frame.geometry.to_numpy(), lambda points: points + ORIGIN)
    path.unlink(missing_ok=True)
    gpd.GeoDataFrame(frame.assign(synthetic=True, geometry=placed), crs=CRS).to_crs(crs).to_file(path)


def lon_lat(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return transform_xy(x + ORIGIN[0], y + ORIGIN[1], CRS, WGS84)


def write_raster(
    path: Path, valley: Valley, surface: Surface, pixel: float, crs: str = CRS, nodata: float = -9999
) -> None:
    """Samples `surface` (local metres in, NaN for no data) at the pixel centres. `pixel` is in the unit of `crs`."""
    extent = shapely.box(*ORIGIN, *(ORIGIN + np.array([valley.width_m, valley.height_m])))
    left, bottom, right, top = reproject(shapely.segmentize(extent, 1000), CRS, crs).bounds
    width, height = int(np.ceil((right - left) / pixel - 1e-6)), int(np.ceil((top - bottom) / pixel - 1e-6))
    profile = {"driver": "GTiff", "count": 1, "dtype": "float32", "compress": "deflate", "tiled": True, "crs": crs}
    transform = Affine(pixel, 0, left, 0, -pixel, top)
    with rasterio.open(path, "w", width=width, height=height, transform=transform, nodata=nodata, **profile) as file:
        file.update_tags(source="synthetic")
        for first in range(0, height, _ROWS_AT_ONCE):
            rows = np.arange(first, min(first + _ROWS_AT_ONCE, height))
            x, y = np.meshgrid(left + (np.arange(width) + 0.5) * pixel, top - (rows + 0.5) * pixel)
            x, y = (x, y) if crs == CRS else transform_xy(x, y, crs, CRS)
            values = np.nan_to_num(surface(x - ORIGIN[0], y - ORIGIN[1]), nan=nodata)
            file.write(values.astype("float32"), 1, window=Window(0, first, width, len(rows)))
