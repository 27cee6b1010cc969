"""Reads windows of any raster that GDAL reads, and of a flood map in any form."""

from contextlib import ExitStack
from typing import Any, Self

import numpy as np
import shapely
from pyproj import CRS, Geod
from rasterio.windows import Window

from highground.errors import InputError
from highground.geometry.transforms import WGS84, reproject
from highground.sources.crs import no_overlap
from highground.sources.rasters.files import RASTER_SUFFIXES, open_files
from highground.sources.rasters.flood_map import FloodMap
from highground.sources.rasters.grid import Grid
from highground.study.base import RasterLayer
from highground.study.floods import FloodLayer

__all__ = ["RASTER_SUFFIXES", "Raster"]


class Raster:
    """`footprint` is the ground that it covers, in its own coordinate system, and `bounds` those of its files.

    Its longitudes may run past 180, so shapes come to it through `to_pixels`. `minutes` are the steps of a `timed`
    flood. Each of the `remarks` is the rest of a sentence about the layer.
    """

    layer: RasterLayer
    grid: Grid
    crs: CRS
    footprint: shapely.Geometry

    def __init__(self, layer: RasterLayer) -> None:
        with ExitStack() as closing:
            self._flood = FloodMap(layer, closing) if isinstance(layer, FloodLayer) else None
            self._source = source = self._flood.depths if self._flood else open_files(layer, closing)
            self._closing = closing.pop_all()
        self.layer, self.grid, self.footprint = layer, source.grid, source.footprint
        self.crs, self.transform = self.grid.crs, self.grid.transform
        self.width, self.height, self.bands = self.grid.width, self.grid.height, source.bands
        self.bounds, self.remarks = source.bounds, tuple(dict.fromkeys(source.remarks))
        self.minutes = self._flood.minutes if self._flood else np.zeros(0)
        self.timed = len(self.minutes) > 1
        self._middle: float | None = None

    def read(self, window: Window) -> np.ndarray:
        """Values in the layer's unit, NaN where there is no data.

        Of a flood, the peak depth: 0 for thin and permanent water, and NaN where it is `not_modelled`.
        """
        return (self._flood or self._source).read(window)

    def open_until(self, window: Window, limit_m: float) -> np.ndarray:
        """Of a timed flood, the minute of each pixel's last step before it is first deeper than the limit.

        It is inf where that never happens, as on permanent water, and -inf where the first step is deeper already.
        """
        assert self._flood and self.timed
        return self._flood.open_until(window, limit_m)

    def permanent_water(self, window: Window) -> np.ndarray:
        assert self._flood
        return self._flood.permanent_water(window)

    def thin_water(self, window: Window) -> np.ndarray:
        """Where a flood is dry only because of its `min_depth_m`."""
        assert self._flood
        return self._flood.thin_water(window)

    def describe(self) -> str:
        return self._source.describe()

    def to_pixels(self, shapes: Any, crs: Any) -> Any:
        """Shapes in (column, row) coordinates. Zones move to the raster, so that its values are never resampled."""
        return self.grid.to_pixels(shapes, crs, self._middle_for(shapes, crs))

    def positions(self, xy: np.ndarray, crs: Any) -> np.ndarray:
        """The (column, row) of each row of x and y."""
        return self.grid.positions(xy, crs, self._middle_for(shapely.points(xy[:100]), crs) or 0.0)

    def _middle_for(self, shapes: Any, crs: Any) -> float | None:
        """The first shapes decide, so that all later ones lie on the same side of the raster's edge."""
        if self._middle is None and shapely.get_num_coordinates(shapes).any():
            self._middle = self.grid.middle_for(shapes, crs)
        return self._middle

    def window_around(self, left: float, top: float, right: float, bottom: float) -> Window | None:
        """The raster's pixels that meet a box in pixel coordinates."""
        return self.grid.window_around(left, top, right, bottom)

    def covered_part(self, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
        """The part of the region that the raster covers, which may be empty."""
        outline = self.grid.place(shapely.segmentize(region, 250), crs, self._middle_for(region, crs))
        if not np.isfinite(outline.bounds).all() or self._is_torn(outline, region):
            return shapely.Polygon()
        outline = shapely.make_valid(outline)
        if self.footprint.covers(outline):
            return region
        part = shapely.buffer(outline & self.footprint, 0)
        if part.is_empty:
            return part
        return shapely.make_valid(reproject(shapely.segmentize(part, outline.length / 2000), self.crs, crs))

    def _is_torn(self, outline: shapely.Geometry, region: shapely.Geometry) -> bool:
        """Whether the region lies across the edge of the raster's map of the world, which is an error if it is near."""
        width = outline.bounds[2] - outline.bounds[0]
        if self.grid.turn:
            return width > self.grid.turn / 2
        torn = width * self.crs.axis_info[0].unit_conversion_factor > 1e6 + 10 * region.envelope.length
        if torn and self.footprint.intersects(shapely.multipoints(shapely.get_coordinates(outline))):
            problem = f"the region lies across the edge of its projection, {self.crs.name}"
            raise InputError(self.layer.path, "", problem, "Give its edition in longitude and latitude.")
        return torn

    def marked_part(self, region: shapely.Geometry, crs: Any) -> shapely.Geometry:
        """The ground in and around the region's box where the layer has a polygon, or a value that is not zero."""
        box = shapely.segmentize(region.envelope, 250)
        if self.covered_part(box, crs).is_empty or not (window := self.window_around(*self.to_pixels(box, crs).bounds)):
            return shapely.Polygon()
        marked = shapely.union_all(self._source.marked(window))
        side = self.grid.outline(window).length / 400
        return shapely.make_valid(reproject(shapely.segmentize(marked, side), self.crs, crs))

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
