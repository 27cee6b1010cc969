"""Distances over two-way roads between longitudes and latitudes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from highground.geography.network import road_graph, road_pieces
from highground.geometry.junctions import points_of
from highground.geometry.segments import cut_beside, ends_of
from highground.geometry.transforms import WGS84, utm_zone
from highground.sources.vectors.roads import read_segments
from highground.study.base import Layer

# Roads count this far beyond the points, or a quarter of their span if that is more.
_MARGIN_M = 5000
# A point joins the main network, and not a nearer stray piece of road, when that is at most this much further.
_DETOUR_M = 1000
_AT_ONCE = 64


def road_km(layer: Layer, points: pd.DataFrame, targets: int) -> tuple[np.ndarray, np.ndarray]:
    """From each point (lon, lat) to each of the last `targets` of them, and each point's distance from its road.

    A trip is a straight line to a road, roads, and a straight line from one. It is infinite where no road joins them.
    """
    located = gpd.GeoSeries.from_xy(points.lon, points.lat, crs=WGS84)
    located = located.to_crs(utm_zone(points.lon, points.lat))
    xy = shapely.get_coordinates(located.to_numpy())
    near = shapely.box(*located.total_bounds).buffer(max(_MARGIN_M, np.ptp(xy, axis=0).max() / 4))
    nodes, arcs = road_graph(_with_stops(read_segments(layer, located.crs, near, np.inf), xy @ [1, 1j]))
    graph = csr_array((arcs.length_m, (arcs.from_node, arcs.to_node)), shape=(len(nodes), len(nodes)))
    main = np.flatnonzero(road_pieces(nodes, arcs) == 0)
    (any_m, any_node), (main_m, main_node) = (KDTree(some[["x", "y"]]).query(xy) for some in (nodes, nodes.iloc[main]))
    joins_main = main_m <= any_m + _DETOUR_M
    node, off_m = np.where(joins_main, main[main_node], any_node), np.where(joins_main, main_m, any_m)
    ends, both_ways = node[-targets:], graph + graph.T
    along = [dijkstra(both_ways, indices=ends[at : at + _AT_ONCE])[:, node] for at in range(0, targets, _AT_ONCE)]
    metres = np.vstack(along).T + off_m[:, None] + off_m[-targets:]
    metres[(xy[:, None] == xy[-targets:]).all(axis=2)] = 0
    return metres / 1000, off_m / 1000


def _with_stops(segments: pd.DataFrame, points: np.ndarray) -> pd.DataFrame:
    """With a node at each point's nearest spot on the main network, and on any road."""
    nodes, arcs = road_graph(segments)
    main = points_of(nodes)[road_pieces(nodes, arcs) == 0]
    return cut_beside(cut_beside(segments, points, np.isin(ends_of(segments)[0].round(3), main)), points)
