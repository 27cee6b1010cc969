"""Geofabrik's extracts of OpenStreetMap, and the choice of the smallest that will do."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import shapely

from highground.errors import Caution, InputError
from highground.sources.downloads.countries import boundaries
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import NotOnServer, PassingFault
from highground.study.open_sources import file_name

# Boundaries are drawn more coarsely than extracts are cut. A strip this narrow and this small is no reason to fetch
# a continent.
_STRIP_DEGREES, _STRIP_SHARE = 0.02, 0.01
_REMEDY = "Name an extract, as in geofabrik:north-america/us/louisiana, or use overpass:."


@dataclass(frozen=True)
class _Extract:
    path: str
    countries: list[str]
    shape: shapely.Geometry


def geofabrik(order: Order) -> None:
    date = order.words.get("date", "").replace("-", "")[2:] or "latest"
    left_out = {order.words["extract"]: 0.0} if "extract" in order.words else _choices(order)
    paths = {f"{order.cache.base}/{path}-{date}.osm.pbf": path for path in left_out}
    # An extract that is younger than the date has no file for it. The next larger one has.
    ((url, file),) = order.cache.fetch_any(list(paths), first_only=True, fetch=partial(_fetch, order)).items()
    if (share := left_out[paths[url]]) >= 0.0005:
        text = f"{share:.1%} of the region lies outside Geofabrik's extract {paths[url]}, and has no roads or sites."
        order.notice(Caution(f"{text} {_REMEDY}") if share > _STRIP_SHARE else text)
    order.link(file)


def _fetch(order: Order, url: str) -> Path:
    cache = order.cache

    def matches_its_checksum(file: Path) -> None:
        with suppress(NotOnServer), file.open("rb") as stream:
            cache.save(f"{url}.md5", companion := file.with_name("checksum.md5"))
            if hashlib.file_digest(stream, "md5").hexdigest().encode() not in companion.read_bytes().lower():
                # The latest file and its checksum are replaced at different moments.
                if "date" in order.words:
                    raise PassingFault("the file does not match its published MD5")
                order.notice(f"{url} is whole but does not match its published MD5. Name a date to pin a file.")

    def make(file: Path) -> None:
        cache.announce(url, "For a small region, overpass:highway and overpass:amenity fetch less.")
        cache.save(url, file, matches_its_checksum)

    return cache.keep(url, file_name(url), make)


def _choices(order: Order) -> dict[str, float]:
    """The extracts that will do, smallest first, each with the share of the region that it leaves out."""
    extracts = sorted(_listed(order), key=lambda extract: extract.shape.area)
    if order.extent:
        wanted, what = order.extent.boundary, "the region"
    elif len(own := [each for each in extracts if order.country.alpha2 in each.countries]) == 1:
        return {own[0].path: 0}
    else:
        wanted, what = _outline_of_country(order), order.country.name
    near = [replace(each, shape=shapely.make_valid(each.shape)) for each in extracts if each.shape.intersects(wanted)]
    outside = {each.path: (wanted - each.shape).area / wanted.area for each in near}
    if not near:
        raise InputError(order.request.text, "", f"none of Geofabrik's extracts holds {what}", _REMEDY)
    covering = [
        each.path
        for each in near
        if outside[each.path] <= _STRIP_SHARE and each.shape.buffer(_STRIP_DEGREES).covers(wanted)
    ]
    return {path: outside[path] for path in covering or [min(outside, key=lambda path: round(outside[path], 3))]}


def _listed(order: Order) -> list[_Extract]:
    prefix = urlsplit(order.cache.base).path.strip("/") + "/"
    with order.index(f"{order.cache.base}/index-v1.json") as index:
        return [
            _Extract(
                urlsplit(about["urls"]["pbf"]).path.removesuffix("-latest.osm.pbf").strip("/").removeprefix(prefix),
                about.get("iso3166-1:alpha2", []),
                shapely.geometry.shape(feature["geometry"]),
            )
            for feature in index["features"]
            if feature["geometry"] and "pbf" in (about := feature["properties"])["urls"]
        ]


def _outline_of_country(order: Order) -> shapely.Geometry:
    try:
        file = boundaries(replace(order, cache=order.cache.of("geoboundaries")), "ADM0")
    except NotOnServer:
        problem = f"Geofabrik has no one extract for {order.country.name}, and geoBoundaries no outline to find one by"
        raise InputError(order.request.text, "", problem, _REMEDY) from None
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in json.loads(file.read_bytes())["features"]]
    return shapely.union_all(shapely.make_valid(shapes))
