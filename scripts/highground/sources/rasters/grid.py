"""Where the pixels of a raster lie, and what one source of pixels may ask of another."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.windows import Window

from highground.study.base import RasterLayer


@dataclass(frozen=True)
class Grid:
    crs: CRS
    transform: Affine
    width: int
    height: int

    def of(self, window: Window) -> Affine:
        return self.transform @ Affine.translation(window.col_off, window.row_off)

    def outline(self, window: Window | None = None) -> shapely.Geometry:
        window = window or Window(0, 0, self.width, self.height)
        box = shapely.segmentize(shapely.box(0, 0, window.width, window.height), max(window.width, window.height) / 50)
        return shapely.affinity.affine_transform(box, self.of(window).to_shapely())


class Gridded(Protocol):
    """An open raster."""

    layer: RasterLayer
    grid: Grid
    crs: CRS
    footprint: shapely.Geometry

    def read(self, window: Window) -> np.ndarray: ...

    def to_pixels(self, shapes: Any, crs: Any) -> Any: ...

    def window_around(self, left: float, top: float, right: float, bottom: float) -> Window | None: ...
