"""Straight segments that follow a road's course, whichever vertices it was drawn with.

Segments are a frame of node0, x0, y0, node1, x1 and y1, in metres. Other columns describe the road, and are kept.
"""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from highground.geometry.junctions import as_lines, nearest_share, points_of, segment_starts

_ENDS = ["node0", "x0", "y0", "node1", "x1", "y1"]
# A vertex nearer than this to the straight line through its neighbours is no bend.
_STRAIGHT_M = 0.1
# A projection may stretch a round length by this share, which should not add a cut.
_STRETCH = 0.005


def segments_of(vertices: pd.DataFrame, roads: pd.DataFrame) -> pd.DataFrame:
    """`roads` has a row of columns for each line."""
    start, node, points = segment_starts(vertices), vertices.node.to_numpy(), points_of(vertices)
    about = roads.iloc[vertices.road.to_numpy()[start]]
    return _placed(about, node[start], points[start], node[start + 1], points[start + 1])


def ends_of(segments: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """As complex numbers."""
    return (segments.x0 + 1j * segments.y0).to_numpy(), (segments.x1 + 1j * segments.y1).to_numpy()


def _placed(
    about: pd.DataFrame, tail: np.ndarray, start: np.ndarray, head: np.ndarray, end: np.ndarray
) -> pd.DataFrame:
    values = tail, start.real, start.imag, head, end.real, end.imag
    return about.reset_index(drop=True).assign(**dict(zip(_ENDS, values, strict=True)))


def distinct(segments: pd.DataFrame) -> pd.DataFrame:
    """The first segment between each two nodes."""
    pairs = pd.DataFrame(np.sort(segments[["node0", "node1"]].to_numpy(), axis=1))
    return segments[(~pairs.duplicated() & (pairs[0] != pairs[1])).to_numpy()]


def pieces_of(tail: np.ndarray, head: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Each node's connected piece, numbered from the longest. Nodes are numbered from 0."""
    size = max(tail.max(initial=-1), head.max(initial=-1)) + 1
    count, piece = connected_components(coo_array((np.ones(len(tail)), (tail, head)), (size, size)), directed=False)
    return np.argsort(np.argsort(-np.bincount(piece[tail], length, count), kind="stable"))[piece]


def straighten(segments: pd.DataFrame) -> pd.DataFrame:
    """Without the nodes at which a road neither bends, branches nor changes."""
    about = segments.drop(columns=_ENDS)
    kind = about.groupby(list(about.columns), dropna=False, sort=False).ngroup().to_numpy()
    _, first, node = np.unique(
        segments[["node0", "node1"]].to_numpy().T.ravel(), return_index=True, return_inverse=True
    )
    points = np.concatenate(ends_of(segments))[first]
    # GEOS chains the segments, given each node's number and the road's kind in place of x and y.
    kinds = np.tile(kind, 2)
    kinds = np.where(np.bincount(node)[node] == 2, kinds, kinds + (kind.max() + 1) * (1 + np.arange(len(node))))
    chains = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(as_lines(*(node + 1j * kinds).reshape(2, -1))))
    )
    coded, chain = shapely.get_coordinates(chains, return_index=True)
    node, chain_kind = coded[:, 0].astype(np.int64), np.zeros(len(chains), dtype=np.int64)
    chain_kind[chain] = coded[:, 1] % (kind.max() + 1)
    lines = shapely.linestrings(points[node].real, points[node].imag, node, indices=chain)
    kept, chain = shapely.get_coordinates(
        shapely.simplify(lines, _STRAIGHT_M, preserve_topology=False), include_z=True, return_index=True
    )
    node = kept[:, 2].astype(np.int64)
    # Douglas and Peucker's method may keep a vertex in the middle of a side that runs parallel to its chord.
    at = 1 + np.flatnonzero(chain[:-2] == chain[2:])
    before, here, after = (points[node[at + step]] for step in (-1, 0, 1))
    at = at[np.abs(before + nearest_share(here, before, after) * (after - before) - here) < _STRAIGHT_M / 2]
    node, chain = (np.delete(each, at[np.diff(at, prepend=-2) > 1]) for each in (node, chain))
    start = np.flatnonzero(np.diff(chain) == 0)
    rows = about.iloc[np.unique(kind, return_index=True)[1][chain_kind[chain[start]]]]
    return _placed(rows, node[start], points[node[start]], node[start + 1], points[node[start + 1]])


def cut_evenly(segments: pd.DataFrame, step_m: np.ndarray) -> pd.DataFrame:
    """Each segment in the fewest equal pieces that are no longer than its step."""
    start, end = ends_of(segments)
    pieces = np.maximum(np.ceil(np.abs(end - start) / step_m / (1 + _STRETCH)), 1).astype(np.int64)
    which = np.repeat(np.arange(len(segments)), pieces - 1)
    count = np.arange(len(which)) - np.searchsorted(which, which) + 1
    return _cut(segments, which, count / pieces[which])


def nearest_on(start: np.ndarray, end: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each point, the nearest of the segments, how far along it the nearest spot is, and the distance."""
    which = shapely.STRtree(as_lines(start, end)).nearest(shapely.points(points.real, points.imag))
    share = nearest_share(points, start[which], end[which])
    return which, share, np.abs(start[which] + share * (end - start)[which] - points)


def new_stops(start: np.ndarray, end: np.ndarray, points: np.ndarray, within_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The segment and share of each point's nearest spot, in order, unless an end is `within_m` of the spot."""
    which, share, _ = nearest_on(start, end, points)
    length = np.abs(end - start)[which]
    stops = pd.DataFrame({"which": which, "share": share, "spot": (share * length / within_m).round()})
    stops = stops[np.minimum(share, 1 - share) * length > within_m].sort_values(["which", "share"])
    stops = stops.drop_duplicates(["which", "spot"])
    return stops.which.to_numpy(), stops.share.to_numpy()


def cut_beside(segments: pd.DataFrame, points: np.ndarray, among: np.ndarray | None = None) -> pd.DataFrame:
    """With a node at the spot nearest to each point. `among` picks the segments that count."""
    usable = np.arange(len(segments)) if among is None else np.flatnonzero(among)
    which, share = new_stops(*ends_of(segments.iloc[usable]), points, 0.01)
    return _cut(segments, usable[which], share)


def _cut(segments: pd.DataFrame, which: np.ndarray, share: np.ndarray) -> pd.DataFrame:
    (start, end), every = ends_of(segments), np.arange(len(segments))
    new = segments[["node0", "node1"]].to_numpy().max() + 1 + np.arange(len(which))
    segment, node = np.concatenate([every, which, every]), np.concatenate([segments.node0, new, segments.node1])
    points = np.concatenate([start, start[which] + share * (end - start)[which], end])
    order = np.argsort(segment, kind="stable")
    segment, node, points = segment[order], node[order], points[order]
    at = np.flatnonzero(np.diff(segment) == 0)
    return _placed(segments.iloc[segment[at]], node[at], points[at], node[at + 1], points[at + 1])
