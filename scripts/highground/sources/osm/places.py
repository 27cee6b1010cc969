"""Streams tagged places out of an OpenStreetMap file: nodes, ways and multipolygons."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely

from highground.errors import InputError, listing
from highground.geometry.transforms import WGS84
from highground.sources.osm.ways import Box, explaining, locations, nodes_in, osm_file

_AREAS = ("multipolygon", "boundary")


def read_places(path: str, where: Mapping[str, Sequence[str | bool]], box: Box | None) -> gpd.GeoDataFrame:
    """The features around `box` that have one of the values for every key of `where`, with a column for each tag.

    The index is like `way/123`, which stays the same from one extract to the next.
    """
    wanted = {
        key: list(dict.fromkeys(each for value in values for each in _spelt(value))) for key, values in where.items()
    }
    with explaining(path):
        near = nodes_in(path, box) if box else None
        near_ids = None if near is None else set(near["id"].tolist())
        tags: dict[str, dict[str, str]] = {}
        parts: dict[str, list[list[int]]] = {}
        members: dict[str, list[int]] = {}
        for feature in _matching(path, wanted):
            if feature.is_relation():
                name = f"relation/{feature.id}"
                if feature.tags.get("type") not in _AREAS:
                    continue
                members[name] = [member.ref for member in feature.members if member.type == "w"]
            else:
                name = f"{'node' if feature.is_node() else 'way'}/{feature.id}"
                ids = [feature.id] if feature.is_node() else [node.ref for node in feature.nodes]
                if near_ids is not None and near_ids.isdisjoint(ids):
                    continue
                parts[name] = [ids]
            tags[name] = dict(feature.tags)
        for name, ways in _member_ways(path, members):
            if near_ids is None or any(not near_ids.isdisjoint(ids) for ids in ways):
                parts[name] = ways
        every = np.array([node for ways in parts.values() for ids in ways for node in ids], dtype=np.int64)
        points = locations(path, every, near)
    if not parts:
        asked = " and ".join(f"{key} = {listing(values)}" for key, values in wanted.items())
        problem = f"nothing {'in or near the region ' if box else ''}has {asked}"
        raise InputError(path, "", problem, "Check that the extract covers the region, or name other tags in `where`.")
    frame = pd.DataFrame([tags[name] for name in parts], pd.Index(list(parts), name="feature"), dtype="str")
    frame = frame.reindex(columns=sorted({*frame.columns, "name", "building"} - {"geometry"})).astype("str")
    return gpd.GeoDataFrame(frame, geometry=[_shape(ways, points) for ways in parts.values()], crs=WGS84)


def _spelt(value: str | bool) -> list[str]:
    """OpenStreetMap's usual values are in lower case."""
    return [("no", "yes")[value]] if isinstance(value, bool) else [value.strip(), value.strip().lower()]


def _matching(path: str, wanted: Mapping[str, list[str]]) -> Iterator[Any]:
    features = osmium.FileProcessor(osm_file(path))
    for key, values in wanted.items():
        features = features.with_filter(osmium.filter.TagFilter(*((key, value) for value in values)))
    return iter(features)


def _member_ways(path: str, members: Mapping[str, list[int]]) -> Iterator[tuple[str, list[list[int]]]]:
    nodes: dict[int, list[int]] = {}
    if ids := {way for ways in members.values() for way in ways}:
        ways: Any = osmium.FileProcessor(osm_file(path), osmium.osm.WAY)
        # The filter is a bitmap, which has no place for the negative ids that editors give to new ways.
        for way in ways.with_filter(osmium.filter.IdFilter(ids)) if min(ids) > 0 else ways:
            if way.id in ids:
                nodes[way.id] = [node.ref for node in way.nodes]
    for name, own in members.items():
        yield name, [nodes[way] for way in own if way in nodes]


def _shape(ways: list[list[int]], points: Mapping[int, tuple[float, float]]) -> shapely.Geometry | None:
    """A closed outline is an area. One that the extract has cut is what is left of its lines."""
    runs = [[points[node] for node in ids if node in points] for ids in ways]
    lines = shapely.MultiLineString([run for run in runs if len(run) > 1])
    if lines.is_empty:
        return next((shapely.Point(run[0]) for run in runs if run), None)
    area = shapely.build_area(shapely.union_all(lines))
    return lines if area.is_empty else area
