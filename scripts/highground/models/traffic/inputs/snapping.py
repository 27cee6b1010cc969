"""Puts origins, shelters and trip ends on the nodes of a road network."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS, Geod
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import KDTree

from highground.errors import listing
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.traffic.inputs.journeys import Places
from highground.models.traffic.inputs.streets import Streets
from highground.models.traffic.settings import Traffic


@dataclass(frozen=True)
class Snapper:
    """`nodes` is indexed by node, with lon, lat, x and y where known, and `good_start` and `good_end`.

    Tables may name nodes only when they are `numbered` in the network's file.
    """

    traffic: Traffic
    nodes: pd.DataFrame
    crs: CRS | None
    numbered: bool

    def snap(self, places: Places, good: str) -> Places:
        """Gives every row a node, snap_m, and its node's coordinates if it has none. `good` names a column of nodes."""
        rows = places.rows.assign(snap_m=0.0)
        by_point = rows.node.isna() | (not self.numbered)
        if (unplaced := by_point & rows[["lon", "lat"]].isna().any(axis="columns")).any():
            raise places.error(unplaced.idxmax(), "road lines have no node numbers", "Give lon and lat instead.")
        if (unknown := ~by_point & ~rows.node.isin(self.nodes.index)).any():
            problem = f"unknown node {listing(rows.node[unknown].unique())}"
            raise places.error(
                unknown.idxmax(), problem, f"Name a node that is on a road of {self.traffic.network.path}."
            )
        if by_point.any():
            points = Places(places.path, rows[by_point])
            rows.loc[by_point, "node"], rows.loc[by_point, "snap_m"] = self._nearest(points, good)
        for axis in ("lon", "lat"):
            rows[axis] = np.where(by_point, rows[axis], self.nodes[axis].reindex(rows.node))
        return Places(places.path, rows.astype({"node": "int64"}))

    def _nearest(self, points: Places, good: str) -> tuple[np.ndarray, np.ndarray]:
        rows, nodes = points.rows, self.nodes
        if self.crs is None:
            remedy = "Give its node, or give the nodes' longitudes and latitudes in `traffic.nodes`."
            raise points.error(rows.index[0], "the network has no coordinates to place this point by", remedy)
        xy = np.nan_to_num(np.column_stack(transform_xy(rows.lon, rows.lat, WGS84, self.crs)), posinf=1e9, neginf=-1e9)
        distance_m, nearest = KDTree(nodes[["x", "y"]]).query(xy)
        if len(better := np.flatnonzero(nodes[good])):
            farther_m, other = KDTree(nodes[["x", "y"]].iloc[better]).query(xy)
            nearest = np.where(farther_m <= distance_m + self.traffic.snap_detour_m, better[other], nearest)
        found = nodes.iloc[nearest]
        snap_m = Geod(ellps="WGS84").inv(*(each[axis].to_numpy() for each in (rows, found) for axis in ("lon", "lat")))[
            2
        ]
        if (far := snap_m > self.traffic.max_snap_m).any():
            remedy = "Check that longitude and latitude are not swapped, or raise traffic.max_snap_m."
            raise points.error(rows.index[far][0], f"the nearest road node is {snap_m[far][0]:,.0f} m away", remedy)
        return found.index.to_numpy(), snap_m


def good_nodes(streets: Streets, nodes: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """The nodes off motorways that lead to the main body of the network, and those that it leads to."""
    road, node = streets.vertices.road.to_numpy(), nodes.get_indexer(pd.Index(streets.vertices.node))
    start = np.flatnonzero(road[:-1] == road[1:])
    along, against = (start[streets.roads[way].to_numpy()[road[start]]] for way in ("forward", "backward"))
    tail, head = np.concatenate([node[along], node[against + 1]]), np.concatenate([node[along + 1], node[against]])
    graph = csr_array((np.ones(len(tail)), (tail, head)), shape=(len(nodes), len(nodes)))
    body = connected_components(graph, connection="strong")[1]
    main = np.flatnonzero(body == np.bincount(body).argmax())
    every = np.arange(len(nodes))
    local = np.isin(every, node[~streets.roads.road_class.str.startswith("motorway").to_numpy()[road]])
    if len(main) <= len(nodes) / 2:
        return local, local
    leads_in, leads_out = (breadth_first_order(each, main[0], return_predecessors=False) for each in (graph.T, graph))
    return local & np.isin(every, leads_in), local & np.isin(every, leads_out)
