"""A `download` stage: puts the file for one path in the study's resources folder."""

from dataclasses import replace

import pandas as pd
import shapely

from highground.geography.outline import Outline, read_outline
from highground.geometry.transforms import area_in_degrees
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.fetch import fulfil
from highground.sources.downloads.order import Extent
from highground.study.open_sources import parse_request
from highground.workflow.job import Frames, Job, present

# Cells on the boundary reach beyond it even where roads do not.
_LEAST_MARGIN_M = 3000


def download(job: Job) -> Frames:
    request, area = present(parse_request(job.options["request"])), None
    request = replace(request, regional=job.options["regional"], columns=tuple(job.options["columns"]))
    if request.regional:
        area = area_around(read_outline(present(job.study.region)), job.study.walking.road_margin_m)
    cache = Cache(job.study.downloads, request.source)
    fulfil(request, cache, job.resources, area, job.notice)
    return {"downloads": pd.DataFrame(cache.used.values()).drop(columns="file").assign(request=request.text)}


def area_around(outline: Outline, margin_m: float) -> Extent:
    shape = outline.shape.simplify(100)
    widened = shape.buffer(max(margin_m, _LEAST_MARGIN_M) + 200, quad_segs=4)
    return Extent(*(area_in_degrees(shapely.segmentize(each, 5000), outline.crs) for each in (shape, widened)))
