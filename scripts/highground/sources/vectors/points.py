"""Reads a table of places: coordinates in two columns, or shapes as WKT."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import InputError, Problems
from highground.geometry.transforms import WGS84
from highground.sources.crs import layer_crs
from highground.sources.tables.columns import LATITUDE, LINE, LONGITUDE, Field, apply_where, column, find_column, place
from highground.sources.tables.read import read_raw_table
from highground.sources.vectors.unplaced import WRITTEN
from highground.study.base import Layer

_WKT = Field("text", blank=True, synonyms=("geometry", "geom", "the_geom"))
_PROJECTED = {
    "x": Field("number", synonyms=("easting", "xcoord", "coord_x", "point_x"), axis="lon"),
    "y": Field("number", synonyms=("northing", "ycoord", "coord_y", "point_y"), axis="lat"),
}


def read_points(layer: Layer) -> gpd.GeoDataFrame:
    """A row that cannot be placed has no shape, as lists of facilities often have some."""
    crs = layer_crs(layer, WGS84)
    axes = {"lon": LONGITUDE, "lat": LATITUDE} if crs.is_geographic else _PROJECTED
    named = {
        name: Field("text" if option.startswith(("name", "id", "where")) else "number")
        for name, option in layer.columns.items()
    }
    table = read_raw_table(layer, named | axes | {"wkt": _WKT})
    # Errors name the line in the file, but a row's id is its number among the rows.
    numbers = pd.Series(range(1, len(table) + 1), table.index)
    table = apply_where(layer.path, table, layer.where)
    if table.empty:
        raise InputError(layer.path, "", "there are no rows below the header", "Add the table's rows.")
    has_axes = any(find_column(table.columns, name, field.synonyms) for name, field in axes.items())
    if not has_axes and find_column(table.columns, "wkt", _WKT.synonyms):
        shapes = _from_wkt(layer, table)
    else:
        shapes, written = _from_coordinates(layer, table, axes)
        table = table.assign(**dict(zip(WRITTEN, written.T, strict=True)))
    table = table.drop(columns="geometry", errors="ignore").assign(**{LINE: table.index})
    table = table.set_axis(pd.Index(numbers[table.index], name="row"))
    frame = gpd.GeoDataFrame(table, geometry=list(shapes), crs=crs)
    frame.attrs = table.attrs
    return frame


def _from_coordinates(layer: Layer, table: pd.DataFrame, axes: dict[str, Field]) -> tuple[np.ndarray, np.ndarray]:
    def read(lenient: bool) -> np.ndarray:
        problems, columns = Problems(), []
        for name, field in axes.items():
            with problems.noting():
                columns.append(column(layer.path, table, name, replace(field, blank=True, lenient=lenient)))
        problems.raise_any()
        return np.column_stack(columns)

    xy = read(lenient=True)
    placed = (np.abs(xy) <= [field.max or 1e9 for field in axes.values()]).all(axis=1) & (xy != 0).any(axis=1)
    # When most rows fail, the fault is the column's.
    if placed.sum() < len(placed) / 2:
        read(lenient=False)
    if not placed.any():
        raise InputError(layer.path, place(table, table.index[0]), "a coordinate is empty", "Fill it in.")
    return np.where(placed, shapely.points(xy), np.array(None)), xy


def _from_wkt(layer: Layer, table: pd.DataFrame) -> np.ndarray:
    text = column(layer.path, table, "wkt", _WKT)
    shapes = shapely.from_wkt(text.to_numpy(object, na_value=None), on_invalid="ignore")
    if (bad := text.notna() & shapely.is_missing(shapes)).any():
        raise InputError(layer.path, place(table, bad.idxmax()), "the geometry is not WKT", "Export the layer again.")
    return shapes
