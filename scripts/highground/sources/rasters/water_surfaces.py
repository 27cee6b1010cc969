"""Depth worked out from a water surface, a window at a time, so that it can be read like a depth raster."""

from typing import Any

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import rasterize
from rasterio.warp import Resampling
from rasterio.warp import reproject as warp
from rasterio.windows import Window

from highground.errors import InputError
from highground.geometry.transforms import reproject
from highground.sources.rasters.grid import Grid, Gridded
from highground.sources.rasters.hecras import Mesh

# Without a terrain, this many pixels span a typical cell of the mesh.
_PIXELS_PER_CELL = 16


class MeshDepths:
    """Each wet cell's level less the terrain, on the terrain's pixels. With no terrain, less its lowest point."""

    def __init__(self, mesh: Mesh, crs: CRS, terrain: Gridded | None) -> None:
        self._mesh, self._terrain = mesh, terrain
        if terrain:
            self.grid = terrain.grid
            self._cells, footprint = (reproject(each, crs, terrain.crs) for each in (mesh.cells, mesh.footprint))
            self.footprint = _on_terrain(footprint, terrain)
        else:
            left, bottom, right, top = mesh.footprint.bounds
            pixel = float(np.sqrt(np.quantile(shapely.area(mesh.cells), 0.1, method="lower"))) / _PIXELS_PER_CELL
            size = (int(np.ceil(span / pixel)) for span in (right - left, top - bottom))
            self.grid = Grid(crs, Affine(pixel, 0, left, 0, -pixel, top), *size)
            self._cells, self.footprint = mesh.cells, mesh.footprint
        self._wet = np.flatnonzero(np.isfinite(mesh.level))
        self._tree = shapely.STRtree(self._cells[self._wet])

    def read(self, window: Window) -> np.ndarray:
        near = self._wet[np.sort(self._tree.query(self.grid.outline(window)))]
        if not len(near):
            return np.full((window.height, window.width), np.nan)
        numbered = zip(self._cells[near], range(1, len(near) + 1), strict=True)
        cell = rasterize(numbered, (window.height, window.width), transform=self.grid.of(window), dtype="int32")
        level, ground = (np.append(np.nan, each[near])[cell] for each in (self._mesh.level, self._mesh.lowest))
        if self._terrain:
            heights = self._terrain.read(window)
            ground = np.where(np.isnan(heights), ground, heights)
        return np.maximum(level - ground, 0)


class SurfaceDepths:
    """A raster of water levels less the terrain, on the terrain's pixels."""

    def __init__(self, surface: Gridded, terrain: Gridded) -> None:
        self._surface, self._terrain, self.grid = surface, terrain, terrain.grid
        self.footprint = _on_terrain(reproject(surface.footprint, surface.crs, terrain.crs), terrain)

    def read(self, window: Window) -> np.ndarray:
        level, surface = np.full((window.height, window.width), np.nan), self._surface
        if source := surface.window_around(*surface.to_pixels(self.grid.outline(window), self.grid.crs).bounds):
            grids: dict[str, Any] = {"src_transform": surface.grid.of(source), "dst_transform": self.grid.of(window)}
            grids |= {"src_crs": surface.crs, "dst_crs": self.grid.crs, "src_nodata": np.nan, "dst_nodata": np.nan}
            warp(surface.read(source), level, resampling=Resampling.nearest, **grids)
        heights = self._terrain.read(window)
        if (np.isnan(heights) & ~np.isnan(level)).any():
            remedy = "Give the terrain that the model used, or the depth map in place of both."
            raise InputError(self._terrain.layer.path, "", "the terrain has gaps under the water surface", remedy)
        return np.maximum(level - heights, 0)


def _on_terrain(footprint: shapely.Geometry, terrain: Gridded) -> shapely.Geometry:
    shared = shapely.make_valid(footprint) & terrain.footprint
    if not shared.area:
        remedy = "Give the terrain that the model was built on."
        raise InputError(terrain.layer.path, "", "the terrain does not overlap the water surface", remedy)
    return shared
