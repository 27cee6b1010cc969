"""Reads population that is given for polygons or points, and official totals."""

import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.errors import RasterioError

from highground.errors import Caution, InputError, listing
from highground.sources.archives import is_archive, members
from highground.sources.crowding import check_counts
from highground.sources.tables.columns import Field, column, find_column, place, require_unique
from highground.sources.tables.read import read_table
from highground.sources.tables.workbooks import SPREADSHEETS
from highground.sources.vectors.parts import refuse_repeated_counts, whole_areas
from highground.sources.vectors.read import VECTOR_SUFFIXES, features_near, polygons_only, read_vector
from highground.study.base import Layer
from highground.study.region import PopulationLayer, TotalsLayer
from highground.workflow.notices import collecting, notify

_FEATURE_SUFFIXES = (*VECTOR_SUFFIXES, *SPREADSHEETS, ".csv", ".tsv", ".csv.gz")
_COUNT_NAMES = ("pop", "people", "persons", "residents", "inhabitants", "habitants", "poblacion", "count", "人口")
# How censuses mark a count that is too small to publish.
_WITHHELD = ("X", "x", "*", "...", "…")
# A file up to this size is read whole, so that an area's far parts are seen.
_SMALL_BYTES = 20_000_000


def has_features(layer: PopulationLayer) -> bool:
    """Whether the layer is of polygons or points, and no raster."""
    if layer.value_column:
        return True
    if is_archive(layer.path):
        return bool(members(layer.path, _FEATURE_SUFFIXES)) and not members(layer.path, (".tif", ".tiff", ".asc"))
    if not layer.path.lower().endswith(_FEATURE_SUFFIXES):
        return False
    # A GeoPackage, or a table of x, y and z, may be a raster.
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(layer.path) as file:
            return file.driver == "XYZ" and not layer.crs
    except RasterioError:
        return True


def people_features(layer: PopulationLayer, within: shapely.Geometry, crs: Any) -> gpd.GeoDataFrame | None:
    """The polygons or points that meet `within`, each whole and counted once, with their `people`. None for a raster.

    The counts are before any scaling to `total` or `totals`. It gives no notice, since the `cells` stage does.
    """
    with collecting([]):
        return read_people(layer, crs, within, 0) if has_features(layer) else None


def read_people(layer: PopulationLayer, crs: Any, within: shapely.Geometry, margin_m: float) -> gpd.GeoDataFrame:
    """The polygons or points in and around `within`, with the number of `people` in each."""
    rows = _rows(layer, crs, within.envelope.buffer(margin_m, join_style="mitre"))
    near, name = features_near(layer, rows, within, margin_m), Path(layer.path).name
    counts = layer.unit == "people"
    if counts and layer.id_column:
        near = _with_other_parts(layer.path, rows, near, layer.id_column)
    elif counts and layer.value_column:
        refuse_repeated_counts(layer.path, rows, layer.value_column, near.index)
    values = _values(layer, near)
    inside = pd.Series(shapely.intersects(within, near.geometry.to_numpy()), near.index)
    if (negative := inside & (values < 0)).any():
        value = values[negative].iloc[0]
        remedy = f"If that marks missing data, add `nodata: {value:.9g}` to the layer in the study."
        raise InputError(
            layer.path, place(near, negative.idxmax()), f"the population is negative ({value:.9g})", remedy
        )
    values = values.mask(values < 0)
    areas = gpd.GeoDataFrame({"value": values}, geometry=near.geometry)
    if counts and layer.id_column:
        areas = whole_areas(layer.path, near, layer.id_column, values)
    inside = pd.Series(shapely.intersects(within, areas.geometry.to_numpy()), areas.index)
    if (empty := inside & areas.value.isna()).any():
        one = place(near, empty.idxmax())
        notify(f"{empty.sum():,} population features have no value, and count as empty ({one} of {name} is one).")
    people = areas.value.fillna(0) * layer.scale
    if not counts:
        if not areas.area.all():
            raise InputError(layer.path, "", "a point has no area, so no density", "Give counts, with `unit: people`.")
        people *= areas.area / 1e6
    stated, counted, km2 = (each[inside].to_numpy() for each in (areas.value, people, areas.area / 1e6))
    check_counts(layer.path, stated, counted, km2, lambda at: place(near, areas.index[inside][at]))
    shapes = areas.geometry.where(areas.area > 0, areas.centroid)
    if not layer.value_column:
        # One row may hold many points.
        shapes = areas.geometry.explode(index_parts=False)
    return gpd.GeoDataFrame({"people": people.reindex(shapes.index)}, geometry=shapes)


def _rows(layer: Layer, crs: Any, around: shapely.Geometry) -> gpd.GeoDataFrame:
    file = Path(layer.path)
    whole = getattr(layer, "id_column", None) or (file.is_file() and file.stat().st_size <= _SMALL_BYTES)
    return read_vector(layer, crs, near=None if whole else around)


def _with_other_parts(path: str, rows: gpd.GeoDataFrame, near: gpd.GeoDataFrame, id_column: str) -> gpd.GeoDataFrame:
    ids = column(path, rows, id_column, Field("text", blank=True))
    return rows[rows.geometry.notna() & ids.isin(column(path, near, id_column, Field("text")))]


def _values(layer: PopulationLayer, rows: gpd.GeoDataFrame) -> pd.Series:
    if layer.value_column:
        text = column(layer.path, rows, layer.value_column, Field("text", blank=True))
        values = column(layer.path, rows[~text.isin(_WITHHELD)], layer.value_column, Field("number", blank=True))
        values = values.reindex(rows.index)
        return values.where(values != layer.nodata)
    if rows.area.any():
        raise InputError(layer.path, "", "polygons need a count each", "For that, name the layer's `value_column`.")
    text = f"Each point of {Path(layer.path).name} counts as one person, since the layer names no `value_column`."
    likely = find_column(rows.columns, "population", (*_COUNT_NAMES, "z", "value"))
    notify(Caution(f"{text} If '{likely}' holds their number, name it.") if likely else text)
    return pd.Series(1.0, rows.index)


def read_totals(layer: TotalsLayer, crs: Any, region: shapely.Geometry) -> gpd.GeoDataFrame:
    """The areas that reach into the region, each with its official number of `people`."""
    shapes, key, amount = layer.areas or layer, layer.id_column, Field("number", min=0)
    rows = polygons_only(shapes, read_vector(shapes, crs) if key else _rows(shapes, crs, region))
    areas = rows[rows.intersects(region)]
    # Neighbours drawn by another hand overlap the boundary by a sliver.
    areas = areas[areas.intersection(region).area > 1e-6 * np.minimum(areas.area, region.area)]
    if areas.empty:
        raise InputError(shapes.path, "", "no area overlaps the region", "Check that it is the right file.")
    if key:
        parts = _with_other_parts(shapes.path, rows, areas, key)
        ids = column(shapes.path, parts, key, Field("text"))
        counts = _joined(layer, key, ids) if layer.areas else column(layer.path, parts, layer.value_column, amount)
        areas = whole_areas(shapes.path, parts, key, counts).rename(columns={"value": "people"})
    else:
        refuse_repeated_counts(layer.path, rows, layer.value_column, areas.index)
        areas = areas[["geometry"]].assign(people=column(layer.path, areas, layer.value_column, amount))
    if areas.area.sum() > 1.01 * areas.union_all().area:
        remedy = "Keep one administrative level, with `where` if need be."
        raise InputError(shapes.path, "", "the areas overlap, so their totals cannot all hold", remedy)
    people = areas.people.to_numpy()
    check_counts(layer.path, people, people, areas.area.to_numpy() / 1e6, lambda at: f"area {areas.index[at]}")
    return areas


def _joined(layer: TotalsLayer, key: str, ids: pd.Series) -> pd.Series:
    table = read_table(layer, {key: Field("text"), layer.value_column: Field("number", min=0)}).drop_duplicates()
    require_unique(layer.path, table, [key])
    if len(unmatched := ids[~ids.isin(table[key])].unique()):
        remedy = "Add their rows. Codes change between editions, so use a table and areas of the same year."
        raise InputError(layer.path, f"column {key}", f"there is no total for {listing(unmatched)}", remedy)
    return ids.map(table.set_index(key)[layer.value_column])
