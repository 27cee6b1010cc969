"""Reads road lines as straight segments."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import InputError
from highground.geometry.transforms import box_in_degrees
from highground.sources.crs import no_overlap
from highground.sources.osm.ways import is_osm, read_ways
from highground.sources.tables.columns import apply_where, as_text, find_column
from highground.sources.vectors.read import read_vector
from highground.study.base import Layer

_NOT_A_BRIDGE = ("no", "n", "f", "false", "0")
_WALKING_TAGS = ("highway", "foot", "access", "area")
_NOT_BUILT = {"construction", "proposed", "planned", "abandoned", "disused", "razed", "no"}
_NOT_FOR_WALKING = {
    "motorway",
    "motorway_link",
    "raceway",
    "bus_guideway",
    "busway",
    "platform",
    "services",
    "rest_area",
}
_ALLOWED = ("yes", "designated", "permissive", "destination")


def is_walkable(tags: Mapping[str, Any]) -> bool:
    """By a way's OpenStreetMap tags. What `foot` says goes before the kind of way and its general access."""
    kind, foot = tags.get("highway"), tags.get("foot")
    if not isinstance(kind, str) or kind in _NOT_BUILT or tags.get("area") == "yes" or foot in ("no", "private"):
        return False
    return foot in _ALLOWED or (kind not in _NOT_FOR_WALKING and tags.get("access") not in ("no", "private"))


def read_roads(layer: Layer, crs: Any, within: shapely.Geometry) -> gpd.GeoDataFrame:
    """From OpenStreetMap, or a layer that has its `highway` column, the walkable ways unless `where` picks others."""
    if is_osm(layer.path):
        tags, keep = list(dict.fromkeys(["bridge", *layer.where])), None if layer.where else is_walkable
        ways = read_ways(layer.path, tags, box_in_degrees(within, crs), keep=keep)  # type: ignore[arg-type]
        if ways.empty:
            problem = "it does not overlap the region, or has no walkable way there"
            raise InputError(layer.path, "", problem, "Give an extract that covers the region.")
        return apply_where(layer.path, ways, layer.where).to_crs(crs)
    roads = read_vector(layer, crs, near=within)
    if "highway" in roads and not layer.where:
        walkable = [is_walkable(tags) for tags in roads.filter(_WALKING_TAGS).to_dict("records")]
        # Other agencies use the name too, as for a route's number, which most streets lack.
        if roads["highway"].isin(["residential", "unclassified", "track", "primary", "secondary", "tertiary"]).any():
            return roads[walkable]
    return roads


def read_segments(layer: Layer, crs: Any, within: shapely.Geometry) -> pd.DataFrame:
    """One row per pair of consecutive vertices that meets `within`: x0, y0, x1, y1, bridge."""
    roads = read_roads(layer, crs, within)
    lines, road = shapely.get_parts(roads.geometry.to_numpy(), return_index=True)
    is_line = shapely.get_dimensions(lines) == 1
    if not is_line.any():
        raise InputError(layer.path, "", "the layer has no lines", "Give roads as lines, not points or polygons.")
    points, line = shapely.get_coordinates(lines[is_line], return_index=True)
    joined = line[:-1] == line[1:]
    start, end = points[:-1][joined], points[1:][joined]
    shapely.prepare(within)
    near = shapely.intersects_xy(within, *start.T)
    near[~near] = shapely.intersects(within, shapely.linestrings(np.stack([start[~near], end[~near]], axis=1)))
    if not near.any():
        raise no_overlap(layer, roads.total_bounds, crs, within, crs)
    bridge = np.zeros(len(roads), dtype=bool)
    if name := find_column(roads.columns, "bridge"):
        tags = as_text(roads[name]).str.lower()
        bridge = (tags.notna() & ~tags.isin(_NOT_A_BRIDGE)).to_numpy()
    segments = pd.DataFrame(np.hstack([start, end]), columns=["x0", "y0", "x1", "y1"])
    return segments.assign(bridge=bridge[road[is_line][line[:-1][joined]]])[near]
