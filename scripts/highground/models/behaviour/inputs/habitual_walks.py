"""The walks that evacuees take: the shortest in effective distance (2.9), however deep the water on them is."""

import logging

import numba
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from highground.geography.paths import Places, RoadGraph, crossing_cost, pairs_within
from highground.geography.walks import Ground
from highground.limits import PAIRS
from highground.models.behaviour.settings import Ability
from highground.study.risk import Walking

_log = logging.getLogger(__name__)


def habitual_walks(
    ground: Ground, speeds: tuple[np.ndarray, np.ndarray, np.ndarray], ability: Ability, walking: Walking
) -> tuple[pd.DataFrame, np.ndarray]:
    """The pairs within reach (cell, site, off_road_m, on_road_m, effective_m), and their hours in each period.

    `speeds` are those of cells, sites and nodes in metres an hour, with a column per period. Hours are infinite
    when the route is impassable.
    """
    factor, max_m = ability.off_road_factor, 1000 * ability.max_km
    cells, sites, nodes = (
        Places.of(frame, np.full(len(frame), 1 / factor)) for frame in (ground.cells, ground.sites, ground.nodes)
    )
    count = cKDTree(cells.xy).count_neighbors(cKDTree(sites.xy), max_m) * speeds[0].shape[1]
    PAIRS.require(count, "The study", "behaviour.ability.max_km", "Lower it or behaviour.periods, or use larger cells.")
    cell, site, straight_m = pairs_within(cells, sites, max_m)
    cell_speed, site_speed, node_speed = (np.ascontiguousarray(speed, dtype=float) for speed in speeds)
    # Per pair: the metres off the road, then the hours in each period.
    walked = np.full((len(cell), 1 + cell_speed.shape[1]), np.inf)
    if ground.nodes.empty:
        lengths = np.repeat(straight_m[:, None], cell_speed.shape[1], axis=1)
        effective_m, walked[:, 0] = factor * straight_m, straight_m
        walked[:, 1:] = crossing_cost(lengths, cell_speed[cell], site_speed[site])
    else:
        arcs, effective_m = ground.arcs, np.full(len(cell), np.inf)
        graph = RoadGraph(nodes, arcs.from_node.to_numpy(), arcs.to_node.to_numpy(), arcs.length_m.to_numpy())
        cell_at, site_at, node_at = (places.x + 1j * places.y for places in (cells, sites, nodes))
        to_site = np.zeros((len(node_at), walked.shape[1]))
        for tree in graph.trees(cells, sites, cell, site, walking.cell_connector_m, walking.site_connector_m):
            _follow(tree.settled, tree.toward, node_at, node_speed, site_at[tree.site], site_speed[tree.site], to_site)
            effective_m[tree.pairs] = tree.cost
            pairs, entry = tree.pairs.start + np.flatnonzero(tree.entry >= 0), tree.entry[tree.entry >= 0]
            lengths = np.repeat(np.abs(cell_at[cell[pairs]] - node_at[entry])[:, None], cell_speed.shape[1], axis=1)
            hours = crossing_cost(lengths, cell_speed[cell[pairs]], node_speed[entry])
            walked[pairs] = to_site[entry] + np.column_stack([lengths[:, 0], hours])
            if tree.site % 200 == 199:
                _log.info("%d of %d sites searched", tree.site + 1, len(site_at))
    near = effective_m <= max_m
    frame = pd.DataFrame({"cell": cell, "site": site, "off_road_m": walked[:, 0], "effective_m": effective_m})[near]
    on_road_m = np.maximum(frame.effective_m - factor * frame.off_road_m, 0)
    return frame.assign(on_road_m=on_road_m).reset_index(drop=True), walked[near, 1:]


@numba.njit(cache=True)
def _follow(
    settled: np.ndarray,
    toward: np.ndarray,
    node_at: np.ndarray,
    node_speed: np.ndarray,
    site_at: complex,
    site_speed: np.ndarray,
    to_site: np.ndarray,
) -> None:
    """Fills in each node's metres off the road and its hours in each period (D.2), on its way to the site."""
    for node in settled:
        ahead = toward[node]
        length = abs(node_at[node] - (site_at if ahead < 0 else node_at[ahead]))
        to_site[node, 0] = length if ahead < 0 else to_site[ahead, 0]
        for period in range(len(site_speed)):
            speed = (node_speed[node, period] + (site_speed[period] if ahead < 0 else node_speed[ahead, period])) / 2
            rest = 0.0 if ahead < 0 else to_site[ahead, period + 1]
            to_site[node, period + 1] = rest + length / speed if speed > 0 else np.inf
