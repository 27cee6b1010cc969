"""Reads the roads that people may walk, as straight segments."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import InputError, listing
from highground.geometry.junctions import as_lines
from highground.geometry.segments import cut_evenly, distinct, ends_of, segments_of, straighten
from highground.geometry.transforms import box_in_degrees
from highground.sources.crs import no_overlap
from highground.sources.osm.access import is_ferry, is_walkable, stops_walkers
from highground.sources.osm.ways import is_osm, read_ways
from highground.sources.tables.columns import apply_where
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.road_lines import (
    ROAD_TAGS,
    joined_roads,
    passing,
    report_pieces,
    road_classes,
    single_lines,
    street_names,
    without_ferries,
)
from highground.study.base import Layer
from highground.workflow.notices import notify

# Walks join roads, and by default read the flood, only at nodes. So no stretch off a bridge is longer than this.
STEP_M = 100


def read_roads(layer: Layer, crs: Any, within: shapely.Geometry) -> gpd.GeoDataFrame:
    """The lines, and of OpenStreetMap or its exports only the walkable ways, unless `where` picks others."""
    if is_osm(layer.path):
        tags = list(dict.fromkeys([*ROAD_TAGS, *layer.where]))
        keep = None if layer.where else lambda way: is_walkable(way) or is_ferry(way)
        ways = without_ferries(layer.path, read_ways(layer.path, tags, box_in_degrees(within, crs), keep))
        if ways.empty:
            problem = "it does not overlap the region, or has no walkable way there"
            raise InputError(layer.path, "", problem, "Give an extract that covers the region.")
        return apply_where(layer.path, ways, layer.where).to_crs(crs)
    lines = single_lines(read_vector(layer, crs, near=within))
    if lines.empty:
        raise InputError(layer.path, "", "the layer has no lines", "Give roads as lines, not points or polygons.")
    if layer.where:
        return lines
    lines = without_ferries(layer.path, lines)
    kinds = road_classes(lines)
    walkable = passing(lines, kinds, is_walkable)
    if not walkable.any():
        raise InputError(layer.path, "", "it has no walkable way near the region", "Pick its roads with `where`.")
    if not walkable.all():
        which = "" if kinds is None else f" ({listing(sorted(kinds[~walkable].fillna('no road').unique()))})"
        notify(
            f"Left out of {Path(layer.path).name}, as not open to walkers: {(~walkable).sum():,} of its lines{which}."
        )
    return lines[walkable]


def read_segments(layer: Layer, crs: Any, within: shapely.Geometry, step_m: float = STEP_M) -> pd.DataFrame:
    """The joined segments that meet `within`: node0, x0, y0, node1, x1, y1, bridge and name. `crs` is in metres."""
    lines = read_roads(layer, crs, within)
    vertices, dry = joined_roads(layer.path, lines, is_osm(layer.path), stops_walkers)
    segments = segments_of(vertices, pd.DataFrame({"bridge": dry, "name": street_names(lines).array}))
    if segments.empty:
        raise InputError(layer.path, "", "its lines have no length", "Check its coordinate system (CRS).")
    # Where a bridge is drawn on top of its road, the bridge counts.
    segments = straighten(distinct(segments.sort_values("bridge", ascending=False, kind="stable")))
    segments = distinct(segments.sort_values("bridge", ascending=False, kind="stable"))
    segments = cut_evenly(segments, np.where(segments.bridge, np.inf, step_m))
    shapely.prepare(within)
    near = shapely.intersects_xy(within, segments.x0, segments.y0)
    near[~near] = shapely.intersects(within, as_lines(*ends_of(segments[~near])))
    if not near.any():
        raise no_overlap(layer, lines.total_bounds, crs, within, crs)
    report_pieces(layer.path, "walkers", segments[near])
    return segments[near].reset_index(drop=True)
