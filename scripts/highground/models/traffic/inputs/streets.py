"""Reads drivable roads from OpenStreetMap or a layer of lines, with each one's directions, speed and capacity."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from highground.errors import InputError, listing
from highground.geometry.segments import segments_of
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.traffic.settings import Traffic
from highground.sources.crs import no_overlap
from highground.sources.osm.access import is_ferry, is_open_to_cars, stops_cars
from highground.sources.osm.exports import osm_ids, tag_text
from highground.sources.osm.ways import Box, is_osm, meeting, read_ways
from highground.sources.tables.columns import Field, apply_where, column, find_column
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.road_lines import (
    ROAD_TAGS,
    joined_roads,
    passing,
    report_pieces,
    road_classes,
    single_lines,
    street_names,
    without_ferries,
)

_TAGS = (
    *(*ROAD_TAGS, "ref", "oneway", "junction"),
    *(tag + side for tag in ("lanes", "maxspeed") for side in ("", ":forward", ":backward")),
)
_SYNONYMS = {"highway": ("fclass", "road_class", "class", "type"), "maxspeed": ("speed_kmh", "speed_limit", "speed")}
_DIRECTIONS = dict.fromkeys(("yes", "y", "true", "1", "ft"), 1) | dict.fromkeys(("-1", "reverse", "tf"), -1)
_DIRECTIONS |= dict.fromkeys(("no", "n", "false", "0", "b", "both", "alternating"), 0)
_KM_PER_MILE = 1.609344
_OTHER_CLASS = "road"

Notice = Callable[[str], None]


@dataclass(frozen=True)
class Streets:
    """`roads` has a row per line, and `vertices` each line's road, node, lon and lat in order, with x and y in metres.

    A road has name, road_class, bridge, b and power, and for `forward` and `backward` each, whether cars may go that
    way, speed_kmh_<way> and capacity_<way>. Node numbers are the file's own only when `numbered`.
    """

    roads: pd.DataFrame
    vertices: pd.DataFrame
    numbered: bool
    crs: CRS


def read_streets(traffic: Traffic, box: Box | None, notice: Notice) -> Streets:
    path, numbered = traffic.network.path, is_osm(traffic.network.path)
    lines = without_ferries(path, _osm_lines(traffic, box) if numbered else _layer_lines(traffic, box))
    kind = _classes(traffic, lines, notice)
    driven = kind.notna().to_numpy() & passing(lines, road_classes(lines), is_open_to_cars)
    if not driven.any():
        remedy = (
            "Check that it is the right file, that longitude and latitude are not swapped, and traffic.road_classes."
        )
        raise InputError(path, "", "it has no road for cars" + " near the origins and shelters" * bool(box), remedy)
    lines = lines[driven]
    roads, crs = _roads(traffic, lines, kind[driven], notice).reset_index(drop=True), _local_crs(lines)
    once = ~_second_direction(lines, roads)
    vertices, dry = joined_roads(path, lines[once].to_crs(crs), numbered, stops_cars)
    roads = roads[once].assign(bridge=dry)
    if "part" in vertices:
        # Each side of a barrier is a road of its own.
        first = vertices[["road", "part"]].diff().ne(0).any(axis="columns")
        roads, vertices = (
            roads.iloc[vertices.road[first]],
            vertices.drop(columns="part").assign(road=first.cumsum() - 1),
        )
    report_pieces(path, "cars", segments_of(vertices, roads[[]]))
    return Streets(roads.reset_index(drop=True), in_degrees(vertices, crs), numbered, crs)


def in_degrees(vertices: pd.DataFrame, crs: CRS) -> pd.DataFrame:
    lon, lat = transform_xy(vertices.x.to_numpy(), vertices.y.to_numpy(), crs, WGS84)
    # Rounding takes away the noise of the way there and back.
    return vertices.assign(lon=lon.round(11), lat=lat.round(11))


def _local_crs(lines: gpd.GeoDataFrame) -> CRS:
    lon, lat = shapely.get_coordinates(lines.geometry.iloc[len(lines) // 2])[0]
    return CRS.from_dict({"proj": "sterea", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})


def _second_direction(lines: gpd.GeoDataFrame, roads: pd.DataFrame) -> np.ndarray:
    """OSMnx gives a two-way street as two edges, one each way. Both would double its capacity."""
    if osm_ids(lines) is None or "nodes" in lines:
        return np.zeros(len(lines), dtype=bool)
    two_way = (roads.forward & roads.backward).to_numpy()
    return two_way & lines.normalize().to_wkb().where(two_way).duplicated().to_numpy()


def _osm_lines(traffic: Traffic, box: Box | None) -> gpd.GeoDataFrame:
    layer, driven = traffic.network, {name for name, given in traffic.road_classes.items() if given}
    ways = read_ways(
        layer.path,
        list(dict.fromkeys([*_TAGS, *layer.where])),
        box,
        keep=lambda way: way.get("highway") in driven or is_ferry(way),
    )
    return apply_where(layer.path, ways.set_index("osm_id").rename_axis("way"), layer.where)


def _layer_lines(traffic: Traffic, box: Box | None) -> gpd.GeoDataFrame:
    layer = traffic.network
    lines = single_lines(read_vector(layer, WGS84))
    if lines.empty:
        raise InputError(layer.path, "", "the layer has no lines", "Give roads as lines, a TNTP file or an OSM file.")
    near = meeting(lines, box) if box else lines
    if box and near.empty:
        raise no_overlap(layer, lines.total_bounds, WGS84, shapely.box(*box), WGS84)
    return near


def _text(lines: pd.DataFrame, name: str) -> pd.Series:
    return tag_text(lines, name, _SYNONYMS.get(name, ()))


def _tag(lines: pd.DataFrame, name: str) -> pd.Series:
    return _text(lines, name).str.lower()


def _classes(traffic: Traffic, lines: pd.DataFrame, notice: Notice) -> pd.Series:
    """Each line's class, missing where cars are barred."""
    kind, classes = road_classes(lines), {name.lower(): name for name in traffic.road_classes}
    kind = _tag(lines, "highway") if kind is None else kind
    speeds = {name.lower(): given.speed_kmh if given else 0 for name, given in traffic.road_classes.items()}

    def slowest(listed: str) -> str:
        """Of an edge that OSMnx merged from ways of several classes."""
        return min(re.findall(r"\w+", listed) or [listed], key=lambda name: speeds.get(name, np.inf))

    kind = kind.map({listed: slowest(listed) if listed[0] == "[" else listed for listed in kind.dropna().unique()})
    # In an export, a line with no `highway` tag is a river or a railway.
    no_road = kind.isna() & (osm_ids(lines) is not None and "highway" in lines)
    if (unknown := ~kind.isin(classes) & ~no_road).any():
        names = f" ({listing(kind[unknown].dropna().unique(), 4)})" if kind[unknown].notna().any() else ""
        notice(
            f"{unknown.sum():,} roads are of no class in traffic.road_classes{names}, and count as '{_OTHER_CLASS}'."
        )
    kind = kind.map(classes).where(~unknown, _OTHER_CLASS)
    return kind.where(kind.isin([name for name, given in traffic.road_classes.items() if given]))


def _roads(traffic: Traffic, lines: pd.DataFrame, kind: pd.Series, notice: Notice) -> pd.DataFrame:
    def usual(quantity: str) -> Any:
        return kind.map({name: getattr(given, quantity) for name, given in traffic.road_classes.items() if given})

    def stated(name: str, field: Field) -> pd.Series:
        if not find_column(lines.columns, name):
            return pd.Series(np.nan, index=lines.index)
        # A line in several parts has its row several times.
        return column(traffic.network.path, lines[~lines.index.duplicated()], name, field).reindex(lines.index)

    direction = _direction(traffic.network.path, lines, kind, notice)
    unnamed = (
        "unnamed " + kind.replace(_OTHER_CLASS, "") + f" road ({lines.index.name} " + lines.index.astype(str) + ")"
    )
    roads = pd.DataFrame({"road_class": kind})
    roads["name"] = street_names(lines).fillna(_text(lines, "ref")).fillna(unnamed.str.replace("  ", " "))
    for name in ("b", "power"):
        roads[name] = stated(name, Field("number", min=0, blank=True)).fillna(getattr(traffic, name))
    capacity = stated("capacity", Field("number", positive=True, blank=True))
    speed, lanes = (_quantity(lines, name, notice) for name in ("maxspeed", "lanes"))
    for way, other, sign in (("forward", "backward", 1), ("backward", "forward", -1)):
        rest = lanes - _quantity(lines, f"lanes:{other}", notice)
        shared = rest.where(rest > 0, lanes / 2).where(direction == 0, lanes)
        own_lanes = _quantity(lines, f"lanes:{way}", notice).fillna(shared).fillna(usual("lanes"))
        roads[way] = direction != -sign
        roads[f"speed_kmh_{way}"] = _quantity(lines, f"maxspeed:{way}", notice).fillna(speed).fillna(usual("speed_kmh"))
        roads[f"capacity_{way}"] = capacity.fillna(own_lanes * usual("lane_capacity"))
    return roads


def _direction(path: str, lines: pd.DataFrame, kind: pd.Series, notice: Notice) -> pd.Series:
    """1 along the line, -1 against it, and 0 for both ways."""
    tag, known = _tag(lines, "oneway"), _DIRECTIONS
    if (tag == "b").any() or find_column(lines.columns, "fclass"):
        known = known | {"f": 1, "t": -1}  # Geofabrik's shapefiles
    elif tag.isin(("t", "f")).any():
        problem = "T and F may mean true and false, or against and along the line"
        raise InputError(path, "column oneway", problem, "Write yes, no or -1 instead.")
    if (unknown := tag.notna() & ~tag.isin(known)).any():
        notice(f"{unknown.sum():,} roads have oneway {listing(tag[unknown].unique(), 4)}, and count as two-way.")
    implied = tag.isna() & ((kind == "motorway") | _tag(lines, "junction").isin(("roundabout", "circular")))
    return tag.map(known).astype(float).fillna(implied.astype(float))


def _quantity(lines: pd.DataFrame, name: str, notice: Notice) -> pd.Series:
    """The first number in a tag such as '50', '30 mph' or '2;3', in km/h if a speed. Zero stands for unknown."""
    tag = _tag(lines, name)
    parts = tag.str.replace(",", ".").str.extract(r"^[\['\s]*(\d+\.?\d*)\s*(mph)?")
    value = parts[0].astype(float) * np.where(parts[1].notna(), _KM_PER_MILE, 1)
    if (unread := tag.notna() & ~(value > 0)).any():
        notice(f"{unread.sum():,} roads have {name} {listing(tag[unread].unique(), 4)}, and take their class's value.")
    return value.where(value > 0)
