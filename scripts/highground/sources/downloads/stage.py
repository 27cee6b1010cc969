"""A `download` stage: puts the file for one path in the study's resources folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from highground.geography.outline import Outline, read_outline
from highground.sources.crs import WGS84, reproject
from highground.sources.downloads import census, countries, openfema, overpass, plain_urls, tiles
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.order import Order
from highground.study.open_sources import URL, Request, parse_request
from highground.workflow.job import Frames, Job, present

_FETCHERS: dict[str, Callable[[Order], None]] = {
    URL: plain_urls.plain_url,
    "geoboundaries": countries.geoboundaries,
    "worldpop": countries.worldpop,
    "worldclim": countries.worldclim,
    "geofabrik": countries.geofabrik,
    "overpass": overpass.overpass,
    "jrc": tiles.jrc,
    "copernicus": tiles.copernicus,
    "worldcover": tiles.worldcover,
    "openfema": openfema.openfema,
    "census": census.census,
    "census_api": census.census_api,
}
# Cells on the boundary reach beyond it even where roads do not.
_LEAST_MARGIN_M = 3000


def download(job: Job) -> Frames:
    request, area = present(parse_request(job.options["request"])), None
    if request.regional:
        area = area_around(read_outline(present(job.study.region)), job.study.walking.road_margin_m)
    cache = Cache(job.study.downloads, request.source)
    fulfil(request, cache, job.resources, area, job.notice)
    return {"downloads": pd.DataFrame(cache.used.values()).drop(columns="file").assign(request=request.text)}


def area_around(outline: Outline, margin_m: float) -> shapely.Geometry:
    """The region with its margin, in degrees."""
    widened = outline.shape.simplify(100).buffer(max(margin_m, _LEAST_MARGIN_M) + 200, quad_segs=4)
    return reproject(shapely.segmentize(widened, 5000), outline.crs, WGS84)


def fulfil(request: Request, cache: Cache, resources: Path, area: Any, notice: Callable[[str], None]) -> Path:
    _FETCHERS[request.source](Order(request, cache, resources / request.file, area, notice))
    return resources / request.file
