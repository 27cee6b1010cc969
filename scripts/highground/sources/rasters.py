"""Reads windows of any raster that GDAL reads."""

import warnings
from typing import Any, Self

import numpy as np
import rasterio
import shapely
from pyproj import Geod
from rasterio.errors import RasterioError
from rasterio.windows import Window

from highground.errors import InputError
from highground.sources.crs import WGS84, layer_crs, no_overlap, reproject
from highground.study.base import RasterLayer

_GDAL_CACHE_MB = 128


class Raster:
    def __init__(self, layer: RasterLayer) -> None:
        self.layer = layer
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._file = rasterio.open(layer.path)
        except RasterioError as error:
            raise self._unreadable(error) from None
        self.crs = layer_crs(layer, self._file.crs.to_wkt() if self._file.crs else None)
        self.transform, self.width, self.height = self._file.transform, self._file.width, self._file.height
        if layer.band > self._file.count:
            raise InputError(layer.path, "", f"there is no band {layer.band}", f"It has {self._file.count} band(s).")

    def _unreadable(self, error: Exception) -> InputError:
        remedy = "Give a raster that QGIS opens, with all its side files and tiles."
        return InputError(self.layer.path, "", f"cannot read it as a raster ({error.__cause__ or error})", remedy)

    def read(self, window: Window) -> np.ndarray:
        """Values in the file's unit, NaN where there is no data."""
        band = self.layer.band
        try:
            with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_MB * 2**20):
                stored = self._file.read(band, window=window, masked=True)
        except RasterioError as error:
            raise self._unreadable(error) from None
        values = stored.data.astype(np.float64)
        missing = np.ma.getmaskarray(stored) | ~np.isfinite(values)
        if self.layer.nodata is not None:
            missing |= np.isclose(values, self.layer.nodata, rtol=1e-7, atol=0)
        values[missing] = np.nan
        values *= self._file.scales[band - 1]
        values += self._file.offsets[band - 1]
        return values

    def to_pixels(self, shapes: Any, crs: Any) -> Any:
        """Shapes in (column, row) coordinates. Zones move to the raster, so that its values are never resampled."""
        a, b, c, d, e, f = (~self.transform)[:6]
        moved = reproject(shapes, crs, self.crs)
        return shapely.transform(moved, lambda x, y: (a * x + b * y + c, d * x + e * y + f), interleaved=False)

    def window_around(self, left: float, top: float, right: float, bottom: float) -> Window | None:
        """The raster's pixels that meet a box in pixel coordinates."""
        if not np.isfinite([left, top, right, bottom]).all():
            return None
        columns = max(int(np.floor(left)), 0), min(int(np.floor(right)) + 1, self.width)
        rows = max(int(np.floor(top)), 0), min(int(np.floor(bottom)) + 1, self.height)
        return Window.from_slices(rows, columns) if columns[0] < columns[1] and rows[0] < rows[1] else None

    def covered_share(self, region: shapely.Geometry, crs: Any) -> float:
        """The share of the region inside the raster's extent. None at all is an error."""
        outline = self.to_pixels(shapely.segmentize(region, 1000), crs)
        if np.isfinite(outline.bounds).all():
            outline = shapely.make_valid(outline)
            if share := outline.intersection(shapely.box(0, 0, self.width, self.height)).area / outline.area:
                return share
        raise no_overlap(self.layer, self._file.bounds, self.crs, region, crs)

    def pixel_areas_km2(self, window: Window) -> np.ndarray:
        """The ground area of a pixel in each row of the window, as a column."""
        geod, areas = Geod(ellps="WGS84"), []
        column = window.col_off + window.width // 2
        rows = np.arange(window.row_off, window.row_off + window.height)
        x, y = self.transform @ (column + np.array([0, 1, 1, 0]), rows[:, None] + np.array([0, 0, 1, 1]))
        for pixel in reproject(shapely.polygons(np.stack([x, y], axis=-1)), self.crs, WGS84):
            areas.append(abs(geod.geometry_area_perimeter(pixel)[0]) / 1e6)
        return np.array(areas)[:, None]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
