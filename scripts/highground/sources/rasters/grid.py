"""Where the pixels of a raster lie."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.warp import Resampling
from rasterio.warp import reproject as warp
from rasterio.windows import Window

from highground.geometry.longitudes import shapes_around, turn_of, wrapped
from highground.geometry.transforms import reproject, transform_xy

# Grids whose corners differ by less than this share of a pixel are one grid, written with fewer digits.
_SAME_PIXEL = 0.02


@dataclass(frozen=True)
class Grid:
    crs: CRS
    transform: Affine
    width: int
    height: int

    @cached_property
    def turn(self) -> float | None:
        return turn_of(self.crs)

    def of(self, window: Window) -> Affine:
        return self.transform @ Affine.translation(window.col_off, window.row_off)

    def part(self, window: Window) -> "Grid":
        return Grid(self.crs, self.of(window), window.width, window.height)

    def outline(self, window: Window | None = None) -> shapely.Geometry:
        window = window or Window(0, 0, self.width, self.height)
        box = shapely.segmentize(shapely.box(0, 0, window.width, window.height), max(window.width, window.height) / 50)
        return shapely.affinity.affine_transform(box, self.of(window).to_shapely())

    def middle_for(self, shapes: Any, crs: Any) -> float:
        """The x around which this grid's longitudes hold the shapes in one piece."""
        if not self.turn or self.width * self.transform.a < 1.5 * self.turn:
            return (self.transform @ (self.width / 2, self.height / 2))[0]
        # The grid goes round the world twice, and its second lap serves what is near the edge of the first.
        points = shapely.get_coordinates(shapes)[:100]
        x, _ = transform_xy(points[:, 0], points[:, 1], crs, self.crs)
        return float(wrapped(next(iter(x[np.isfinite(x)]), 0), self.transform.c + 0.55 * self.turn, self.turn))

    def place(self, shapes: Any, crs: Any, middle: float | None = None) -> Any:
        """Shapes in this grid's coordinate system and its convention for longitude."""
        moved = shapes if crs is self.crs else reproject(shapes, crs, self.crs)
        if not self.turn:
            return moved
        return shapes_around(moved, self.middle_for(shapes, crs) if middle is None else middle, self.turn)

    def to_pixels(self, shapes: Any, crs: Any, middle: float | None = None) -> Any:
        middle = self.middle_for(shapes, crs) if middle is None else middle
        return shapely.transform(shapes, lambda xy: self.positions(xy, crs, middle))

    def positions(self, xy: np.ndarray, crs: Any, middle: float) -> np.ndarray:
        """The (column, row) of each row of x and y."""
        a, b, c, d, e, f = (~self.transform)[:6]
        x, y = xy.T if crs is self.crs else transform_xy(xy[:, 0], xy[:, 1], crs, self.crs)
        x = wrapped(x, middle, self.turn) if self.turn else x
        return np.column_stack([a * x + b * y + c, d * x + e * y + f])

    def window_around(self, left: float, top: float, right: float, bottom: float) -> Window | None:
        if not np.isfinite([left, top, right, bottom]).all():
            return None
        columns = max(int(np.floor(left)), 0), min(int(np.floor(right)) + 1, self.width)
        rows = max(int(np.floor(top)), 0), min(int(np.floor(bottom)) + 1, self.height)
        return Window.from_slices(rows, columns) if columns[0] < columns[1] and rows[0] < rows[1] else None

    def offset_of(self, other: "Grid") -> tuple[int, int] | None:
        """The column and row at which another grid starts, if its pixels are this one's."""
        corners = np.array([[0, other.width, 0], [0, 0, other.height]])
        offsets = np.array((~self.transform @ other.transform) @ tuple(corners)) - corners
        column, row = first = offsets[:, 0].round()
        if np.abs(offsets - first[:, None]).max() < _SAME_PIXEL and (other.crs is self.crs or other.crs == self.crs):
            return int(column), int(row)
        return None


def resampled(values: np.ndarray, source: Grid, target: Grid, how: Resampling = Resampling.nearest) -> np.ndarray:
    """Values on another grid's pixels. NaN is no data in both."""
    shifts, ways = [0.0], [how]
    if source.turn and source.crs.is_geographic and target.turn and target.crs.is_geographic:
        shifts = [float(wrapped(source.transform.c, target.transform.c, source.turn)) - source.transform.c]
    elif source.turn and np.abs(source.outline().bounds[::2]).max() > source.turn / 2 and source.crs.is_projected:
        # GDAL looks past the edge of the world in degrees, but not in a projection, and averages no pixel across it.
        shifts, ways = [-source.turn, 0, source.turn], [Resampling.nearest, how]
    result = np.full((target.height, target.width), np.nan)
    grids: dict[str, Any] = {"src_crs": source.crs, "dst_crs": target.crs, "dst_transform": target.transform}
    grids |= {"src_nodata": np.nan, "dst_nodata": np.nan, "init_dest_nodata": False}
    for way, shift in product(ways, shifts):
        warp(values, result, src_transform=Affine.translation(shift, 0) @ source.transform, resampling=way, **grids)
    return result
