"""Reads drivable roads from OpenStreetMap or a layer of lines, with each one's directions, speed and capacity."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import InputError, listing
from highground.geometry.transforms import WGS84
from highground.models.traffic.settings import Traffic
from highground.sources.crs import no_overlap
from highground.sources.osm.ways import Box, is_osm, read_ways
from highground.sources.tables.columns import Field, apply_where, as_text, column, find_column
from highground.sources.vectors.read import read_vector

# The most specific of these decides whether cars may use a road.
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
_TAGS = (
    *("highway", "name", "ref", "oneway", "junction", "bridge", "area", *_ACCESS),
    *(tag + side for tag in ("lanes", "maxspeed") for side in ("", ":forward", ":backward")),
)
_SYNONYMS = {"highway": ("fclass", "road_class", "class", "type"), "maxspeed": ("speed_kmh", "speed_limit", "speed")}
_NO = ("no", "n", "f", "false", "0")
_DIRECTIONS = dict.fromkeys(("yes", "y", "true", "1", "ft"), 1) | dict.fromkeys(("-1", "reverse", "tf"), -1)
_DIRECTIONS |= dict.fromkeys(("no", "n", "false", "0", "b", "both", "alternating"), 0)
_KM_PER_MILE = 1.609344
_OTHER_CLASS = "road"

Notice = Callable[[str], None]


@dataclass(frozen=True)
class Streets:
    """`roads` has a row per line, and `vertices` each line's road, node, lon and lat in order.

    A road has name, road_class, bridge, b and power, and for `forward` and `backward` each, whether cars may go that
    way, speed_kmh_<way> and capacity_<way>. Node numbers are the file's own only when `numbered`.
    """

    roads: pd.DataFrame
    vertices: pd.DataFrame
    numbered: bool


def read_streets(traffic: Traffic, box: Box | None, notice: Notice) -> Streets:
    path, numbered = traffic.network.path, is_osm(traffic.network.path)
    lines = _osm_lines(traffic, box) if numbered else _layer_lines(traffic, box)
    kind = _classes(traffic, lines, notice)
    access = pd.concat([_tag(lines, key) for key in _ACCESS], axis="columns").bfill(axis="columns").iloc[:, 0]
    driven = (kind.notna() & ~access.isin(("no", "private")) & (_tag(lines, "area") != "yes")).to_numpy()
    if not driven.any():
        remedy = (
            "Check that it is the right file, that longitude and latitude are not swapped, and traffic.road_classes."
        )
        raise InputError(path, "", "it has no road for cars" + " near the origins and shelters" * bool(box), remedy)
    lines = lines[driven]
    roads = _roads(traffic, lines, kind[driven], notice).reset_index(drop=True)
    points, road = shapely.get_coordinates(lines.geometry.to_numpy(), return_index=True)
    # Lines join where they share a vertex, to OpenStreetMap's own precision of about a centimetre.
    node = (
        np.concatenate(list(lines.nodes)) if numbered else np.unique(points.round(7) @ [1, 1j], return_inverse=True)[1]
    )
    return Streets(
        roads, pd.DataFrame({"road": road, "node": node, "lon": points[:, 0], "lat": points[:, 1]}), numbered
    )


def _osm_lines(traffic: Traffic, box: Box | None) -> gpd.GeoDataFrame:
    layer, driven = traffic.network, {name for name, given in traffic.road_classes.items() if given}
    ways = read_ways(
        layer.path, list(dict.fromkeys([*_TAGS, *layer.where])), box, keep=lambda way: way["highway"] in driven
    )
    return apply_where(layer.path, ways.set_index("osm_id").rename_axis("way"), layer.where)


def _layer_lines(traffic: Traffic, box: Box | None) -> gpd.GeoDataFrame:
    layer = traffic.network
    lines = read_vector(layer, WGS84)
    lines = lines[lines.geometry.notna()].explode()
    lines = lines[(lines.geom_type == "LineString") & ~lines.is_empty]
    if lines.empty:
        raise InputError(layer.path, "", "the layer has no lines", "Give roads as lines, a TNTP file or an OSM file.")
    near = lines[lines.intersects(shapely.box(*box))] if box else lines
    if box and near.empty:
        raise no_overlap(layer, lines.total_bounds, WGS84, shapely.box(*box), WGS84)
    return near


def _text(lines: pd.DataFrame, name: str) -> pd.Series:
    found = find_column(lines.columns, name, _SYNONYMS.get(name, ()))
    return as_text(lines[found]) if found else pd.Series(index=lines.index, dtype="str")


def _tag(lines: pd.DataFrame, name: str) -> pd.Series:
    return _text(lines, name).str.lower()


def _classes(traffic: Traffic, lines: pd.DataFrame, notice: Notice) -> pd.Series:
    """Each line's class, missing where cars are barred."""
    kind, classes = _tag(lines, "highway"), {name.lower(): name for name in traffic.road_classes}
    if (unknown := ~kind.isin(classes)).any():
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

    direction, bridge = _direction(traffic.network.path, lines, kind, notice), _tag(lines, "bridge")
    unnamed = (
        "unnamed " + kind.replace(_OTHER_CLASS, "") + f" road ({lines.index.name} " + lines.index.astype(str) + ")"
    )
    roads = pd.DataFrame({"road_class": kind, "bridge": bridge.notna() & ~bridge.isin(_NO)})
    roads["name"] = _text(lines, "name").fillna(_text(lines, "ref")).fillna(unnamed.str.replace("  ", " "))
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
