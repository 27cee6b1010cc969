"""People in zones. Each pixel's or polygon's people are split by covered area, so totals are conserved."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window

from highground.errors import Caution, InputError
from highground.geography.outline import Outline
from highground.geography.overlay import overlay
from highground.geography.zonal import Block, blocks
from highground.geometry.squares import lay_grid
from highground.geometry.transforms import lon_lat_text
from highground.sources.crowding import check_counts, may_be_suspect, suspect
from highground.sources.rasters.raster import Raster
from highground.sources.vectors.people import has_features, read_people, read_totals
from highground.study.region import PopulationLayer

_TILE_M = 5000
# A zone that covers less of a pixel's side only touches it.
_EDGE = 1e-6
# WorldPop's file names say whether they hold densities or counts.
_UNIT_BY_NAME = {r"[a-z]{3}_pd_20\d\d": "people_per_km2", r"[a-z]{3}_(ppp|pop)_20\d\d_(CN|UC|UNadj|cons)": "people"}


class Population:
    """A population layer of any kind, scaled to any official totals. It knows people up to `margin_m` outside."""

    def __init__(self, layer: PopulationLayer, outline: Outline, margin_m: float, notice: Callable[[str], None]):
        self._layer, self._crs = layer, outline.crs
        self._totals = read_totals(layer.totals, outline.crs, outline.shape) if layer.totals else None
        self._features: Any = None
        self._factor, self.covered_share = 1.0, 1.0
        if has_features(layer):
            self._read_features(outline, margin_m, notice)
        else:
            _require_named_unit(layer)
            with Raster(layer) as raster:
                self.covered_share = raster.covered_share(outline.shape, outline.crs)
        if self._totals is not None:
            self._match_totals(outline, notice)
        elif layer.total and (found := self.total_in(outline.shape)):
            self._factor = layer.total / found
            notice(f"The population layer's {found:,.0f} people are scaled to the total of {layer.total:,.0f}.")

    def _read_features(self, outline: Outline, margin_m: float, notice: Callable[[str], None]) -> None:
        needed = outline.shape if self._totals is None else outline.shape.union(self._totals.union_all())
        self._features = read_people(self._layer, outline.crs, needed, margin_m)
        polygons = self._features.geometry[self._features.area > 0]
        if len(polygons):
            covered = shapely.disjoint_subset_union_all(polygons.to_numpy())
            self.covered_share = covered.intersection(outline.shape).area / outline.shape.area
            if polygons.area.sum() > 1.05 * covered.area:
                notice(
                    Caution(
                        "Population polygons overlap, and their people are added up. Check that they are of one level."
                    )
                )

    def _match_totals(self, outline: Outline, notice: Callable[[str], None]) -> None:
        assert self._totals is not None
        areas = self._totals
        found = np.array([self._as_given(_tiles(area), strict=True).sum() for area in areas.geometry])
        areas["factor"] = np.divide(areas.people, found, out=np.zeros(len(found)), where=found > 0)
        areas["per_m2"] = np.where(found > 0, 0, areas.people / areas.area)
        if (found > 0).any():
            low, high = areas.factor[found > 0].agg(["min", "max"])
            notice(f"Population is scaled to the totals of {len(areas):,} areas, by {low:.3g} to {high:.3g} times.")
        if unseen := (areas.per_m2 > 0).sum():
            notice(f"The population layer has nobody in {unseen:,} areas, so their totals are spread evenly.")
        if (beyond := 1 - areas.intersection(outline.shape).area.sum() / outline.shape.area) > 0.001:
            notice(f"{beyond:.1%} of the region lies in no area with a total, and its population is not scaled.")

    def total_in(self, area: shapely.Geometry) -> float:
        return float(self.people_in(_tiles(area), strict=False).sum())

    def people_in(self, shapes: np.ndarray, strict: bool = True) -> np.ndarray:
        """People in each of the shapes, which do not overlap."""
        people = self._as_given(shapes, strict)
        if self._totals is not None:
            zone, area, parts, _ = overlay(shapes, self._totals.geometry.to_numpy())
            factor, per_m2 = self._totals[["factor", "per_m2"]].to_numpy()[area].T
            change = self._as_given(parts, strict=False) * (factor - 1) + shapely.area(parts) * per_m2
            people = np.maximum(people + np.bincount(zone, change, len(shapes)), 0)
        return people * self._factor

    def _as_given(self, shapes: np.ndarray, strict: bool) -> np.ndarray:
        if self._features is None:
            return people_in(self._layer, shapes, self._crs, strict)
        zone, feature, _, share = overlay(shapes, self._features.geometry.to_numpy())
        return np.bincount(zone, self._features.people.to_numpy()[feature] * share, len(shapes)).astype(float)


def _tiles(area: shapely.Geometry) -> np.ndarray:
    """Pieces small enough to be read one at a time, with sides short enough to stay true in another projection."""
    return shapely.segmentize(lay_grid(area, _TILE_M)[1], 250)


def _require_named_unit(layer: PopulationLayer) -> None:
    for pattern, unit in _UNIT_BY_NAME.items():
        if re.match(pattern, Path(layer.path).name) and unit != layer.unit and layer.scale == 1:
            holds = "people per km2" if unit == "people_per_km2" else "people per pixel"
            problem = f"by its name this WorldPop file holds {holds}, but the study says `{layer.unit}`"
            raise InputError(layer.path, "", problem, f"Set `unit: {unit}`, or rename the file if it was converted.")


def people_per_pixel(raster: Raster, layer: PopulationLayer, window: Window, values: np.ndarray) -> np.ndarray:
    people = np.nan_to_num(values) * layer.scale
    return people * raster.pixel_areas_km2(window) if layer.unit == "people_per_km2" else people


def _check_pixels(raster: Raster, layer: PopulationLayer, block: Block, people: np.ndarray) -> None:
    if not may_be_suspect(block.values, people):
        return
    area_km2 = np.broadcast_to(raster.pixel_areas_km2(block.window), people.shape)
    row, column = np.nonzero(odd := suspect(block.values, people, area_km2))
    if not len(row):
        return
    x, y = column + block.window.col_off, row + block.window.row_off
    pixels = shapely.box(x + _EDGE, y + _EDGE, x + 1 - _EDGE, y + 1 - _EDGE)
    under = np.unique(shapely.STRtree(block.shapes).query(pixels, predicate="intersects")[0])

    def where(at: int) -> str:
        east, north = raster.transform @ (x[under[at]] + 0.5, y[under[at]] + 0.5)
        return f"near {lon_lat_text(east, north, raster.crs)}"

    check_counts(layer.path, block.values[odd][under], people[odd][under], area_km2[odd][under], where)


def people_in(layer: PopulationLayer, shapes: np.ndarray, crs: Any, strict: bool = True) -> np.ndarray:
    """A raster's people in each shape. A negative pixel under one is an error if `strict`, and else holds nobody."""
    people = np.zeros(len(shapes))
    with Raster(layer) as raster:
        for block in blocks(raster, shapes, crs):
            negative = block.values < 0
            if strict and negative.any() and (touched := block.sums(negative)[0] > 0).any():
                centre = shapes[block.zones[touched][0]].centroid
                value = block.values[negative].min()
                remedy = f"If that marks missing data, add `nodata: {value:.9g}` to the layer in the study."
                place = f"near {lon_lat_text(centre.x, centre.y, crs)}"
                raise InputError(layer.path, place, f"the population is negative ({value:.9g})", remedy)
            counts = people_per_pixel(raster, layer, block.window, block.values)
            if strict:
                _check_pixels(raster, layer, block, counts)
            people[block.zones] = block.sums(np.maximum(counts, 0))[0]
    return people
