"""Depth worked out from a water surface, a window at a time, so that it can be read like a depth raster."""

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import rasterize
from rasterio.windows import Window

from highground.errors import Caution, InputError
from highground.sources.rasters.grid import Grid
from highground.sources.rasters.hecras import Mesh
from highground.sources.rasters.source import Source

# Without a terrain, this many pixels span a typical cell of the mesh.
_PIXELS_PER_CELL = 16
_NO_TERRAIN = Caution(
    "has no `terrain`, so each HEC-RAS cell has the depth at its lowest point all over. "
    "That overstates depth and flooded area."
)


class MeshDepths(Source):
    """Each wet cell's level less the terrain, on the terrain's pixels. With no terrain, less its lowest point."""

    form = "HEC-RAS plan, read as "

    def __init__(self, mesh: Mesh, crs: CRS, terrain: Source | None, terrain_path: str) -> None:
        self._mesh, self._terrain, self.minutes = mesh, terrain, mesh.minutes
        if terrain:
            self.grid, middle = terrain.grid, terrain.grid.middle_for(mesh.footprint, crs)
            self._cells, footprint = (self.grid.place(each, crs, middle) for each in (mesh.cells, mesh.footprint))
            self.footprint = _on_terrain(footprint, terrain, terrain_path)
        else:
            left, bottom, right, top = mesh.footprint.bounds
            pixel = float(np.sqrt(np.quantile(shapely.area(mesh.cells), 0.1, method="lower"))) / _PIXELS_PER_CELL
            size = (int(np.ceil(span / pixel)) for span in (right - left, top - bottom))
            self.grid = Grid(crs, Affine(pixel, 0, left, 0, -pixel, top), *size)
            self._cells, self.footprint, self.remarks = mesh.cells, mesh.footprint, (_NO_TERRAIN,)
        self._wet = np.flatnonzero(np.isfinite(mesh.level))
        self._tree = shapely.STRtree(self._cells[self._wet])

    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        assert step is None
        near, cell, ground = self._ground(window)
        return np.maximum(np.append(np.nan, self._mesh.level[near])[cell] - ground, 0)

    def first_over(self, window: Window, limit: float) -> np.ndarray:
        """A plan may have thousands of steps, so each pixel's is found by halving."""
        near, cell, ground = self._ground(window)
        first = np.full(cell.shape, len(self.minutes))
        if (over := np.append(np.nan, self._mesh.level[near])[cell] - ground > limit).any():
            highest, cell, ground = self._mesh.highest_so_far(near), cell[over] - 1, ground[over]
            low, high = np.zeros(len(cell), dtype=int), np.full(len(cell), len(self.minutes) - 1)
            while (low < high).any():
                middle = (low + high) // 2
                passed = highest[middle, cell] - ground > limit
                low, high = np.where(passed, low, np.minimum(middle + 1, high)), np.where(passed, middle, high)
            first[over] = high
        return first

    def _ground(self, window: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The wet cells near the window, each pixel's number among them (from 1; 0 in none), and its height."""
        near, shape = self._wet[np.sort(self._tree.query(self.grid.outline(window)))], (window.height, window.width)
        if not len(near):
            return near, np.zeros(shape, dtype=np.int32), np.full(shape, np.nan)
        numbered = zip(self._cells[near], range(1, len(near) + 1), strict=True)
        cell = rasterize(numbered, shape, transform=self.grid.of(window), dtype="int32")
        ground = np.append(np.nan, self._mesh.lowest[near])[cell]
        if self._terrain:
            heights = self._terrain.read(window)
            ground = np.where(np.isnan(heights), ground, heights)
        return near, cell, ground


class SurfaceDepths(Source):
    """A raster of water levels less the terrain, on the terrain's pixels."""

    def __init__(self, surface: Source, terrain: Source, terrain_path: str) -> None:
        self._surface, self._terrain, self._terrain_path, self.grid = surface, terrain, terrain_path, terrain.grid
        self.footprint = _on_terrain(self.grid.place(surface.footprint, surface.grid.crs), terrain, terrain_path)
        self.minutes, self.dated = surface.minutes, surface.dated
        self.form, self.remarks = surface.form, surface.remarks

    def read(self, window: Window, step: int | None = None) -> np.ndarray:
        level, heights = self._surface.onto(self.grid.part(window), step), self._terrain.read(window)
        if (np.isnan(heights) & ~np.isnan(level)).any():
            remedy = "Give the terrain that the model used, or the depth map in place of both."
            raise InputError(self._terrain_path, "", "the terrain has gaps under the water surface", remedy)
        return np.maximum(level - heights, 0)


def _on_terrain(footprint: shapely.Geometry, terrain: Source, path: str) -> shapely.Geometry:
    shared = shapely.make_valid(footprint) & terrain.footprint
    if not shared.area:
        remedy = "Give the terrain that the model was built on."
        raise InputError(path, "", "the terrain does not overlap the water surface", remedy)
    return shared
