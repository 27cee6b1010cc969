"""One band of a raster file, or its time steps."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.windows import Window

from highground.errors import Caution, InputError
from highground.sources.crs import layer_crs
from highground.sources.rasters import netcdf
from highground.sources.rasters.depth_classes import MAYBE_CODES, depths_of_pixels
from highground.sources.rasters.grid import Grid
from highground.sources.rasters.hecras import is_plan
from highground.sources.rasters.source import Source
from highground.storage.vrt import with_tiles_found
from highground.study.base import Layer, RasterLayer
from highground.study.floods import FloodLayer

_GDAL_CACHE_MB = 128
_UNITS = {"m": "m", "metre": "m", "meters": "m", "ft": "ft", "foot": "ft", "feet": "ft", "cm": "cm"}
_FEATURE_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".csv", ".xlsx", ".fgb")


class Band(Source):
    """`name` is what GDAL opens, and `layer.layer` a variable in it.

    With `hold_pixels`, it is one of many: it keeps no file open, and holds its values if they are that few.
    """

    def __init__(self, layer: RasterLayer, name: str, hold_pixels: int | None = None) -> None:
        self._layer, self._keep_open = layer, hold_pixels is None
        self.path = name.removeprefix("/vsizip/")
        self._name = with_tiles_found(Path(name)) if name.lower().endswith(".vrt") and self.path == name else name
        self._file: Any = None
        self._held: dict[int, np.ndarray] = {}
        try:
            with self._opened() as file:
                if variable := netcdf.variable_name(file, self.path, layer.layer and str(layer.layer)):
                    self.close()
                    self._name = variable
                with self._opened() as file:
                    self._describe(file)
                    if file.width * file.height * len(self._steps) <= (hold_pixels or 0):
                        self._held = {band: self._values(file, band, None) for band in self._steps}
        except InputError:
            self.close()
            raise

    def _describe(self, file: Any) -> None:
        layer, self.bands = self._layer, file.count
        self._steps = [layer.band or 1]
        if self._steps[0] > file.count:
            raise InputError(self.path, "", f"there is no band {self._steps[0]}", f"It has {file.count} band(s).")
        stated = _UNITS.get(str(file.units[self._steps[0] - 1]).lower())
        if stated and (unit := getattr(layer, "unit", stated)) in set(_UNITS.values()) - {stated}:
            if "cm" not in (stated, unit):
                raise InputError(self.path, "", f"the file says that its unit is {stated}", f"Set `unit: {stated}`.")
            self.remarks += (Caution(f"is read in {unit}, but its file says {stated}. Check `unit`."),)
        transform, crs = file.transform, file.crs.to_wkt() if file.crs else None
        if file.driver == "netCDF":
            transform, other = netcdf.even_grid(file, self.path)
            crs = crs or netcdf.stated_crs(file.tags()) or other
        self.grid = Grid(_crs(layer.path, layer.crs, crs), transform, file.width, file.height)
        self._by_column = file.driver == "netCDF" and netcdf.stored_by_column(file)
        if self._by_column:
            turned = Affine(transform.e, 0, transform.f, 0, transform.a, transform.c)
            self.grid = Grid(self.grid.crs, turned, file.height, file.width)
        self.footprint = self.grid.outline()
        if isinstance(layer, FloodLayer):
            self._require_depths(file, layer)
            self._choose_steps(file, layer)

    def _require_depths(self, file: Any, layer: FloodLayer) -> None:
        band = self._steps[0] - 1
        if {ColorInterp.red, ColorInterp.green, ColorInterp.blue} <= set(file.colorinterp):
            if not layer.band:
                remedy = "Ask its publisher for the depth grid or the polygons from which it was drawn."
                raise InputError(self.path, "", "this is a coloured picture of a map, and holds no depths", remedy)
            self.remarks += (Caution("is marked as a coloured picture. If it is one, its values are no depths."),)
        if layer.classes is not None or layer.depth:
            return
        if file.colorinterp[band] == ColorInterp.palette:
            remedy = "Give each code's depth, like `classes: {1: 0.5, 2: 1.0}`, or `classes: {}` if they are depths."
            raise InputError(self.path, "", "it has a colour table, so its values may be class codes", remedy)
        if netcdf.holds_levels(file) and not layer.terrain:
            remedy = "Name a depth variable with `layer`, or give the bed as `terrain: {path: ..., layer: ...}`."
            raise InputError(self.path, "", "the variable holds water levels, not depths", remedy)
        if "int" in file.dtypes[band] and file.scales[band] == 1 and layer.unit != "cm" and not layer.terrain:
            self.remarks += (MAYBE_CODES,)

    def _choose_steps(self, file: Any, layer: FloodLayer) -> None:
        if layer.band:
            return
        if (steps := netcdf.time_steps(file, self.path)) is None:
            if (count := sum(kind != ColorInterp.alpha for kind in file.colorinterp)) > 1:
                self.remarks += (Caution(f"has {count} bands, and only the first is read. Choose with `band`."),)
            return
        minutes, self.dated = steps
        self.minutes = np.sort(minutes)
        self._steps = (np.argsort(minutes) + 1).tolist() or list(file.indexes)
        if file.count > 1 and not len(minutes):
            self.remarks += ("states no unit for its times, so only its peak is read.",)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """GDAL's failures become errors that name the file."""
        opens = self._file is None
        try:
            if opens:
                with warnings.catch_warnings(action="ignore"), rasterio.Env(**netcdf.PLAIN_AXES):
                    self._file = rasterio.open(self._name)
            yield self._file
        except RasterioError as error:
            remedy = "Give a raster that QGIS opens, with all its side files and tiles."
            if hasattr(self._layer, "value_column") and self.path.lower().endswith(_FEATURE_SUFFIXES):
                remedy = "For polygons or points, name the layer's `value_column`."
            elif is_plan(self.path):
                remedy = "For a HEC-RAS terrain, give the .vrt beside this file."
            problem = f"cannot read it as a raster ({error.__cause__ or error})"
            raise InputError(self.path, "", problem, remedy) from None
        finally:
            if opens and not self._keep_open:
                self.close()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        bands = self._steps if step is None or len(self._steps) == 1 else [self._steps[step]]
        if self._held:
            return reduce(np.fmax, (self._meant(self._held[band][window.toslices()].copy()) for band in bands))
        with self._opened() as file:
            return reduce(np.fmax, (self._meant(self._values(file, band, window)) for band in bands))

    def _meant(self, values: np.ndarray) -> np.ndarray:
        return depths_of_pixels(values, self._layer, self.path) if isinstance(self._layer, FloodLayer) else values

    def _values(self, file: Any, band: int, window: Window | None) -> np.ndarray:
        if window and self._by_column:
            window = Window.from_slices(*window.toranges()[::-1])
        with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_MB * 2**20):
            stored = file.read(band, window=window, masked=True)
        values = stored.data.astype(np.float64)
        missing = np.ma.getmaskarray(stored) | ~np.isfinite(values)
        if self._layer.nodata is not None:
            missing |= np.isclose(values, self._layer.nodata, rtol=1e-7, atol=0)
        values[missing] = np.nan
        values *= file.scales[band - 1]
        values += file.offsets[band - 1]
        return np.ascontiguousarray(values.T) if self._by_column else values


@lru_cache(maxsize=8)
def _crs(path: str, given: str | None, stated: str | None) -> CRS:
    """One object for all of a layer's files, since parsing and comparing coordinate systems is slow."""
    return layer_crs(Layer.model_construct(path=path, crs=given), stated)
