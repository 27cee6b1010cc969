"""OpenStreetMap features from Overpass, through osmnx. They are kept as PBF, so one reader serves both routes."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import osmium
import requests

from highground.errors import InputError
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import LOCAL_ROUTE, PassingFault, require_success, retrying

_KINDS = ("node", "way", "relation")


def overpass(order: Order) -> None:
    key, hull = order.words["key"], order.area.convex_hull.simplify(1e-4)
    url = f"{order.cache.base}/interpreter"

    def make(file: Path) -> None:
        import osmnx

        answers = file.with_name("answers")

        def ask() -> None:
            with suppress(osmnx._errors.CacheOnlyInterruptError):
                osmnx.features_from_polygon(hull, {key: True})

        # The service allows one script at a time.
        with order.cache.alone("overpass"), _settings(osmnx.settings, order, url, answers):
            retrying(ask, url, order.cache.settings)
        elements = [each for answer in answers.glob("*.json") for each in json.loads(answer.read_bytes())["elements"]]
        for answer in answers.iterdir():
            answer.unlink()
        if not elements:
            raise InputError(order.request.text, "", f"OpenStreetMap has no '{key}' in the region", LOCAL_ROUTE)
        _write(elements, file)

    area = hashlib.sha256(repr([round(edge, 5) for edge in (*hull.bounds, hull.area)]).encode()).hexdigest()[:12]
    order.link(order.cache.keep(f"{url}#{key}-{area}", f"{key}.osm.pbf", make))


@contextmanager
def _settings(settings: Any, order: Order, url: str, answers: Path) -> Iterator[None]:
    """Left alone, osmnx retries a 429 for ever, takes a cut-off answer as whole, and may ask Google for addresses."""

    def check(response: requests.Response, **_: Any) -> None:
        if response.is_redirect:
            return
        require_success(response, url)
        try:
            answer = response.json()
        except ValueError:
            raise PassingFault("the answer is not Overpass's JSON") from None
        if "remark" in answer or "elements" not in answer:
            raise PassingFault(f"Overpass did not finish ({answer.get('remark')}); geofabrik: suits large regions")

    ours = {
        "overpass_url": order.cache.base,
        "overpass_rate_limit": False,
        "http_user_agent": order.cache.user_agent,
        "http_referer": order.cache.user_agent,
        "doh_url_template": None,
        "use_cache": True,
        "cache_only_mode": True,
        "cache_folder": answers,
        "requests_timeout": max(round(order.cache.settings.timeout_s), 1),
        "requests_kwargs": {"hooks": {"response": check}},
    }
    before = {name: getattr(settings, name) for name in ours}
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(before)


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
