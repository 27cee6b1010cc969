"""A path that is a URL, with the side files that its format needs."""

from pathlib import PurePosixPath
from urllib.parse import quote, urlsplit

from highground.errors import InputError
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import LOCAL_ROUTE
from highground.storage.vrt import tile_names

# The side files that must be there, and those that may be.
_SIDES = {
    ".shp": ((".shx", ".dbf"), (".prj", ".cpg", ".CPG")),
    ".asc": ((), (".prj",)),
    ".bil": ((".hdr",), (".prj",)),
    ".flt": ((".hdr",), (".prj",)),
}


def plain_url(order: Order) -> None:
    url, cache = order.request.text, order.cache
    file, parts, suffix = cache.fetch(url), urlsplit(url), order.target.suffix.lower()
    stem = parts.path.removesuffix(PurePosixPath(parts.path).suffix)
    needed, possible = _SIDES.get(suffix, ((), ()))
    for side in (*needed, *possible):
        beside = parts._replace(path=stem + side).geturl()
        if found := cache.fetch(beside) if side in needed else cache.fetch_any([beside, url]).get(beside):
            order.link(found, order.target.with_suffix(side.lower()).name)
    if suffix == ".vrt":
        for name in tile_names(file):
            if name in ("", ".", "..", order.target.name):
                raise InputError(url, "", f"it names the tile '{name}'", LOCAL_ROUTE)
            beside = parts._replace(path=f"{parts.path.rpartition('/')[0]}/{quote(name)}").geturl()
            order.link(cache.fetch(beside), name)
    order.link(file)
