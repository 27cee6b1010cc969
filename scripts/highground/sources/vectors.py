"""Reads any vector layer that pyogrio reads, and tables with coordinates."""

import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from highground.errors import InputError, listing, suggestion
from highground.sources.columns import LATITUDE, LONGITUDE, Field, apply_where, column
from highground.sources.crs import WGS84, layer_crs, no_overlap, reproject
from highground.sources.tables import TABLE_SUFFIXES, read_raw_table
from highground.study.base import Layer


def read_vector(layer: Layer, crs: Any = None, near: shapely.Geometry | None = None) -> gpd.GeoDataFrame:
    """The rows that pass `where`, in `crs` and made valid. The index is the row's number in the file, from 1.

    With `near` (a geometry in `crs`), only rows around it need be read, and finding none is an error.
    """
    frame = _read_points(layer) if Path(layer.path).suffix.lower() in TABLE_SUFFIXES else _read_layer(layer, crs, near)
    frame = apply_where(layer.path, frame, layer.where)
    frame = frame.set_geometry(frame.geometry.force_2d())
    if crs is not None:
        frame = frame.to_crs(crs)
    shapes = frame.geometry.to_numpy().copy()
    # A point that the region's projection cannot hold is far outside it.
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return frame.set_geometry(gpd.GeoSeries(shapes, index=frame.index, crs=frame.crs))


def _read_layer(layer: Layer, crs: Any, near: shapely.Geometry | None) -> gpd.GeoDataFrame:
    try:
        name = _layer_name(layer)
        info = pyogrio.read_info(layer.path, layer=name)
        if info["geometry_type"] is None:
            raise InputError(layer.path, "", "the layer has no geometry", "Give a layer of points, lines or polygons.")
        own_crs = layer_crs(layer, info["crs"])
        box = None if near is None else reproject(shapely.segmentize(near.envelope, 1000), crs, own_crs).bounds
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pyogrio.read_dataframe(layer.path, layer=name, bbox=box, fid_as_index=True, on_invalid="fix")
        if box is None:
            frame.index = pd.RangeIndex(1, len(frame) + 1)
        else:
            fids, bounds = pyogrio.read_bounds(layer.path, layer=name)
            if frame.empty and len(fids):
                whole = (*np.nanmin(bounds[:2], axis=1), *np.nanmax(bounds[2:], axis=1))
                raise no_overlap(layer, whole, own_crs, near, crs)
            frame.index = pd.Index(fids).get_indexer(frame.index) + 1
    except (DataSourceError, DataLayerError) as error:
        remedy = "Give a vector file that QGIS opens, with all its side files."
        raise InputError(layer.path, "", f"cannot read it as a vector layer ({error})", remedy) from None
    if frame.empty:
        raise InputError(layer.path, "", "the layer has no rows", "Give a layer with features.")
    if own_crs.is_geographic and np.abs(frame.total_bounds).max() > 360:
        problem = f"its CRS is in degrees but its coordinates reach {np.abs(frame.total_bounds).max():,.0f}"
        raise InputError(layer.path, "", problem, "Add the right `crs: EPSG:...` to this layer in the study.")
    return frame.sort_index().rename_axis("row").set_crs(own_crs, allow_override=True)


def _layer_name(layer: Layer) -> str | None:
    listed = pyogrio.list_layers(layer.path)
    names = [name for name, geometry in listed if geometry is not None]
    if layer.layer and layer.layer not in names:
        raise InputError(layer.path, "", f"there is no layer '{layer.layer}'", suggestion(layer.layer, names))
    if not layer.layer and len(names) > 1:
        raise InputError(layer.path, "", f"it has several layers: {listing(names)}", "Name one with `layer:`.")
    return layer.layer or next(iter(names), None)


def _read_points(layer: Layer) -> gpd.GeoDataFrame:
    crs = layer_crs(layer, WGS84)
    axes = {"lon": LONGITUDE, "lat": LATITUDE}
    if not crs.is_geographic:
        axes = {"x": Field("number", synonyms=("easting",)), "y": Field("number", synonyms=("northing",))}
    table = read_raw_table(layer, axes)
    x, y = (column(layer.path, table, name, field).to_numpy() for name, field in axes.items())
    table.index = pd.RangeIndex(1, len(table) + 1, name="row")
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(x, y), crs=crs)


def polygons_only(layer: Layer, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    polygons = frame[shapely.area(frame.geometry.to_numpy()) > 0]
    if polygons.empty:
        raise InputError(layer.path, "", "the layer has no polygons", "Give a layer of areas, not of points or lines.")
    return polygons
