"""What `check` says of a flood map."""

import pandas as pd
import shapely

from highground.geography.flood import flood_statistics, require_modelled
from highground.geography.outline import Outline
from highground.geometry.squares import clip, squares
from highground.sources.findings import Findings
from highground.sources.rasters.raster import Raster
from highground.study.base import RasterLayer
from highground.study.floods import FloodLayer
from highground.study.region import Region

# Of a map with more pixels than this in the region, a strip of cells is read, so that the check takes seconds.
_MOST_PIXELS = 100e6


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
    covered = require_modelled(layer, outline.shape, outline.crs).area / outline.shape.area
    cells, scope = strip_of(layer, outline, cells)
    shapes = clip(squares(cells.x, cells.y, region.cell_size_m), outline.shape)
    depth_m, share = flood_statistics(layer, shapes, outline.crs, region.max_depth_m)
    wet = "all dry"
    if share.any():
        wet = f"{share @ shapely.area(shapes) / 1e6:,.2f} km2 flooded, {depth_m @ share / share.sum():.2f} m deep"
        wet += f" on average and {depth_m.max():.2f} m in the deepest cell"
    found.say(key, f"unit {layer.unit}; {scope}{wet}; covers {covered:.1%} of the region")
    if covered < 0.999:
        found.notices.append(
            f"{key} leaves {1 - covered:.1%} of the region not modelled, which is not the same as dry."
        )
    if not (share.any() or scope):
        found.notices.append(f"{key} floods nothing in the region. Check its `band` and `nodata`.")
