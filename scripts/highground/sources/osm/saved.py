"""Turns what editors and Overpass save into plain OpenStreetMap data: nothing deleted, and every vertex a node."""

import bz2
import gzip
import json
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from highground.errors import InputError
from highground.limits import TABLE_BYTES

# An element as Overpass writes it in JSON.
Element = dict[str, Any]

_KINDS = ("node", "way", "relation")
_NOT_PLAIN = re.compile(rb"""action=["']delete|visible=["']false|<(?:nd|member) [^>]*lat=|<center |<remark>""")
# Vertices that come with no id get one below any that an editor gives.
_FIRST_MADE_ID = -(10**12)


def is_overpass_json(path: str) -> bool:
    if not path.lower().endswith(".json") or not Path(path).is_file():
        return False
    with Path(path).open("rb") as stream:
        head = stream.read(2000)
    return b'"elements"' in head and b'"features"' not in head


def plain_xml(path: str) -> bytes | None:
    """The file as plain XML, or None if it is that already."""
    stat = Path(path).stat()
    return _plain_xml(path, stat.st_mtime_ns, stat.st_size)


@lru_cache(maxsize=1)
def _plain_xml(path: str, *_: int) -> bytes | None:
    size, plain, tail = 0, not is_overpass_json(path), b""
    with _opened(path) as stream:
        while block := stream.read(2**22):
            size, plain, tail = size + len(block), plain and not _NOT_PLAIN.search(tail + block), block[-500:]
    if plain:
        return None
    TABLE_BYTES.require(size, path, "", "Save it as .osm.pbf, with no deleted objects.")
    with _opened(path) as stream:
        return _written(_from_json(path, stream) if is_overpass_json(path) else _from_xml(path, stream))


def _opened(path: str) -> IO[bytes]:
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open}.get(Path(path).suffix.lower(), open)
    return opener(path, "rb")


def _require_whole(path: str, remark: str | None) -> None:
    if remark and "error" in remark:
        raise InputError(path, "", f"Overpass stopped before the end ({remark.strip():.100})", "Run the query again.")


def _from_json(path: str, stream: IO[bytes]) -> Iterator[Element]:
    answer = json.load(stream)
    _require_whole(path, answer.get("remark"))
    yield from (element for element in answer["elements"] if element.get("type") in _KINDS)


def _from_xml(path: str, stream: IO[bytes]) -> Iterator[Element]:
    def vertices(parent: ElementTree.Element) -> list[dict[str, str]]:
        return [vertex.attrib for vertex in parent.findall("nd")]

    for _, found in ElementTree.iterparse(stream):
        if found.tag == "remark":
            _require_whole(path, found.text)
        if found.tag in _KINDS:
            yield dict(found.attrib) | {
                "type": found.tag,
                "tags": {tag.get("k"): tag.get("v") for tag in found.findall("tag")},
                "nodes": [vertex.get("ref") for vertex in vertices(found)],
                "geometry": vertices(found),
                "members": [member.attrib | {"geometry": vertices(member)} for member in found.findall("member")],
                "center": next((dict(centre.attrib) for centre in found.findall("center")), None),
            }
            found.clear()


def _written(elements: Iterator[Element]) -> bytes:
    latest: dict[tuple[str, int], Element] = {}
    for element in elements:
        key = element["type"], int(element["id"])
        # Overpass may give an object again with no tags.
        if key not in latest or _rank(element) > _rank(latest[key]):
            latest[key] = element
    gone = {key for key, each in latest.items() if each.get("action") == "delete" or each.get("visible") == "false"}
    made: dict[tuple[float, float], int] = {}

    def node_ids(way: Element) -> list[int]:
        ids, points = way.get("nodes") or [], way.get("geometry") or []
        found = []
        for ref, point in zip(ids or [None] * len(points), points or [None] * len(ids), strict=True):
            if point and "lat" in point:
                ref = ref or made.setdefault((float(point["lon"]), float(point["lat"])), _FIRST_MADE_ID - len(made))
                latest.setdefault(("node", int(ref)), point)
            found.append(int(ref or _FIRST_MADE_ID + 1))
        return found

    for (kind, _), element in list(latest.items()):
        for member in element.get("members", []):
            if member["type"] == "way" and member.get("geometry"):
                latest.setdefault(("way", int(member["ref"])), member)
        if kind == "relation" and element.get("center"):
            element["members"] = [{"type": "way", "ref": _FIRST_MADE_ID - int(element["id"])}]
            latest["way", _FIRST_MADE_ID - int(element["id"])] = {"geometry": [element["center"]]}
    ways = {number: node_ids(way) for (kind, number), way in list(latest.items()) if kind == "way"}
    for number, ids in ways.items():
        if (centre := latest["way", number].get("center")) and not any(("node", node) in latest for node in ids):
            ways[number] = node_ids({"geometry": [centre]})

    root = ElementTree.Element("osm", version="0.6")
    for kind, number in sorted(latest.keys() - gone, key=lambda key: (_KINDS.index(key[0]), key[1])):
        element = latest[kind, number]
        place = {
            str(axis): f"{float(element[axis]):.7f}" for axis in ("lon", "lat") if kind == "node" and axis in element
        }
        child = ElementTree.SubElement(root, kind, place, id=str(number))
        for node in ways[number] if kind == "way" else ():
            ElementTree.SubElement(child, "nd", ref=str(node))
        for member in element.get("members", []):
            ElementTree.SubElement(child, "member", type=member["type"], ref=str(member["ref"]), role="")
        for key, value in element.get("tags", {}).items():
            ElementTree.SubElement(child, "tag", k=str(key), v=str(value))
    return ElementTree.tostring(root)


def _rank(element: Element) -> tuple[int, int]:
    return int(element.get("version", 0)), len(element.get("tags", {}))
