"""The routes of chosen walks, and the deepest water on each."""

import numpy as np
import pandas as pd
import shapely

from highground.geography.along import reaches
from highground.geography.crossings import Water
from highground.geography.walks import Ground, timed_graph, wading

_DRAWING_TOLERANCE_M = 2


def trace_routes(ground: Ground, water: Water, pairs: pd.DataFrame) -> pd.DataFrame:
    """For pairs (cell_id, site_id) that have a walk: length_m, start_depth_m, deepest_m off bridges, and route."""
    cell = pd.Index(ground.cells.cell_id).get_indexer(pairs.cell_id)
    site = pd.Index(ground.sites.site_id).get_indexer(pairs.site_id)
    # Cells and sites are numbered on from the road nodes.
    places = pd.concat([frame[["x", "y"]] for frame in (ground.nodes, ground.cells, ground.sites)], ignore_index=True)
    first, last = cell + len(ground.nodes), site + len(ground.nodes) + len(ground.cells)
    walks = [[a, *nodes, b] for a, nodes, b in zip(first, _nodes(ground, water, cell, site), last, strict=True)]
    stop, walk = np.concatenate(walks), np.repeat(np.arange(len(walks)), [len(each) for each in walks])
    joined = walk[:-1] == walk[1:]
    start, end = stop[:-1][joined], stop[1:][joined]

    pixels, bridges = water.pixels(places), ground.arcs[ground.arcs.bridge]
    bridge_keys = bridges.from_node * len(places) + bridges.to_node
    on_bridge = np.isin(np.minimum(start, end) * len(places) + np.maximum(start, end), bridge_keys)
    deepest_m = np.zeros(len(walks))
    np.maximum.at(deepest_m, walk[1:][joined], water.cross(pixels[start], pixels[end])[1] * ~on_bridge)
    lines = shapely.linestrings(places.to_numpy()[stop], indices=walk)
    return pairs.assign(
        length_m=shapely.length(lines),
        start_depth_m=water.cross(pixels[first], pixels[first])[1],
        deepest_m=deepest_m,
        route=shapely.to_wkt(shapely.simplify(lines, _DRAWING_TOLERANCE_M), rounding_precision=1),
    )


def _nodes(ground: Ground, water: Water, cell: np.ndarray, site: np.ndarray) -> list[list[int]]:
    walking = water.walking
    nodes: list[list[int]] = [[] for _ in cell]
    if walking.depth == "along":
        for reach in reaches(water, (ground.cells, ground.sites, ground.nodes), ground.arcs, cell, site):
            for k, pair in enumerate(reach.pairs):
                nodes[pair] = reach.route(k)
    elif len(ground.nodes):
        order, ends = np.argsort(site, kind="stable"), (wading(ground.cells, walking), wading(ground.sites, walking))
        reach_m = walking.cell_connector_m, walking.site_connector_m
        for tree in timed_graph(ground, walking).trees(*ends, cell[order], site[order], *reach_m):
            for k, pair in enumerate(order[tree.pairs]):
                nodes[pair] = tree.route(k)
    return nodes
