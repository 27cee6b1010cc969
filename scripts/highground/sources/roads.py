"""Reads road lines as straight segments."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from highground.errors import InputError
from highground.sources.columns import as_text, find_column
from highground.sources.crs import no_overlap
from highground.sources.vectors import read_vector
from highground.study.base import Layer

_NOT_A_BRIDGE = ("no", "n", "f", "false", "0")


def read_segments(layer: Layer, crs: Any, within: shapely.Geometry) -> pd.DataFrame:
    """One row per pair of consecutive vertices that meets `within`: x0, y0, x1, y1, bridge."""
    roads = read_vector(layer, crs, near=within)
    lines, road = shapely.get_parts(roads.geometry.to_numpy(), return_index=True)
    is_line = shapely.get_dimensions(lines) == 1
    if not is_line.any():
        raise InputError(layer.path, "", "the layer has no lines", "Give roads as lines, not points or polygons.")
    points, line = shapely.get_coordinates(lines[is_line], return_index=True)
    joined = line[:-1] == line[1:]
    start, end = points[:-1][joined], points[1:][joined]
    shapely.prepare(within)
    near = shapely.intersects_xy(within, *start.T)
    near[~near] = shapely.intersects(within, shapely.linestrings(np.stack([start[~near], end[~near]], axis=1)))
    if not near.any():
        raise no_overlap(layer, roads.total_bounds, crs, within, crs)
    bridge = np.zeros(len(roads), dtype=bool)
    if name := find_column(roads.columns, "bridge"):
        tags = as_text(roads[name]).str.lower()
        bridge = (tags.notna() & ~tags.isin(_NOT_A_BRIDGE)).to_numpy()
    segments = pd.DataFrame(np.hstack([start, end]), columns=["x0", "y0", "x1", "y1"])
    return segments.assign(bridge=bridge[road[is_line][line[:-1][joined]]])[near]
