"""Hands a request to the function of its source."""

from collections.abc import Callable
from pathlib import Path

from highground.sources.downloads import census, countries, geofabrik, openfema, overpass, plain_urls, tiles
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.order import Extent, Order
from highground.study.open_sources import URL, Request

_FETCHERS: dict[str, Callable[[Order], None]] = {
    URL: plain_urls.plain_url,
    "geoboundaries": countries.geoboundaries,
    "worldpop": countries.worldpop,
    "worldclim": countries.worldclim,
    "geofabrik": geofabrik.geofabrik,
    "overpass": overpass.overpass,
    "jrc": tiles.jrc,
    "copernicus": tiles.copernicus,
    "worldcover": tiles.worldcover,
    "openfema": openfema.openfema,
    "census": census.census,
    "census_api": census.census_api,
}


def fulfil(request: Request, cache: Cache, resources: Path, area: Extent | None, notice: Callable[[str], None]) -> Path:
    _FETCHERS[request.source](Order(request, cache, resources / request.file, area, notice))
    return resources / request.file
