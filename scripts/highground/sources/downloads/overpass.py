"""OpenStreetMap features from Overpass. They are kept as PBF, so one reader serves both routes."""

import hashlib
import json
import math
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from highground.errors import InputError
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import LOCAL_ROUTE, PassingFault

_KINDS = ("node", "way", "relation")
# About 50 km. The service gives up on a query that is much wider.
_WIDEST_DEGREES = 0.45


def overpass(order: Order) -> None:
    key, hull = order.words["key"], order.area.convex_hull.simplify(1e-4)
    url = f"{order.cache.base}/interpreter"

    def make(file: Path) -> None:
        elements: list[dict[str, Any]] = []

        def is_finished(saved: Path) -> None:
            answer = json.loads(saved.read_bytes())
            saved.unlink()
            if "remark" in answer or "elements" not in answer:
                remark = answer.get("remark") if isinstance(answer, dict) else None
                raise PassingFault(f"Overpass did not finish ({remark}); geofabrik: suits large regions")
            elements.extend(answer["elements"])

        # The service allows one script at a time.
        with order.cache.alone("overpass"):
            for piece in _pieces(hull, order.area):
                script = _script(key, piece, order.cache.settings.timeout_s)
                order.cache.save(url, file.with_name("answer.json"), is_finished, form={"data": script})
        if not elements:
            raise InputError(order.request.text, "", f"OpenStreetMap has no '{key}' in the region", LOCAL_ROUTE)
        _write(elements, file)

    area = hashlib.sha256(repr([round(edge, 5) for edge in (*hull.bounds, hull.area)]).encode()).hexdigest()[:12]
    order.link(order.cache.keep(f"{url}#{key}-{area}", f"{key}.osm.pbf", make))


def _pieces(hull: shapely.Polygon, area: shapely.Geometry) -> list[shapely.Polygon]:
    west, south, east, north = hull.bounds
    across, up = (
        pairwise(np.linspace(low, high, math.ceil((high - low) / _WIDEST_DEGREES) + 1))
        for low, high in ((west, east), (south, north))
    )
    pieces = (hull & shapely.box(left, bottom, right, top) for (left, right), (bottom, top) in product(across, up))
    return [piece for piece in pieces if piece.area and piece.intersects(area)]


def _script(key: str, piece: shapely.Polygon, timeout_s: float) -> str:
    """Everything with the key in the polygon, with the nodes and ways that it is made of."""
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in piece.exterior.coords)
    parts = "".join(f"({kind}['{key}'](poly:'{corners}');(._;>;););" for kind in _KINDS)
    return f"[out:json][timeout:{max(round(timeout_s), 1)}];({parts});out;"


def _write(elements: list[dict[str, Any]], file: Path) -> None:
    unique = {(_KINDS.index(each["type"]), each["id"]): each for each in elements}
    with osmium.SimpleWriter(str(file)) as writer:
        for (kind, number), each in sorted(unique.items()):
            common = {"id": number, "tags": each.get("tags", {})}
            if _KINDS[kind] == "node":
                writer.add_node(osmium.osm.mutable.Node(location=(each["lon"], each["lat"]), **common))
            elif _KINDS[kind] == "way":
                writer.add_way(osmium.osm.mutable.Way(nodes=each["nodes"], **common))
            else:
                members = [(member["type"][0], member["ref"], member["role"]) for member in each["members"]]
                writer.add_relation(osmium.osm.mutable.Relation(members=members, **common))
