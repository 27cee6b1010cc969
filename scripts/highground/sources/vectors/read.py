"""Reads any vector layer that pyogrio reads, tables with coordinates, and places in OpenStreetMap files."""

import json
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from highground.errors import Caution, InputError, listing, suggestion
from highground.geometry.longitudes import shapes_around
from highground.geometry.transforms import box_in_degrees
from highground.limits import TABLE_BYTES
from highground.sources.archives import gdal_path, is_archive, members
from highground.sources.crs import layer_crs, no_overlap, search_box
from highground.sources.osm.places import read_places
from highground.sources.osm.ways import is_osm
from highground.sources.tables.columns import (
    Field,
    apply_where,
    column,
    find_column,
    header_key,
    place,
)
from highground.sources.tables.read import TABLE_SUFFIXES
from highground.sources.vectors.code_pages import mend_text
from highground.sources.vectors.points import read_points
from highground.sources.vectors.unplaced import report_unplaced
from highground.study.base import Layer, RasterLayer
from highground.text import decode, read_bytes
from highground.workflow.notices import notify

VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".fgb", ".gdb", ".kml", ".kmz", ".gml")


def read_vector(layer: Layer, crs: Any = None, near: shapely.Geometry | None = None) -> gpd.GeoDataFrame:
    """The rows that pass `where`, in `crs` and made valid. The index is the row's number in the file, from 1.

    With `near` (a geometry in `crs`), only rows around it need be read, and finding none is an error.
    """
    if is_osm(layer.path):
        if not layer.where:
            raise InputError(layer.path, "", "an OpenStreetMap file holds everything", "Pick features with `where`.")
        frame = read_places(layer.path, layer.where, None if near is None else box_in_degrees(near, crs))
    elif _is_table(layer.path):
        frame = read_points(layer)
    else:
        frame = apply_where(layer.path, _read_layers(layer, crs, near), layer.where)
    frame = frame.set_geometry(frame.geometry.force_2d())
    if crs is not None:
        frame = frame.to_crs(crs)
    shapes = frame.geometry.to_numpy().copy()
    # A point that the region's projection cannot hold is far outside it.
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    if crs is not None and frame.crs.is_geographic:
        # Polygons are left as they are, since one across the 180th meridian would be torn.
        thin = shapely.area(shapes) == 0
        shapes[thin] = shapes_around(shapes[thin], 0)
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return frame.set_geometry(gpd.GeoSeries(shapes, index=frame.index, crs=frame.crs))


def read_values(layer: RasterLayer, name: str, crs: Any, within: shapely.Geometry, margin_m: float) -> gpd.GeoDataFrame:
    """The polygons or points in and around `within`, with the column `name` as `value`, NaN where there is none."""
    rows = read_vector(layer, crs, near=within.envelope.buffer(margin_m, join_style="mitre"))
    near = features_near(layer, rows, within, margin_m)
    values = column(layer.path, near, name, Field("number", blank=True))
    shapes = near.geometry.where(near.area > 0, near.centroid)
    return gpd.GeoDataFrame({"value": values.where(values != layer.nodata)}, geometry=shapes)


def features_near(layer: Layer, rows: gpd.GeoDataFrame, within: shapely.Geometry, margin_m: float) -> gpd.GeoDataFrame:
    """Those of the rows that are in and around `within`. They must be polygons or points."""
    shapely.prepare(within)
    near = rows[shapely.dwithin(within, rows.geometry.to_numpy(), margin_m)]
    if near.empty:
        raise no_overlap(layer, rows.total_bounds, rows.crs, within, rows.crs)
    if (lines := (near.area == 0) & (near.length > 0)).any():
        raise InputError(layer.path, place(near, lines.idxmax()), "this is a line", "Give polygons or points.")
    report_unplaced(layer, rows, within)
    return near


def _is_table(path: str) -> bool:
    if is_archive(path):
        return not members(path, VECTOR_SUFFIXES) and bool(members(path, TABLE_SUFFIXES))
    if Path(path).suffix or not Path(path).is_file():
        return path.lower().removesuffix(".gz").endswith(TABLE_SUFFIXES)
    # A download may have no suffix.
    with suppress(DataSourceError):
        return not len(pyogrio.list_layers(path))
    return True


def _source(layer: Layer) -> str | bytes:
    """What GDAL should open. It takes JSON only as UTF-8, which Windows' editors and shells do not always write."""
    if layer.path.lower().endswith((".geojson", ".json")):
        raw = read_bytes(layer.path, TABLE_BYTES)
        if not raw.isascii() or b"\0" in raw or b"\x1a" in raw:
            return decode(raw, layer.path, layer.encoding).encode()
    return gdal_path(layer, VECTOR_SUFFIXES)


def _read_layers(layer: Layer, crs: Any, near: shapely.Geometry | None) -> gpd.GeoDataFrame:
    """A KML file's folders, or the layers that `layer` lists, as one. Row numbers run on from each to the next."""
    if not (layer.several or (layer.path.lower().endswith((".kml", ".kmz")) and not layer.layer)):
        return _read_layer(layer, crs, near)
    names = layer.named_layers or _filled_layers(layer)
    frames = {name: _read_layer(layer.model_copy(update={"layer": name}), crs, None) for name in names}
    if layer.layer == "*":
        lacking = [
            name for name, rows in frames.items() if not all(find_column(rows.columns, c) for c in layer.columns)
        ]
        if 0 < len(lacking) < len(frames):
            notify(
                Caution(f"In {Path(layer.path).name}, {listing(lacking)} lack some of the columns, and are not read.")
            )
            frames = {name: rows for name, rows in frames.items() if name not in lacking}
    if len(frames) > 1:
        notify(f"These parts of {Path(layer.path).name} are read as one list: {listing(frames, 50)}.")
    first = next(iter(frames.values()))
    spelt: dict[str, str] = {}
    parts = [
        rows.to_crs(first.crs).rename(columns=lambda name: spelt.setdefault(header_key(name), name))
        for rows in frames.values()
    ]
    frame = gpd.GeoDataFrame(pd.concat(parts, ignore_index=True))
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _filled_layers(layer: Layer) -> list[str | None]:
    """Where there are none to choose from, reading the file as one layer says why."""
    if is_archive(layer.path) and len(files := members(layer.path, VECTOR_SUFFIXES)) > 1:
        return [*files]
    source = _source(layer)
    with suppress(DataSourceError, DataLayerError):
        names = [name for name, geometry in pyogrio.list_layers(source) if geometry is not None]
        return [n for n in names if pyogrio.read_info(source, layer=n, force_feature_count=True)["features"]] or [None]
    return [None]


def _read_layer(layer: Layer, crs: Any, near: shapely.Geometry | None) -> gpd.GeoDataFrame:
    source = _source(layer)
    try:
        name = _layer_name(layer, source)
        info = pyogrio.read_info(source, layer=name)
        if info["geometry_type"] is None:
            raise InputError(layer.path, "", "the layer has no geometry", "Give a layer of points, lines or polygons.")
        if info["driver"] == "GeoJSON" and not is_archive(layer.path):
            _require_every_feature(layer, source, info["features"])
        own_crs = layer_crs(layer, info["crs"])
        box = None if near is None else search_box(near, crs, own_crs, info["total_bounds"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            encoding = layer.encoding if info["driver"] == "ESRI Shapefile" else None
            frame = pyogrio.read_dataframe(source, name, encoding, bbox=box, fid_as_index=True, on_invalid="fix")
        if box is None:
            frame.index = pd.RangeIndex(1, len(frame) + 1)
        else:
            fids, bounds = pyogrio.read_bounds(source, layer=name)
            if frame.empty and len(fids):
                whole = (*np.nanmin(bounds[:2], axis=1), *np.nanmax(bounds[2:], axis=1))
                raise no_overlap(layer, whole, own_crs, near, crs)
            frame.index = pd.Index(fids).get_indexer(frame.index) + 1
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        remedy = "Give a vector file that QGIS opens, with all its side files."
        reason = re.sub(r"^'[^']*' |\.?; It might help.*", "", str(error), flags=re.S)
        raise InputError(layer.path, "", f"cannot read it as a vector layer ({reason})", remedy) from None
    if frame.empty:
        raise InputError(layer.path, "", "the layer has no rows", "Give a layer with features.")
    if frame.geometry.isna().all():
        raise InputError(layer.path, "", "no row has a geometry", "Export it again, with coordinates as numbers.")
    if own_crs.is_geographic and np.abs(frame.total_bounds).max() > 360:
        problem = f"its CRS is in degrees but its coordinates reach {np.abs(frame.total_bounds).max():,.0f}"
        raise InputError(layer.path, "", problem, "Add the right `crs: EPSG:...` to this layer in the study.")
    if info["driver"] == "ESRI Shapefile" and not layer.encoding:
        frame = mend_text(layer, frame)
    return frame.sort_index().rename_axis("row").set_crs(own_crs, allow_override=True)


def _require_every_feature(layer: Layer, source: str | bytes, found: int) -> None:
    """GDAL passes over a feature whose type is misspelt, without a word."""
    raw = source if isinstance(source, bytes) else read_bytes(source, TABLE_BYTES)
    if raw.count(b'"geometry"') > found:
        with suppress(ValueError, KeyError, TypeError):
            kinds = [feature.get("type") for feature in json.loads(raw)["features"]]
            if odd := [number for number, kind in enumerate(kinds, start=1) if kind != "Feature"]:
                problem = f"its type is {kinds[odd[0] - 1]!r}, so it cannot be read"
                raise InputError(layer.path, f"row {odd[0]}", problem, "Write it exactly as 'Feature'.")


def _layer_name(layer: Layer, source: str | bytes) -> str | None:
    listed = pyogrio.list_layers(source)
    names = [name for name, geometry in listed if geometry is not None]
    if len(listed) == 1 and (is_archive(layer.path) or isinstance(source, bytes)):
        return None
    if name := next(iter(layer.named_layers), None):
        if name not in names:
            raise InputError(layer.path, "", f"there is no layer '{name}'", suggestion(name, names))
    elif len(names) > 1:
        remedy = "Name one with `layer:`, or read them together with `layer: '*'`."
        raise InputError(layer.path, "", f"it has several layers: {listing(names)}", remedy)
    return name or next(iter(names), None)


def polygons_only(layer: Layer, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    polygons = frame[shapely.area(frame.geometry.to_numpy()) > 0]
    if polygons.empty:
        raise InputError(layer.path, "", "the layer has no polygons", "Give a layer of areas, not of points or lines.")
    return polygons
