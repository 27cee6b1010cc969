"""A `download` stage: puts the file for one path in the study's resources folder."""

import pandas as pd
import shapely

from highground.geography.outline import Outline, read_outline
from highground.geometry.transforms import WGS84, reproject
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.fetch import fulfil
from highground.study.open_sources import parse_request
from highground.workflow.job import Frames, Job, present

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
