"""What every source of pixels can do: a file, a set of tiles, polygons or a mesh."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np
import shapely
from affine import Affine
from rasterio.features import shapes as traced
from rasterio.windows import Window

from highground.sources.rasters.grid import Grid, resampled

_PIXELS_AT_ONCE = 2**23


class Source(ABC):
    """`footprint` is the ground that it covers, in its grid's coordinates."""

    grid: Grid
    footprint: shapely.Geometry
    # The time of each step, rising. Dates are in minutes since 1970.
    minutes = np.zeros(0)
    dated = False
    bands = 1
    # Words that go before its size, if it is not one plain raster.
    form = ""
    # What its user should know, each as the rest of a sentence about it.
    remarks: tuple[str, ...] = ()

    @property
    def bounds(self) -> tuple[float, ...]:
        """Of what its files hold."""
        return self.footprint.bounds

    def describe(self) -> str:
        pixel = np.hypot(self.grid.transform.a, self.grid.transform.d)
        unit = self.grid.crs.axis_info[0].unit_name.lower()
        return f"{self.form}{self.grid.width:,} x {self.grid.height:,} pixels of {pixel:.4g} {unit}"

    @abstractmethod
    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        """A new array, NaN where there is no data. With no step, the highest value of all steps."""

    def first_over(self, window: Window, limit: float) -> np.ndarray:
        """The first step at which each pixel is over the limit, or else the number of steps."""
        first = np.full((window.height, window.width), len(self.minutes))
        for step in reversed(range(len(self.minutes))):
            first[self.read(window, step) > limit] = step
        return first

    def onto(self, target: Grid, step: int | None = None) -> np.ndarray:
        """The value at the centre of each of another grid's pixels."""
        values = np.full((target.height, target.width), np.nan)
        if offset := self.grid.offset_of(target):
            column, row = offset
            if window := self.grid.window_around(column, row, column + target.width - 1, row + target.height - 1):
                there = Window(window.col_off - column, window.row_off - row, window.width, window.height)
                values[there.toslices()] = self.read(window, step)
                return values
            if not self.grid.turn:
                return values
        window = self.grid.window_around(*self.grid.to_pixels(target.outline(), target.crs).bounds)
        if window is None:
            return values
        if window.width * window.height <= _PIXELS_AT_ONCE or values.size == 1:
            return resampled(self.read(window, step), self.grid.part(window), target)
        for part in pieces(Window(0, 0, target.width, target.height), (max(values.shape) + 1) // 2):
            values[part.toslices()] = self.onto(target.part(part), step)
        return values

    def marked(self, window: Window) -> np.ndarray:
        """Polygons that hold the window's ground where the value is not zero."""
        return self._traced(window, lambda values: np.abs(values) > 0)

    def ground_with_data(self) -> shapely.Geometry:
        return shapely.union_all(self._traced(Window(0, 0, self.grid.width, self.grid.height), np.isfinite))

    def _traced(self, window: Window, test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        found = []
        for part in pieces(window, 2048):
            if (marks := test(self.read(part))).any():
                corner = Affine.translation(part.col_off, part.row_off)
                found += [shapely.geometry.shape(each) for each, _ in traced(marks.view(np.uint8), marks, 4, corner)]
        # Joined in whole pixels, where the pieces of neighbouring parts meet exactly.
        whole = shapely.disjoint_subset_union_all(found)
        return shapely.get_parts(shapely.affinity.affine_transform(whole, self.grid.transform.to_shapely()))


def pieces(window: Window, side: int) -> Iterator[Window]:
    (top, bottom), (left, right) = window.toranges()
    for row in range(top, bottom, side):
        for column in range(left, right, side):
            yield Window(column, row, min(side, right - column), min(side, bottom - row))
