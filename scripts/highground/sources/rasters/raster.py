"""Reads windows of any raster that GDAL reads, and of the depths in a HEC-RAS plan."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np
import rasterio
import shapely
from pyproj import CRS, Geod
from rasterio.errors import RasterioError
from rasterio.windows import Window

from highground.errors import InputError
from highground.geometry.transforms import WGS84, reproject
from highground.sources.archives import gdal_path
from highground.sources.crs import layer_crs, no_overlap
from highground.sources.rasters.grid import Grid
from highground.sources.rasters.hecras import is_plan, read_mesh
from highground.sources.rasters.water_surfaces import MeshDepths, SurfaceDepths
from highground.storage.vrt import with_tiles_found
from highground.study.base import RasterLayer
from highground.study.floods import FloodLayer

_GDAL_CACHE_MB = 128
RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".asc", ".img", ".bil", ".flt", ".nc")
_UNITS = {"m": "m", "metre": "m", "meters": "m", "ft": "ft", "foot": "ft", "feet": "ft"}
_FEATURE_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".csv", ".xlsx", ".fgb")


class _Band:
    """One band of a file."""

    def __init__(self, layer: RasterLayer, closing: ExitStack) -> None:
        self.layer = layer
        is_vrt = layer.path.lower().endswith(".vrt")
        name = with_tiles_found(Path(layer.path)) if is_vrt else gdal_path(layer, RASTER_SUFFIXES)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._file = file = rasterio.open(name)
        except RasterioError as error:
            raise self._unreadable(error) from None
        closing.callback(file.close)
        if layer.band > file.count:
            raise InputError(layer.path, "", f"there is no band {layer.band}", f"It has {file.count} band(s).")
        stated = _UNITS.get(str(file.units[layer.band - 1]).lower())
        if stated and getattr(layer, "unit", stated) in set(_UNITS.values()) - {stated}:
            raise InputError(layer.path, "", f"the file says that its unit is {stated}", f"Set `unit: {stated}`.")
        crs = layer_crs(layer, file.crs.to_wkt() if file.crs else None)
        self.grid = Grid(crs, file.transform, file.width, file.height)
        self.footprint, self.bands = self.grid.outline(), file.count

    def _unreadable(self, error: Exception) -> InputError:
        remedy = "Give a raster that QGIS opens, with all its side files and tiles."
        if hasattr(self.layer, "value_column") and self.layer.path.lower().endswith(_FEATURE_SUFFIXES):
            remedy = "For polygons or points, name the layer's `value_column`."
        elif is_plan(self.layer.path):
            remedy = "For a HEC-RAS terrain, give the .vrt beside this file."
        return InputError(self.layer.path, "", f"cannot read it as a raster ({error.__cause__ or error})", remedy)

    def read(self, window: Window) -> np.ndarray:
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


class Raster:
    """`footprint` is the ground that it covers, in its own coordinate system."""

    layer: RasterLayer
    grid: Grid
    crs: CRS
    footprint: shapely.Geometry

    def __init__(self, layer: RasterLayer) -> None:
        with ExitStack() as closing:
            self.layer, self._source = layer, _open(layer, closing)
            self._closing = closing.pop_all()
        self.grid, self.footprint = self._source.grid, self._source.footprint
        self.crs, self.transform = self.grid.crs, self.grid.transform
        self.width, self.height, self.bands = self.grid.width, self.grid.height, getattr(self._source, "bands", 1)

    def read(self, window: Window) -> np.ndarray:
        """Values in the file's unit, NaN where there is no data."""
        return self._source.read(window)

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

    def covered_part(self, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
        """The part of the region that the raster covers, which may be empty."""
        outline = reproject(shapely.segmentize(region, 250), crs, self.crs)
        if not np.isfinite(outline.bounds).all():
            return shapely.Polygon()
        outline = shapely.make_valid(outline)
        if self.footprint.covers(outline):
            return region
        part = shapely.buffer(outline & self.footprint, 0)
        if part.is_empty:
            return part
        return shapely.make_valid(reproject(shapely.segmentize(part, outline.length / 2000), self.crs, crs))

    def covered_share(self, region: shapely.Geometry, crs: Any) -> float:
        """The share of the region that the raster covers. None at all is an error."""
        if share := self.covered_part(region, crs).area / region.area:
            return min(share, 1)
        raise no_overlap(self.layer, self.footprint.bounds, self.crs, region, crs)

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
        self._closing.close()


def _open(layer: RasterLayer, closing: ExitStack) -> _Band | MeshDepths | SurfaceDepths:
    if not isinstance(layer, FloodLayer):
        return _Band(layer, closing)
    mesh = read_mesh(layer) if is_plan(layer.path) else None
    terrain = closing.enter_context(Raster(layer.terrain)) if layer.terrain else None
    if mesh:
        return MeshDepths(
            mesh, layer_crs(layer, mesh.projection or (terrain.crs.to_wkt() if terrain else None)), terrain
        )
    if terrain:
        return SurfaceDepths(closing.enter_context(Raster(layer.model_copy(update={"terrain": None}))), terrain)
    return _Band(layer, closing)
