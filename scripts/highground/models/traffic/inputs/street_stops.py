"""Gives streets a node beside each origin and shelter, so that none is moved to a far vertex of a straight road."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from highground.geometry.junctions import points_of, segment_starts, with_points
from highground.geometry.segments import new_stops
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.traffic.inputs.journeys import Places
from highground.models.traffic.inputs.snapping import good_nodes
from highground.models.traffic.inputs.streets import Streets, in_degrees

# A vertex this near along the road will do.
_NEAR_M = 1.0


def with_stops(streets: Streets, places: Iterable[Places]) -> Streets:
    """On the nearest road, and on the nearest that leads somewhere. The new nodes' numbers are below all others."""
    rows = pd.concat([each.rows[["node", "lon", "lat"]] for each in places])
    rows = rows[rows.node.isna() | (not streets.numbered)]
    x, y = transform_xy(rows.lon.to_numpy(dtype=float), rows.lat.to_numpy(dtype=float), WGS84, streets.crs)
    known = np.isfinite(x) & np.isfinite(y)
    points = np.unique(x[known] + 1j * y[known])
    for end in (0, 1, None) if len(points) else ():
        vertices = streets.vertices
        start, at, nodes = segment_starts(vertices), points_of(vertices), pd.Index(vertices.node.unique())
        if end is not None:
            good = good_nodes(streets, nodes)[end][nodes.get_indexer(pd.Index(vertices.node))]
            start = start[good[start] & good[start + 1]]
        if len(start):
            which, share = new_stops(at[start], at[start + 1], points, _NEAR_M)
            new = min(nodes.min(), 0) - 1 - np.arange(len(which))
            streets = replace(streets, vertices=with_points(vertices, start[which], share, new))
    return replace(streets, vertices=in_degrees(streets.vertices, streets.crs))
