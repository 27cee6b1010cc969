"""The `network` stage: the road graph, and the sites that it reaches."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from highground.errors import Caution
from highground.geography.outline import Outline, read_outline
from highground.geography.sites import read_candidates, read_existing
from highground.geometry.junctions import points_of
from highground.geometry.segments import cut_beside, ends_of, nearest_on, pieces_of
from highground.sources.vectors.roads import read_segments
from highground.workflow.job import Frames, Job, present

_SEGMENT_COLUMNS = {"x0": float, "y0": float, "x1": float, "y1": float, "bridge": bool, "name": "str"}


def build_network(job: Job) -> Frames:
    region = present(job.study.region)
    outline = read_outline(region)
    kinds = [read_candidates(job, region.candidates, outline)] if region.candidates else []
    kinds += [read_existing(job, region.existing, outline)] if region.existing else []
    within = outline.shape.buffer(job.study.walking.road_margin_m)
    segments = read_segments(region.roads, outline.crs, within) if region.roads else None
    if segments is None:
        job.notice(Caution("There is no road layer, so people walk in straight lines. Real walks are longer."))
    return join_network(job, outline, kinds, segments)


def join_network(job: Job, outline: Outline, kinds: list[pd.DataFrame], segments: pd.DataFrame | None) -> Frames:
    sites = pd.concat(kinds, ignore_index=True).assign(road_distance_m=np.nan)
    if sites.site_id.duplicated().any():
        sites.loc[sites.kind == "existing", "site_id"] = "existing-" + sites.site_id
        job.notice("Candidates and existing shelters share ids, so the existing ones' ids start with 'existing-'.")
    if segments is not None:
        sites["road_distance_m"] = nearest_on(*ends_of(segments), points_of(sites))[2]
        segments = _reaching(segments, sites, job.study.walking.site_connector_m)
    else:
        segments = pd.DataFrame(columns=list(_SEGMENT_COLUMNS)).astype(_SEGMENT_COLUMNS)
    limit_m = job.study.shelters.max_road_distance_m
    remote = (sites.kind == "candidate") & (sites.road_distance_m > limit_m)
    if remote.any():
        job.notice(f"{remote.sum():,} candidate sites are over {limit_m:g} m from a road, and are left out.")
    nodes, arcs = road_graph(segments)
    return {
        "network": pd.DataFrame({"crs": [outline.crs.to_string()], "nodes": len(nodes), "arcs": len(arcs)}),
        "road_nodes": nodes,
        "road_arcs": arcs,
        "sites": sites[~remote],
        "sites_far_from_roads": sites.loc[remote, ["site_id", "name", "lon", "lat", "road_distance_m"]],
    }


def _reaching(segments: pd.DataFrame, sites: pd.DataFrame, reach_m: float) -> pd.DataFrame:
    """With a node beside each site that has a road within reach, but none of its nodes."""
    nodes = np.concatenate(ends_of(segments))
    node_m = KDTree(np.column_stack([nodes.real, nodes.imag])).query(sites[["x", "y"]].to_numpy())[0]
    between = (sites.road_distance_m <= reach_m) & (node_m > reach_m)
    return cut_beside(segments, points_of(sites[between])) if between.any() else segments


def road_graph(segments: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The nodes, from west to east, and the arcs. Segments with no node0 and node1 join where their ends are equal."""
    ends = np.concatenate(ends_of(segments)).round(3)
    given = np.concatenate([segments.node0, segments.node1]) if "node0" in segments else ends
    _, first, node = np.unique(given, return_index=True, return_inverse=True)
    order = np.argsort(ends[first], kind="stable")
    points, (low, high) = ends[first][order], np.sort(np.argsort(order)[node].reshape(2, -1), axis=0)
    arcs = segments.filter(["bridge", "name"]).assign(from_node=low, to_node=high)[low != high]
    arcs = arcs.drop_duplicates(["from_node", "to_node"]).sort_values(["from_node", "to_node"], ignore_index=True)
    arcs["length_m"] = np.abs(points[arcs.from_node] - points[arcs.to_node])
    return pd.DataFrame({"node": np.arange(len(points)), "x": points.real, "y": points.imag}), arcs


def road_pieces(nodes: pd.DataFrame, arcs: pd.DataFrame) -> np.ndarray:
    """Each node's connected piece of road, numbered from the longest."""
    return pieces_of(arcs.from_node.to_numpy(), arcs.to_node.to_numpy(), arcs.length_m.to_numpy())[nodes.node]


def piece_lengths_km(nodes: pd.DataFrame, arcs: pd.DataFrame) -> np.ndarray:
    """From the longest."""
    return np.bincount(road_pieces(nodes, arcs)[arcs.from_node], arcs.length_m) / 1000
