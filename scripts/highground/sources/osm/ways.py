"""Streams ways out of an OpenStreetMap file, PBF or XML, in memory that follows the region and not the file."""

import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely

from highground.errors import InputError
from highground.geometry.longitudes import shapes_around
from highground.geometry.transforms import WGS84
from highground.sources.osm.access import is_ferry
from highground.sources.osm.saved import is_overpass_json, plain_xml

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]

_SUFFIXES = (".pbf", ".osm", ".xml", ".osm.gz", ".osm.bz2")
# libosmium's own record of a node, with coordinates in units of 1e-7 degrees.
_NODE = np.dtype([("id", "i8"), ("x", "i4"), ("y", "i4")])
_UNITS_PER_DEGREE = 1e7
_NO_LOCATION = 2**31 - 1
# A way may cross the box between two nodes that lie outside it.
_MARGIN_DEGREES = 0.02
_BATCH_BYTES = 4_000_000
# A block holds some 8,000 nodes, however well they pack.
_BATCH_BLOCKS = 50
_BATCH_NODES = 200_000
_UNREADABLE = (
    RuntimeError,
    ValueError,
    LookupError,
    OSError,
    EOFError,
    SyntaxError,
    zlib.error,
    osmium.InvalidLocationError,
)


def is_osm(path: str) -> bool:
    return path.lower().endswith(_SUFFIXES) or is_overpass_json(path)


def read_ways(
    path: str,
    tags: Sequence[str],
    box: Box | None = None,
    keep: Callable[[Any], bool] | None = None,
) -> gpd.GeoDataFrame:
    """The highways and ferry routes that pass `keep` and meet `box`, each whole, as lines in WGS84. There may be none.

    Columns: osm_id, nodes (an array with one id per vertex), and each of `tags` (missing where the way lacks it).
    A way that lists nodes absent from the file gives one row for each unbroken run of those that are there.
    """
    with explaining(path):
        near = None if box is None else nodes_in(path, box)
        rows, refs = _ways(path, tags, keep, None if near is None else set(near["id"].tolist()))
        wanted = np.concatenate([np.empty(0, dtype=np.int64), *refs])
        nodes = _with_nodes(path, wanted, near)
    ways = pd.DataFrame(rows, columns=["osm_id", *tags]).astype({"osm_id": "int64"} | dict.fromkeys(tags, "str"))
    lines = _lines(ways, np.repeat(np.arange(len(refs)), [len(ids) for ids in refs]), wanted, nodes)
    return lines if box is None else meeting(lines, box).reset_index(drop=True)


def meeting(lines: gpd.GeoDataFrame, box: Box) -> gpd.GeoDataFrame:
    """The lines, in degrees, that meet a box which may run past 180."""
    return lines[shapely.intersects(shapes_around(lines.geometry.to_numpy(), (box[0] + box[2]) / 2), shapely.box(*box))]


@contextmanager
def explaining(path: str) -> Iterator[None]:
    try:
        yield
    except _UNREADABLE as error:
        remedy = "Give a whole .osm.pbf or .osm file; if it was downloaded, download it again."
        raise InputError(path, "", f"cannot read it as OpenStreetMap data ({error})", remedy) from None


def locations(path: str, ids: np.ndarray, near: np.ndarray | None) -> dict[int, tuple[float, float]]:
    """Longitude and latitude of those of the nodes that the file has. `near` is from `nodes_in`."""
    nodes = _with_nodes(path, ids, near)
    return {n: (x / _UNITS_PER_DEGREE, y / _UNITS_PER_DEGREE) for n, x, y in nodes[np.isin(nodes["id"], ids)].tolist()}


def _with_nodes(path: str, wanted: np.ndarray, near: np.ndarray | None) -> np.ndarray:
    nodes = np.empty(0, dtype=_NODE) if near is None else near
    if len(lacking := np.setdiff1d(wanted, nodes["id"])):
        nodes = np.concatenate([nodes, *(batch[np.isin(batch["id"], lacking)] for batch in _node_batches(path))])
    return nodes


def nodes_in(path: str, box: Box) -> np.ndarray:
    west, south, east, north = (np.array(box) + _MARGIN_DEGREES * np.array([-1, -1, 1, 1])) * _UNITS_PER_DEGREE
    turn = 360 * _UNITS_PER_DEGREE
    inside = [
        batch[((batch["x"] - west) % turn <= east - west) & (batch["y"] >= south) & (batch["y"] <= north)]
        for batch in _node_batches(path)
    ]
    return np.concatenate([np.empty(0, dtype=_NODE), *inside])


def _ways(
    path: str, tags: Sequence[str], keep: Callable[[Any], bool] | None, near: set[int] | None
) -> tuple[list[tuple], list[np.ndarray]]:
    # osmium's id filters would be faster, but they are bitmaps over all ids: over a gigabyte for one town.
    rows, refs, seen = [], [], set()
    for way in osmium.FileProcessor(osm_file(path), osmium.osm.WAY).with_filter(
        osmium.filter.KeyFilter("highway", "route")
    ):
        assert isinstance(way, osmium.osm.Way)
        if not ("highway" in way.tags or is_ferry(way.tags)) or (keep and not keep(way.tags)):
            continue
        ids = [node.ref for node in way.nodes]
        if (near is None or not near.isdisjoint(ids)) and way.id not in seen:
            seen.add(way.id)
            rows.append((way.id, *map(way.tags.get, tags)))
            refs.append(np.array(ids, dtype=np.int64))
    return rows, refs


def _lines(ways: pd.DataFrame, way: np.ndarray, ids: np.ndarray, nodes: np.ndarray) -> gpd.GeoDataFrame:
    """`way` and `ids` give each vertex's row in `ways` and its node."""
    nodes = nodes[np.unique(nodes["id"], return_index=True)[1]]
    at = pd.Index(nodes["id"]).get_indexer(pd.Index(ids))
    piece = np.cumsum((np.diff(way, prepend=-1) != 0) | (at < 0))
    usable = at >= 0
    usable[usable] = np.bincount(piece[usable])[piece[usable]] > 1
    _, first, piece = np.unique(piece[usable], return_index=True, return_inverse=True)
    vertices = nodes[at[usable]]
    points = np.column_stack([vertices["x"], vertices["y"]]) / _UNITS_PER_DEGREE
    frame = ways.iloc[way[usable][first]].reset_index(drop=True)
    # Ways are cut at the 180th meridian, where each side has a node of its own.
    ids, seam = vertices["id"].copy(), np.abs(points[:, 0]) > 179.999999
    ids[seam] = pd.Series(ids[seam]).groupby(points[seam, 1].round(6)).transform("min")
    frame.insert(1, "nodes", pd.Series(np.split(ids, first)[1:], dtype=object))
    return gpd.GeoDataFrame(frame, geometry=shapely.linestrings(points, indices=piece) if len(first) else [], crs=WGS84)


def tagged_nodes(path: str, keys: Sequence[str], ids: np.ndarray) -> dict[int, dict[str, str]]:
    """The tags of those of the nodes that have one of the keys."""
    wanted = set(ids.tolist())
    with explaining(path):
        nodes = osmium.FileProcessor(osm_file(path), osmium.osm.NODE).with_filter(osmium.filter.KeyFilter(*keys))
        return {node.id: dict(node.tags) for node in nodes if node.id in wanted}


def osm_file(path: str) -> osmium.io.File | osmium.io.FileBuffer:
    if path.lower().endswith(".pbf"):
        _refuse_history(path)
    elif (plain := plain_xml(path)) is not None:
        return osmium.io.FileBuffer(plain, "osm")
    packing = {".pbf": "pbf", ".gz": "osm.gz", ".bz2": "osm.bz2"}
    return osmium.io.File(path, packing.get(Path(path).suffix.lower(), "osm"))


def _refuse_history(path: str) -> None:
    with osmium.io.Reader(osmium.io.File(path, "pbf"), osmium.osm.NOTHING) as reader:
        if reader.header().has_multiple_object_versions:
            remedy = "Give an extract of one date, or make one with `osmium time-filter`."
            raise InputError(path, "", "it holds the map's history, with objects that were deleted", remedy)


def _node_batches(path: str) -> Iterator[np.ndarray]:
    """Every node that has a location, a bounded number at a time."""
    if not path.lower().endswith(".pbf"):
        yield from _batches_one_by_one(osm_file(path))
        return
    with Path(path).open("rb") as stream:
        blocks = pbf_blocks(stream)
        header, batch = next(blocks, b""), bytearray()
        for count, block in enumerate(blocks, start=1):
            batch += block
            if len(batch) >= _BATCH_BYTES or count % _BATCH_BLOCKS == 0:
                yield from _pbf_nodes(header + batch)
                batch.clear()
        yield from _pbf_nodes(header + batch)


def _batches_one_by_one(source: osmium.io.File | osmium.io.FileBuffer) -> Iterator[np.ndarray]:
    nodes = (node for node in osmium.FileProcessor(source, osmium.osm.NODE) if isinstance(node, osmium.osm.Node))
    records = ((node.id, place.x, place.y) for node in nodes if (place := node.location).valid())
    while len(batch := np.fromiter(islice(records, _BATCH_NODES), dtype=_NODE)):
        yield batch


def _pbf_nodes(data: bytes) -> Iterator[np.ndarray]:
    """Has libosmium write its location index to a file, and reads that as an array, with no Python call per node."""
    source = osmium.io.FileBuffer(data, "pbf")
    first = next((node.id for node in osmium.FileProcessor(source, osmium.osm.NODE)), None)
    if first is None:
        return
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "nodes"
        with osmium.io.Reader(source, osmium.osm.NODE) as reader:
            osmium.apply(reader, osmium.NodeLocationsForWays(osmium.index.create_map(f"sparse_file_array,{file}")))
        nodes = np.fromfile(file, dtype=_NODE)
    nodes = nodes[(nodes["id"] != 0) & (nodes["x"] != _NO_LOCATION)]
    # The index has no place for negative ids, which editors give to new nodes and which sort first.
    if len(nodes) and first > 0:
        yield nodes
    else:
        yield from _batches_one_by_one(source)


def pbf_blocks(stream: BinaryIO) -> Iterator[bytes]:
    """A PBF file is a run of blocks that decode on their own: a length, a header that gives a size, and the data."""
    while length := stream.read(4):
        if int.from_bytes(length) > 65_536:
            raise ValueError("it is not in the PBF format")
        header = stream.read(int.from_bytes(length))
        data = stream.read(size := _data_size(header))
        if len(data) < size:
            raise ValueError("it ends in the middle of a block")
        yield length + header + data


def _data_size(header: bytes) -> int:
    """Field 3 of a block's header. The fields before it are strings."""
    at = 0
    while True:
        field, value, shift = header[at] >> 3, 0, 0
        while True:
            at += 1
            value, shift = value | (header[at] & 0x7F) << shift, shift + 7
            if header[at] < 0x80:
                break
        if field == 3:
            return value
        at += 1 + value
