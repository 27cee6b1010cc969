"""Polygons with a depth each, drawn onto pixels a window at a time."""

import json
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import rasterize
from rasterio.windows import Window

from highground.errors import InputError, listing, suggestion
from highground.geometry.longitudes import shapes_around, span, turn_of
from highground.geometry.sphere import RADIUS_KM
from highground.sources.rasters.depth_classes import depths_of_rows
from highground.sources.rasters.grid import Grid
from highground.sources.rasters.source import Source
from highground.sources.tables.columns import find_column
from highground.sources.vectors.read import polygons_only, read_vector
from highground.study.base import RasterLayer
from highground.study.floods import FloodLayer

# Polygons do not say what ground was studied. They are taken to speak for this much around their box.
_MARGIN_M = 50_000
_NO_OUTLINE = "is polygons, so the ground beside them counts as dry. If only part was studied, give that as `outline`."


class Polygons(Source):
    """The rows of one or more files. Where they overlap the highest value wins, and between them it is zero."""

    def __init__(self, layer: RasterLayer, paths: Sequence[str]) -> None:
        shapes, values, crs = [], [], None
        for path in paths:
            own = layer.model_copy(update={"path": path})
            every = read_vector(own, crs)
            rows = polygons_only(own, every)
            if len(others := every.index.difference(rows.index)):
                self.remarks += (f"has rows with no area in {Path(path).name}, which are left out: {listing(others)}.",)
            crs = rows.crs
            shapes.append(rows.geometry.to_numpy())
            values.append(self._depths(own, rows) if isinstance(own, FloodLayer) else np.ones(len(rows)))
        parts, row = shapely.get_parts(np.concatenate(shapes), return_index=True)
        order = np.argsort(np.concatenate(values)[row], kind="stable")
        self._shapes, self._values = parts[order], np.concatenate(values)[row][order]
        assert crs is not None
        if turn := turn_of(crs):
            west, east = span(shapely.bounds(self._shapes)[:, ::2], turn)
            if east - west < turn / 2:
                self._shapes = shapes_around(self._shapes, (west + east) / 2, turn)
        self._tree = shapely.STRtree(self._shapes)
        self.grid = _grid(shapely.total_bounds(self._shapes), crs, getattr(layer, "pixel_m", 1))
        self.footprint = self.grid.outline()
        if isinstance(layer, FloodLayer) and not layer.outline:
            self.remarks += (_NO_OUTLINE,)

    def _depths(self, layer: FloodLayer, rows: gpd.GeoDataFrame) -> np.ndarray:
        columns = [name for name in rows.columns if name != "geometry"]
        for option in ("terrain", "time_from_name"):
            if getattr(layer, option):
                raise InputError(layer.path, "", f"`{option}` is for rasters, and these are polygons", "Remove it.")
        if layer.depth:
            return np.full(len(rows), layer.depth)
        if not layer.value_column:
            remedy = f"Name the column of depths or classes with `value_column` ({listing(columns) or 'it has none'}), "
            remedy += "or give one `depth` for them all."
            raise InputError(layer.path, "", "these are polygons, and the study does not say how deep they are", remedy)
        if not (name := find_column(columns, layer.value_column)):
            problem = f"there is no column '{layer.value_column}'"
            raise InputError(layer.path, "", problem, suggestion(layer.value_column, columns))
        depths, remarks = depths_of_rows(rows[name], layer)
        self.remarks += remarks
        return depths

    @property
    def bounds(self) -> tuple[float, ...]:
        return tuple(shapely.total_bounds(self._shapes))

    def describe(self) -> str:
        return f"{len(self._shapes):,} polygons"

    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        return self.onto(self.grid.part(window))

    def onto(self, target: Grid, step: int | None = None) -> np.ndarray:
        values = np.zeros((target.height, target.width))
        around = target.outline(Window(-1, -1, target.width + 2, target.height + 2))
        for box in self._places_of(around, target.crs):
            shapes, numbers = self._within(box)
            if not len(shapes):
                continue
            if target.crs is not self.grid.crs:
                shapes = shapely.segmentize(shapes, shapely.box(*shapely.total_bounds(shapes)).length / 200)
            # Far quicker than having rasterio ask each shape for its coordinates.
            plain = map(json.loads, shapely.to_geojson(target.place(shapes, self.grid.crs)))
            rasterize(zip(plain, self._values[numbers], strict=True), out=values, transform=target.transform)
        return values

    def _places_of(self, shape: shapely.Geometry, crs: CRS) -> list[shapely.Geometry]:
        """Polygons from all round the world may meet a shape at either end."""
        placed, turn = self.grid.place(shape, crs), self.grid.turn
        if not turn or not placed.bounds[2] - placed.bounds[0] > turn / 2:
            return [placed]
        return [shapes_around(placed, x, turn) for x in placed.bounds[::2]]

    def marked(self, window: Window) -> np.ndarray:
        return shapely.make_valid(self._within(self.grid.outline(window))[0], method="structure", keep_collapsed=False)

    def _within(self, around: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
        """The polygons cut to the box around a shape, lowest value first, and the number of each."""
        if not np.isfinite(around.bounds).all():
            return self._shapes[:0], np.zeros(0, dtype=int)
        near = np.sort(self._tree.query(around))
        parts, shape = shapely.get_parts(shapely.clip_by_rect(self._shapes[near], *around.bounds), return_index=True)
        areas = shapely.area(parts) > 0
        return parts[areas], near[shape[areas]]


def _grid(bounds: np.ndarray, crs: CRS, pixel_m: float) -> Grid:
    """In the file's own system, with lines on multiples of the pixel's size."""
    unit = crs.axis_info[0].unit_conversion_factor
    metres = np.array([unit, unit])
    if crs.is_geographic:
        metres *= 1000 * RADIUS_KM * np.array([np.cos((bounds[1] + bounds[3]) / 2 * unit), 1])
    pixel = pixel_m / metres
    first, last = (
        np.floor((bounds[:2] - _MARGIN_M / metres) / pixel),
        np.ceil((bounds[2:] + _MARGIN_M / metres) / pixel),
    )
    transform = Affine(pixel[0], 0, first[0] * pixel[0], 0, -pixel[1], last[1] * pixel[1])
    return Grid(crs, transform, int(last[0] - first[0]), int(last[1] - first[1]))
