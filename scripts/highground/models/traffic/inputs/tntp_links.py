"""A TNTP network as nodes and links, with the nodes' positions when the study gives them."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from highground.errors import InputError, listing
from highground.geometry.transforms import WGS84, transform_xy, utm_zone
from highground.models.traffic.inputs import tntp
from highground.models.traffic.settings import Traffic
from highground.sources.crs import layer_crs
from highground.sources.tables.columns import Field, column, require_unique
from highground.sources.vectors.read import read_vector
from highground.study.base import Layer

# A node file states no system. Values that could be degrees are taken as such if they span no more than this.
_MOST_DEGREES = 2


def tntp_network(traffic: Traffic) -> tuple[pd.DataFrame, pd.DataFrame, CRS | None]:
    """Nodes (indexed by number), links, and the system of x and y if it is known."""
    layer = traffic.network
    network = tntp.read_network(layer.path)
    links = network.links.fillna({"b": traffic.b, "power": traffic.power}).reset_index(drop=True)
    links = links[["from_node", "to_node", "capacity", "free_flow_time", "b", "power"]].assign(
        name="link " + links.from_node.astype(str) + " to " + links.to_node.astype(str),
        fixed_cost=layer.distance_weight * links["length"] + layer.toll_weight * links.toll,
        road_class=None,
        length_m=np.nan,
        bridge=False,
    )
    numbers = pd.Index(np.unique(links[["from_node", "to_node"]]), name="node")
    nodes = pd.DataFrame(np.nan, index=numbers, columns=["lon", "lat", "x", "y"])
    crs = None
    if traffic.nodes:
        nodes[["x", "y"]], own_crs = _positions(traffic.nodes, numbers)
        if own_crs:
            nodes["lon"], nodes["lat"] = transform_xy(nodes.x.to_numpy(), nodes.y.to_numpy(), own_crs, WGS84)
            nodes, crs = projected(nodes)
    return nodes.assign(through=numbers >= network.first_thru_node, good_start=True, good_end=True), links, crs


def projected(nodes: pd.DataFrame) -> tuple[pd.DataFrame, CRS]:
    """With x and y in the UTM zone of their lon and lat."""
    crs = utm_zone(nodes.lon, nodes.lat)
    x, y = transform_xy(nodes.lon.to_numpy(), nodes.lat.to_numpy(), WGS84, crs)
    return nodes.assign(x=x, y=y), crs


def _positions(layer: Layer, numbers: pd.Index) -> tuple[np.ndarray, CRS | None]:
    if Path(layer.path).suffix.lower() == ".tntp":
        rows = tntp.read_nodes(layer.path)
        x, y = rows.x, rows.y
        degrees = (
            x.abs().max() <= 180 and y.abs().max() <= 90 and max(x.max() - x.min(), y.max() - y.min()) <= _MOST_DEGREES
        )
        crs = layer_crs(layer, WGS84) if layer.crs or degrees else None
    else:
        points = read_vector(layer, WGS84)
        rows = pd.DataFrame(shapely.bounds(points.geometry.to_numpy())[:, :2], columns=["x", "y"], index=points.index)
        rows["node"], crs = column(layer.path, points, "node", Field("integer", synonyms=("node_id", "id"))), CRS(WGS84)
    require_unique(layer.path, rows, ["node"])
    positions = rows.set_index("node").reindex(numbers)[["x", "y"]]
    if len(absent := numbers[positions.x.isna()]):
        raise InputError(layer.path, "", f"there is no position for node {listing(absent)}", "Add every node.")
    return positions.to_numpy(), crs
