"""Reads population that is given for polygons or points, and official totals."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from highground.errors import InputError, listing
from highground.sources.tables.columns import Field, column, require_unique
from highground.sources.tables.read import read_table
from highground.sources.vectors.read import polygons_only, read_values, read_vector
from highground.study.region import PopulationLayer, TotalsLayer


def read_people(
    layer: PopulationLayer, crs: Any, within: shapely.Geometry, margin_m: float, notice: Callable[[str], None]
) -> gpd.GeoDataFrame:
    """The polygons or points in and around `within`, with the number of `people` in each."""
    rows = read_values(layer, str(layer.value_column), crs, within, margin_m, notice)
    inside = shapely.intersects(within, rows.geometry.to_numpy())
    rows = rows[inside | (rows.value >= 0)]
    if (negative := rows.value < 0).any():
        value = rows.value[negative].iloc[0]
        remedy = f"If that marks missing data, add `nodata: {value:.9g}` to the layer in the study."
        raise InputError(layer.path, f"row {negative.idxmax()}", f"the population is negative ({value:.9g})", remedy)
    if (empty := rows.value.isna()).any():
        notice(f"{empty.sum():,} population features have no value, and count as empty (row {empty.idxmax()} is one).")
    people = rows.value.fillna(0) * layer.scale
    if layer.unit == "people_per_km2":
        if not rows.area.all():
            raise InputError(layer.path, "", "a point has no area, so no density", "Give counts, with `unit: people`.")
        people *= rows.area / 1e6
    return rows.assign(people=people)


def read_totals(layer: TotalsLayer, crs: Any, region: shapely.Geometry) -> gpd.GeoDataFrame:
    """The areas that reach into the region, each with its official number of `people`."""
    shapes = layer.areas or layer
    areas = polygons_only(shapes, read_vector(shapes, crs, near=region))
    # Neighbours drawn by another hand overlap the boundary by a sliver.
    areas = areas[areas.intersection(region).area > 1e-6 * np.minimum(areas.area, region.area)]
    if areas.empty:
        raise InputError(shapes.path, "", "no area overlaps the region", "Check that it is the right file.")
    if areas.area.sum() > 1.01 * areas.union_all().area:
        remedy = "Keep one administrative level, with `where` if need be."
        raise InputError(shapes.path, "", "the areas overlap, so their totals cannot all hold", remedy)
    amount = Field("number", min=0)
    if not (layer.areas and layer.id_column):
        return areas[["geometry"]].assign(people=column(layer.path, areas, layer.value_column, amount))
    key = layer.id_column
    table = read_table(layer, {key: Field("text"), layer.value_column: amount}, [key]).set_index(key)
    ids = column(shapes.path, areas, key, Field("text"))
    require_unique(shapes.path, ids.to_frame(key), [key])
    if len(unmatched := ids[~ids.isin(table.index)]):
        remedy = "Add their rows. Codes change between editions, so use a table and areas of the same year."
        raise InputError(layer.path, f"column {key}", f"there is no total for {listing(unmatched)}", remedy)
    return areas[["geometry"]].assign(people=ids.map(table[layer.value_column]))
