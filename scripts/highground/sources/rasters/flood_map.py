"""A flood map of any form, less the water that is no flood."""

from contextlib import ExitStack

import numpy as np
from rasterio.windows import Window

from highground.sources.crs import layer_crs
from highground.sources.rasters.depth_classes import METRES
from highground.sources.rasters.files import open_files
from highground.sources.rasters.hecras import is_plan, read_mesh
from highground.sources.rasters.source import Source
from highground.sources.rasters.water_surfaces import MeshDepths, SurfaceDepths
from highground.study.floods import FloodLayer

# Files hold 0.3 m as a little more, and 0.01 m as a little less.
_ROUNDING_M = 1e-6


class FloodMap:
    """Depths are in the layer's unit."""

    def __init__(self, layer: FloodLayer, closing: ExitStack) -> None:
        self.depths, self._metres = _open_depths(layer, closing), METRES[layer.unit]
        self._least = max(layer.min_depth_m - _ROUNDING_M, 0) / self._metres
        self._water, self._doubtful = (
            open_files(mask, closing) if mask else None for mask in (layer.permanent_water, layer.not_modelled)
        )
        minutes = self.depths.minutes
        self.minutes = (minutes - minutes[0]).round(4) if self.depths.dated and len(minutes) else minutes
        self._thin: tuple[Window | None, np.ndarray] = None, np.zeros(0)

    def read(self, window: Window) -> np.ndarray:
        depths = self.depths.read(window)
        if self._water:
            depths[self.permanent_water(window)] = 0
        if self._doubtful:
            depths[self._marks(self._doubtful, window)] = np.nan
        dry = depths < self._least
        self._thin = window, dry & (depths > 0)
        depths[dry] = 0
        return depths

    def thin_water(self, window: Window) -> np.ndarray:
        if self._thin[0] != window:
            self.read(window)
        return self._thin[1]

    def permanent_water(self, window: Window) -> np.ndarray:
        return self._marks(self._water, window)

    def open_until(self, window: Window, limit_m: float) -> np.ndarray:
        first = self.depths.first_over(window, max((limit_m + _ROUNDING_M) / self._metres, self._least))
        until = np.concatenate([[-np.inf], self.minutes[:-1], [np.inf]])[first]
        until[self.permanent_water(window) | self._marks(self._doubtful, window)] = np.inf
        return until

    def _marks(self, mask: Source | None, window: Window) -> np.ndarray:
        if mask is None:
            return np.zeros((window.height, window.width), dtype=bool)
        return np.abs(mask.onto(self.depths.grid.part(window))) > 0


def _open_depths(layer: FloodLayer, closing: ExitStack) -> Source:
    mesh = read_mesh(layer) if is_plan(layer.path) else None
    ground = layer.terrain
    if ground and ground.path == layer.path and not ground.crs:
        ground = ground.model_copy(update={"crs": layer.crs})
    terrain, path = (open_files(ground, closing), ground.path) if ground else (None, "")
    if mesh:
        crs = layer_crs(layer, mesh.projection or (terrain.grid.crs.to_wkt() if terrain else None))
        return MeshDepths(mesh, crs, terrain, path)
    source = open_files(layer, closing)
    if not terrain:
        return source
    depths = SurfaceDepths(source, terrain, path)
    if path == layer.path and path.lower().endswith(".nc"):
        # A model writes its bed only for the cells that it computes.
        depths.footprint = terrain.ground_with_data()
    return depths
