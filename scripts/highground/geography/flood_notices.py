"""What a run and a check both say of a flood map."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from highground.errors import Caution
from highground.geography.flood import doubtful_area, flood_statistics, modelled_shares, require_modelled
from highground.geography.outline import Outline
from highground.geography.zonal import Block
from highground.geometry.squares import clip, squares
from highground.sources.rasters.depth_classes import MAYBE_CODES
from highground.sources.rasters.raster import Raster
from highground.study.floods import FloodLayer

# A zone that holds less of a pixel than this only touches it.
_TOUCHING = 1e-6
# So many modelled depths are not all whole metres or feet by chance.
_NO_CHANCE = 100


def reading_notices(name: str, layer: FloodLayer) -> list[str]:
    """How the map's files were understood, where that was a choice."""
    with Raster(layer) as raster:
        return [_about(name, remark) for remark in raster.remarks]


def modelled_cells(
    name: str, layer: FloodLayer, outline: Outline, cells: pd.DataFrame, size_m: float, notice: Callable[[str], None]
) -> np.ndarray:
    """The modelled share of each cell, with notices of the rest and of how the map was read."""
    modelled, shares = require_modelled(layer, outline.shape, outline.crs), np.ones(len(cells))
    if (covered := modelled.area / outline.shape.area) < 1 - 1e-6 or layer.not_modelled:
        shares = modelled_shares(modelled, clip(squares(cells.x, cells.y, size_m), outline.shape))
    if covered < 0.999:
        people = cells.population @ (1 - shares)
        who = "where nobody lives" if people < 1 else f"with about {people:,.0f} people"
        rest = "The rest" if np.isnan(people) else f"The rest, {who},"
        text = f"covers {covered:.1%} of the region. {rest} is not modelled: "
        text += "it adds no risk to the plan, but is not known to be dry."
        notice(_about(name, text if people < 1 else Caution(text)))
    if doubtful_m2 := (doubtful_area(layer, outline.shape, outline.crs) & outline.shape).area:
        notice(
            Caution(
                f"Flood map '{name}' has {doubtful_m2 / 1e6:,.3g} km2 in the region that its `not_modelled` layer "
                "marks as not to be trusted. Depths there are left out, and the ground may well flood."
            )
        )
    for text in reading_notices(name, layer):
        notice(text)
    return shares


class Watcher:
    """Looks over the blocks of a map as they are measured, for what only its values show."""

    def __init__(self, name: str, layer: FloodLayer) -> None:
        self._name, self._layer, self._thin, self._wet_pixels = name, layer, False, 0
        told = layer.classes is not None or layer.depth or layer.value_column or layer.terrain
        self._whole = not told and layer.unit != "cm"

    def __call__(self, raster: Raster, block: Block) -> None:
        if not self._thin and (thin := raster.thin_water(block.window)).any():
            self._thin = block.sums(thin).max() > _TOUCHING
        if self._whole:
            wet = block.values[block.values > 0]
            self._whole, self._wet_pixels = bool((wet == wet.round()).all()), self._wet_pixels + len(wet)

    def notices(self) -> list[str]:
        thin = f"has water shallower than {self._layer.min_depth_m:g} m (`min_depth_m`), which counts as dry."
        seen = [thin] * bool(self._thin) + [MAYBE_CODES] * (self._whole and self._wet_pixels >= _NO_CHANCE)
        return [_about(self._name, remark) for remark in seen]


def _about(name: str, remark: str) -> str:
    return type(remark)(f"Flood map '{name}' {remark}")


def shows_flooding(layer: FloodLayer, cells: np.ndarray, outline: Outline) -> bool:
    """Whether any of these squares is flooded inside the boundary. It looks no further than it must."""
    start, count = 0, 8
    while start < len(cells):
        inside = clip(cells[start : start + count], outline.shape)
        if flood_statistics(layer, inside[shapely.area(inside) > 0], outline.crs, np.inf)[1].any():
            return True
        start, count = start + count, 8 * count
    return False


def sites_outside(name: str, count: int) -> Caution:
    some, they = ("1 site is", "It counts") if count == 1 else (f"{count:,} sites are", "They count")
    return Caution(f"{some} outside flood map '{name}'. {they} as safe, but that is not known.")


def no_flooding(name: str, layer: FloodLayer, planning: bool) -> Caution:
    """The planning flood's begins with the words by which the summary and the report know it."""
    opening = f"Flood map '{name}' shows no flooding here"
    if planning:
        opening = f"This map shows no flooding here (flood map '{name}')"
    left_out = "A map shows only the flood that was modelled, and may leave out small streams, rain and the sea"
    if "jrc" in Path(layer.path).name.lower():
        left_out = "JRC's maps show large rivers only, and leave out small basins, rain and the sea"
    options = [f"`{key}`" for key in ("where", "classes", "permanent_water", "not_modelled") if getattr(layer, key)]
    return Caution(
        f"{opening}, which does not mean that the place is safe. {left_out}. Ask the national water or civil "
        "protection agency for a local hazard map, or use the extent of a past flood from Copernicus EMS or UNOSAT. "
        f"If this map should show water, check its {', '.join(['`unit`', '`band`', *options])} and `nodata`."
    )
