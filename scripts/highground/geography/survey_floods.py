"""What `check` says of a flood map."""

import numpy as np
import pandas as pd
import shapely

from highground.geography.flood import flood_statistics
from highground.geography.flood_notices import Watcher, modelled_cells, no_flooding, shows_flooding
from highground.geography.outline import Outline
from highground.geometry.squares import clip, squares
from highground.sources.findings import Findings, extent
from highground.sources.rasters.raster import Raster
from highground.study.base import RasterLayer
from highground.study.floods import FloodLayer
from highground.study.region import Region

# Of a map with more pixels than this in the region, a strip of cells is read, so that the check takes seconds.
_MOST_PIXELS = 100e6


def describe_raster(layer: RasterLayer) -> list[str]:
    """What a raster, a flood map or a mask holds, which needs no boundary."""
    with Raster(layer) as raster:
        lines = [f"{raster.describe()}; {extent(raster.bounds, raster.crs)}"]
        if raster.timed:
            first, last = raster.minutes[[0, -1]]
            lines.append(f"the peak of {len(raster.minutes):,} time steps, from minute {first:g} to {last:g}")
        elif raster.bands > 1 and (bands := getattr(layer, "bands", None) or [layer.band]) != [None]:
            lines.append(f"of its {raster.bands} bands, the study reads {', '.join(map(str, bands))}")
    return lines


def strip_of(layer: RasterLayer, outline: Outline, cells: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The cells to read, and words for them."""
    with Raster(layer) as raster:
        pixels = shapely.area(raster.to_pixels(raster.covered_part(outline.shape, outline.crs), outline.crs))
    if pixels <= _MOST_PIXELS:
        return cells, ""
    count = max(int(len(cells) * _MOST_PIXELS / pixels), 1)
    return cells.iloc[(len(cells) - count) // 2 :][:count], f"in a strip of {count:,} cells, "


def check_flood(
    found: Findings, key: str, layer: FloodLayer, region: Region, outline: Outline, cells: pd.DataFrame
) -> None:
    name, size_m = key.removeprefix("region.floods."), region.cell_size_m
    if not region.population or region.population.path in found.absent or "region.population" in found.failed:
        cells = cells.assign(population=np.nan)
    modelled = modelled_cells(name, layer, outline, cells, size_m, found.notices.append)
    covered = modelled @ cells.inside_m2 / cells.inside_m2.sum()
    strip, scope = strip_of(layer, outline, cells)
    shapes = clip(squares(strip.x, strip.y, size_m), outline.shape)
    watcher = Watcher(name, layer)
    depth_m, share = flood_statistics(layer, shapes, outline.crs, region.max_depth_m, watcher)
    found.notices.extend(watcher.notices())
    wet = "all dry"
    if share.any():
        wet = f"{share @ shapely.area(shapes) / 1e6:,.2f} km2 flooded, {depth_m @ share / share.sum():.2f} m deep"
        wet += f" on average and {depth_m.max():.2f} m in the deepest cell"
    elif not (scope and shows_flooding(layer, squares(cells.x, cells.y, size_m), outline)):
        found.notices.append(no_flooding(name, layer, name == next(iter(region.floods))))
    found.say(key, f"unit {layer.unit}; {scope}{wet}; covers {covered:.1%} of the region")
