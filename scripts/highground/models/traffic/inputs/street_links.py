"""Turns streets into directed links from junction to junction, and closes those under water."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod

from highground.geography.flood import depth_blocks
from highground.models.traffic.inputs.streets import Streets
from highground.sources.rasters.raster import Raster
from highground.study.floods import FloodLayer

_GEOD = Geod(ellps="WGS84")
# A road is tested as a strip this wide, so that it meets every pixel along its line and none beside it.
_STRIP_M = 0.02
_ROUNDING = 1e-6


def street_links(streets: Streets, nodes: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    """Splits each road at its junctions and at the `kept` nodes. `shape` is a line in the nodes' x and y."""
    vertices = streets.vertices[streets.vertices[["road", "node"]].diff().ne(0).any(axis="columns")]
    road, node = vertices.road.to_numpy(), vertices.node.to_numpy()
    is_break = vertices.node.duplicated(keep=False).to_numpy() | np.isin(node, kept) | (np.diff(road, prepend=-1) != 0)
    start = np.flatnonzero(road[:-1] == road[1:])
    opens = is_break[start]
    piece = np.cumsum(opens) - 1
    first, last = start[opens], start[np.roll(opens, -1)] + 1
    lon, lat = vertices.lon.to_numpy(), vertices.lat.to_numpy()
    length_m = np.bincount(piece, _GEOD.inv(lon[start], lat[start], lon[start + 1], lat[start + 1])[2])
    members = np.concatenate([piece, np.arange(len(last))])
    order = np.argsort(members, kind="stable")
    points = nodes.loc[node[np.concatenate([start, last])[order]], ["x", "y"]].to_numpy()
    shapes = shapely.linestrings(points, indices=members[order])
    roads, links = streets.roads.iloc[road[first]].reset_index(drop=True), []
    for way, tail, head, shape in (
        ("forward", first, last, shapes),
        ("backward", last, first, shapely.reverse(shapes)),
    ):
        one_way = roads[["name", "road_class", "bridge", "b", "power"]].assign(
            from_node=node[tail],
            to_node=node[head],
            capacity=roads[f"capacity_{way}"],
            free_flow_time=length_m / 1000 / roads[f"speed_kmh_{way}"],
            fixed_cost=0.0,
            length_m=length_m,
            shape=shape,
        )
        links.append(one_way[roads[way] & (one_way.from_node != one_way.to_node)])
    return pd.concat(links).sort_index(kind="stable").reset_index(drop=True)


def under_water(
    shapes: np.ndarray, crs: CRS, flood: FloodLayer, depth_m: float, max_depth_m: float
) -> tuple[np.ndarray, float]:
    """Which lines cross a pixel deeper than `depth_m`, and the share of their extent that the map covers."""
    points, line = shapely.get_coordinates(shapes, return_index=True)
    joined = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
    segments = shapely.linestrings(np.stack([points[:-1][joined], points[1:][joined]], axis=1))
    strips, deep = shapely.buffer(segments, _STRIP_M / 2, cap_style="flat"), np.zeros(len(shapes), dtype=bool)
    with Raster(flood) as raster:
        covered = raster.covered_share(shapely.multipoints(points).convex_hull.buffer(_STRIP_M), crs)
        for block, depths_m in depth_blocks(raster, flood, strips, crs, max_depth_m):
            wet = block.sums(depths_m > depth_m + _ROUNDING)[0] > _ROUNDING * shapely.area(block.shapes)
            deep[line[:-1][joined][block.zones[wet]]] = True
    return deep, covered
