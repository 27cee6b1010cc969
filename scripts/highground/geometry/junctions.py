"""Joins lines that meet, cross or nearly touch.

Lines are a frame of vertices in order: `road` numbers the line, `node` the point, and x and y are in metres. Where
there is a column `part`, a line is broken between two vertices that differ in it.
"""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

GAP_M = 1.0
# Longitudes and latitudes are usually rounded to about this.
_TOUCH_M = 0.02


def points_of(frame: pd.DataFrame) -> np.ndarray:
    """Each x and y as one complex number."""
    return frame.x.to_numpy() + 1j * frame.y.to_numpy()


def segment_starts(vertices: pd.DataFrame) -> np.ndarray:
    """The position of each vertex that its line goes on from."""
    return np.flatnonzero((np.diff(vertices.filter(["road", "part"]).to_numpy(), axis=0) == 0).all(axis=1))


def line_ends(vertices: pd.DataFrame) -> np.ndarray:
    road = vertices.road.to_numpy()
    return (np.diff(road, prepend=-1) != 0) | (np.diff(road, append=-1) != 0)


def nearest_share(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """How far along each segment, from 0 to 1, it comes nearest to its point."""
    span = end - start
    return np.clip(np.divide(point - start, span, out=np.zeros(len(span), complex), where=span != 0).real, 0, 1)


def as_lines(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([start.real, start.imag, end.real, end.imag], axis=1).reshape(-1, 2, 2))


def with_points(vertices: pd.DataFrame, start: np.ndarray, share: np.ndarray, node: np.ndarray) -> pd.DataFrame:
    """Puts each node that far along the segment that follows the vertex at `start`."""
    points = points_of(vertices)
    at = points[start] + share * (points[start + 1] - points[start])
    added = vertices.iloc[start].assign(node=node, x=at.real, y=at.imag)
    order = np.argsort(np.concatenate([np.arange(len(vertices)), start + share]), kind="stable")
    return pd.concat([vertices, added]).iloc[order].reset_index(drop=True)


def without_repeats(vertices: pd.DataFrame) -> pd.DataFrame:
    return vertices[vertices[["road", "node"]].diff().ne(0).any(axis="columns")].reset_index(drop=True)


def join_lines(vertices: pd.DataFrame, level: np.ndarray, apart: np.ndarray, known: np.ndarray) -> pd.DataFrame:
    """The lines with a node in common wherever they join.

    The arrays have a value for each line. Two lines join where they cross if both are on level 0 and not `apart`.
    A line on another level is joined only at its ends, or where a single line ends on one of its vertices. Between
    lines whose junctions are `known`, nothing changes.
    """
    if known.all():
        return vertices
    vertices = _part_levels(without_repeats(vertices), level * ~known)
    node, points, start = vertices.node.to_numpy(), points_of(vertices), segment_starts(vertices)
    tree = shapely.STRtree(as_lines(points[start], points[start + 1]))
    crossing, crossing_share = _crossings(vertices, start, tree, (level == 0) & ~apart, known)
    loose, target, share = _gaps(vertices, start, tree, level)
    # A line that runs on just past a crossing is joined already.
    road, lines = vertices.road.to_numpy(), len(level)
    crossed = np.concatenate(
        [(pair[0] + end) * lines + road[pair[1]] for pair in (crossing, crossing[::-1]) for end in (0, 1)]
    )
    needed = ~np.isin(loose * lines + road[target], crossed) & ~(known[road[loose]] & known[road[target]])
    loose, target, share = loose[needed], target[needed], share[needed]

    # Each join is a new point on the segment, made one with the other line's point and with any vertex just there.
    on, share = np.concatenate([*crossing, target]), np.concatenate([*crossing_share, share])
    new, pairs = node.max() + 1 + np.arange(len(on)), crossing.shape[1]
    same = [(new[:pairs], new[pairs : 2 * pairs]), (new[2 * pairs :], node[loose])]
    length, is_end = np.abs(points[on + 1] - points[on]), line_ends(vertices)
    for vertex, away in ((on, share * length), (on + 1, (1 - share) * length)):
        close = away <= np.where(is_end[vertex], GAP_M, _TOUCH_M)
        same.append((new[close], node[vertex[close]]))
    vertices = with_points(vertices, on, share, new)
    moved = np.isin(vertices.node, node[loose])
    node, points, start = vertices.node.to_numpy(), points_of(vertices), segment_starts(vertices)
    tiny = start[np.abs(points[start + 1] - points[start]) <= _TOUCH_M]
    tiny = tiny[np.isin(node[tiny], new) & np.isin(node[tiny + 1], new)]
    first, second = np.hstack([*same, (node[tiny], node[tiny + 1])])
    size = node.max() + 1
    merged = connected_components(coo_array((np.ones(len(first)), (first, second)), (size, size)), directed=False)[1][
        node
    ]
    # The loose end moves, so that the road which it meets stays straight.
    order = np.lexsort((node, moved))
    place = points[order[np.unique(merged[order], return_index=True)[1]]][np.unique(merged, return_inverse=True)[1]]
    return without_repeats(vertices.assign(node=merged, x=place.real, y=place.imag))


def _part_levels(vertices: pd.DataFrame, level: np.ndarray) -> pd.DataFrame:
    """A bridge is not joined to a road that passes below, though both have a vertex there."""
    node, own = vertices.node.to_numpy(), level[vertices.road.to_numpy()]
    arms = pd.Series(np.where(line_ends(vertices), 1, 2))
    others = arms.groupby(node).transform("sum") - arms
    above = np.flatnonzero((own != 0) & (arms == 2) & (others >= 2))
    node = node.copy()
    node[above] = node.max() + 1 + np.arange(len(above))
    return vertices.assign(node=node)


def _crossings(
    vertices: pd.DataFrame, start: np.ndarray, tree: shapely.STRtree, joins: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Two rows of segments that cross between their ends, and how far along each."""
    node, points, road = vertices.node.to_numpy(), points_of(vertices), vertices.road.to_numpy()
    a, b = start[tree.query(tree.geometries)]
    kept = (a < b) & joins[road[a]] & joins[road[b]] & ~(known[road[a]] & known[road[b]])
    for here, there in ((a, b), (a + 1, b), (a, b + 1), (a + 1, b + 1)):
        kept &= node[here] != node[there]
    a, b = a[kept], b[kept]
    span_a, span_b, between = points[a + 1] - points[a], points[b + 1] - points[b], points[b] - points[a]
    turn = (span_a.conj() * span_b).imag
    askew = np.abs(turn) > 1e-6 * np.abs(span_a * span_b)
    shares = np.array([(between.conj() * span).imag[askew] / turn[askew] for span in (span_b, span_a)])
    cross = ((shares > 0) & (shares < 1)).all(axis=0)
    return np.array([a, b])[:, askew][:, cross], shares[:, cross]


def _gaps(
    vertices: pd.DataFrame, start: np.ndarray, tree: shapely.STRtree, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each vertex that nearly touches another line, that line's nearest segment, and how far along it."""
    node, points, road = vertices.node.to_numpy(), points_of(vertices), vertices.road.to_numpy()
    is_end, x, y = line_ends(vertices), points.real, points.imag
    reach = np.where(is_end, GAP_M, _TOUCH_M)
    vertex, segment = tree.query(shapely.box(x - reach, y - reach, x + reach, y + reach))
    target = start[segment]
    share = nearest_share(points[vertex], points[target], points[target + 1])
    foot = points[target] + share * (points[target + 1] - points[target])
    gap = np.abs(foot - points[vertex])

    # A line that has the node is joined already, unless it is the vertex's own, come round in a ring.
    along = np.cumsum(np.abs(np.diff(points, prepend=points[0])))
    ring = np.abs(along[target] + np.abs(foot - points[target]) - along[vertex]) > 5 * GAP_M
    ring &= (road[vertex] == road[target]) & (node[vertex] != node[target]) & (node[vertex] != node[target + 1])
    kept = (gap < reach[vertex]) & (ring | ~np.isin(node[vertex] * len(level) + road[target], node * len(level) + road))
    vertex, target, share, foot, gap = (each[kept] for each in (vertex, target, share, foot, gap))

    # A bridge comes down where nothing else goes on from its end, and is met only at its ends.
    on_ground, alone = level[road] == 0, is_end & (np.bincount(node)[node] == 1)
    first, last = np.searchsorted(road, road[target]), np.searchsorted(road, road[target], "right") - 1
    end = np.where(np.abs(points[first] - foot) < np.abs(points[last] - foot), first, last)
    end_to_end = is_end[vertex] & (np.abs(points[end] - foot) < GAP_M) & (alone[vertex] | alone[end])
    found = pd.DataFrame({"vertex": vertex, "target": target, "share": share, "gap": gap, "road": road[target]})
    found = found[end_to_end | (on_ground[target] & (on_ground[vertex] | alone[vertex]))]
    found = found.sort_values("gap", kind="stable").drop_duplicates(["vertex", "road"])
    return found.vertex.to_numpy(), found.target.to_numpy(), found.share.to_numpy()
