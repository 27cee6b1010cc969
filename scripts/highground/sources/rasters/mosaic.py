"""Several rasters read as one: tiles, time steps or both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from affine import Affine
from rasterio.windows import Window

from highground.geometry.longitudes import span, wrapped
from highground.sources.rasters.grid import Grid
from highground.sources.rasters.source import Source

# A seam between tiles that is narrower than this share of a pixel comes from rounding.
_SEAM = 0.05


class Mosaic(Source):
    """On the pixels of the finest tile. Where tiles overlap, the highest value wins."""

    def __init__(self, tiles: Sequence[Source], as_placed: bool = False) -> None:
        self._tiles = tiles = tiles if as_placed else _side_by_side(tiles)
        sizes = [_outline_in(tile, tiles[0].grid).area / tile.grid.width / tile.grid.height for tile in tiles]
        finest = tiles[int(np.argmax(np.array(sizes) < min(sizes) * 1.001))].grid
        outlines = np.array([_outline_in(tile, finest) for tile in tiles])
        left, top, right, bottom = shapely.total_bounds(outlines).round().astype(int).tolist()
        self.grid = finest.part(Window(left, top, right - left, bottom - top))
        self._boxes = shapely.bounds(outlines) - [left, top, left, top]
        self._offsets = [self.grid.offset_of(tile.grid) for tile in tiles]
        self.aligned = None not in self._offsets
        whole = shapely.union_all(shapely.buffer(outlines, _SEAM, join_style="mitre")).buffer(
            -_SEAM, join_style="mitre"
        )
        self.overlap = shapely.area(outlines).sum() / whole.area - 1
        self.footprint = shapely.affinity.affine_transform(whole, finest.transform.to_shapely())
        if all(len(tile.minutes) and tile.dated == tiles[0].dated for tile in tiles):
            self.minutes, self.dated = np.unique(np.concatenate([tile.minutes for tile in tiles])), tiles[0].dated
        self._steps = [{minute: step for step, minute in enumerate(tile.minutes)} for tile in tiles]
        self.remarks = tuple(dict.fromkeys(remark for tile in tiles for remark in tile.remarks))
        self.bands = tiles[0].bands

    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        values = np.full((window.height, window.width), np.nan)
        origin = np.array([window.col_off, window.row_off] * 2)
        boxes = np.clip(self._boxes.round().astype(int) - origin, 0, [window.width, window.height] * 2)
        for number in np.flatnonzero((boxes[:, :2] < boxes[:, 2:]).all(axis=1)).tolist():
            own_step = None if step is None else self._steps[number].get(self.minutes[step])
            if step is not None and own_step is None:
                continue
            tile, (left, top, right, bottom) = self._tiles[number], boxes[number].tolist()
            column, row, size = window.col_off + left, window.row_off + top, (right - left, bottom - top)
            if offset := self._offsets[number]:
                part = tile.read(Window(column - offset[0], row - offset[1], *size), own_step)
            else:
                part = tile.onto(self.grid.part(Window(column, row, *size)), own_step)
            np.fmax(values[top:bottom, left:right], part, out=values[top:bottom, left:right])
        return values


class _Moved(Source):
    """A raster whole turns of the world to the east, to the nearest pixel."""

    def __init__(self, source: Source, x: float) -> None:
        pixel, self._source = source.grid.transform.a, source
        shift = Affine.translation(round(x / pixel) * pixel, 0)
        self.grid = replace(source.grid, transform=shift @ source.grid.transform)
        self.minutes, self.dated, self.remarks, self.bands = source.minutes, source.dated, source.remarks, source.bands

    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        return self._source.read(window, step)


class _Twice(Mosaic):
    """A raster that goes round the world, laid out twice, so that a window may cross the meridian where it ends."""

    def __init__(self, source: Source, turn: float) -> None:
        super().__init__([source, _Moved(source, turn)], as_placed=True)

    @property
    def bounds(self) -> tuple[float, ...]:
        return self._tiles[0].bounds

    def describe(self) -> str:
        return self._tiles[0].describe()


def without_edge(source: Source) -> Source:
    grid = source.grid
    if not grid.turn or grid.width * grid.transform.a < 0.9 * grid.turn:
        return source
    return _Twice(source, grid.turn)


def _side_by_side(tiles: Sequence[Source]) -> Sequence[Source]:
    """Tiles from both sides of the 180th meridian, in one convention for longitude."""
    crs, turn = tiles[0].grid.crs, tiles[0].grid.turn
    if not turn or any(tile.grid.crs != crs for tile in tiles):
        return tiles
    middles = np.array([tile.footprint.centroid.x for tile in tiles])
    shifts = wrapped(middles, sum(span(middles, turn)) / 2, turn) - middles
    return [_Moved(tile, shift) if shift else tile for tile, shift in zip(tiles, shifts, strict=True)]


def _outline_in(tile: Source, grid: Grid) -> shapely.Geometry:
    """In the grid's pixels."""
    if offset := grid.offset_of(tile.grid):
        return shapely.box(*offset, offset[0] + tile.grid.width, offset[1] + tile.grid.height)
    if tile.grid.crs == grid.crs:
        return shapely.affinity.affine_transform(tile.grid.outline(), (~grid.transform).to_shapely())
    return grid.to_pixels(tile.grid.outline(), tile.grid.crs)
