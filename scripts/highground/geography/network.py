"""The `network` stage: the road graph, and the sites that it reaches."""

import numpy as np
import pandas as pd
import shapely

from highground.errors import Caution
from highground.geography.outline import Outline, read_outline
from highground.geography.sites import read_candidates, read_existing
from highground.sources.vectors.roads import read_segments
from highground.workflow.job import Frames, Job, present

_SEGMENT_COLUMNS = {"x0": float, "y0": float, "x1": float, "y1": float, "bridge": bool}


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
        sites["road_distance_m"] = _distance_to(segments, sites)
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


def road_graph(segments: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every vertex is a node, and lines join where they share one to the millimetre. Nodes run west to east."""
    ends = np.concatenate([segments.x0 + 1j * segments.y0, segments.x1 + 1j * segments.y1])
    points, node = np.unique(ends.round(3), return_inverse=True)
    low, high = np.sort(node.reshape(2, -1), axis=0)
    arcs = pd.DataFrame({"from_node": low, "to_node": high, "bridge": segments.bridge.to_numpy()})[low != high]
    arcs = arcs.groupby(["from_node", "to_node"], as_index=False).bridge.max()
    arcs["length_m"] = np.abs(points[arcs.from_node] - points[arcs.to_node])
    return pd.DataFrame({"node": np.arange(len(points)), "x": points.real, "y": points.imag}), arcs


def _distance_to(segments: pd.DataFrame, sites: pd.DataFrame) -> np.ndarray:
    lines = shapely.linestrings(segments[["x0", "y0", "x1", "y1"]].to_numpy().reshape(-1, 2, 2))
    points = shapely.points(sites[["x", "y"]].to_numpy())
    return shapely.STRtree(lines).query_nearest(points, return_distance=True, all_matches=False)[1]
