"""`check --sources`: says which of a study's sources answer."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import shapely

from highground.errors import HighgroundError
from highground.geography.downloads import area_around
from highground.geography.outline import read_outline
from highground.models.listed import load_study
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.fetch import fulfil
from highground.sources.downloads.order import Extent
from highground.sources.downloads.probe import Answer, probe
from highground.study.downloads import requests_in, with_local_paths
from highground.study.open_sources import SOURCES, Request
from highground.study.schema import Study

# A spot in Haiti, for which every tiled source has a tile. It stands in for a boundary that is not downloaded yet.
_SAMPLE = Extent(*[shapely.box(-73.2, 18.4, -73.1, 18.45)] * 2)


def check_sources(path: Path, out: Path) -> int:
    study = load_study(path, out)
    if not (requests := requests_in(study)):
        print("The study downloads nothing.")
        return 0
    with tempfile.TemporaryDirectory(prefix="highground-") as scratch, ThreadPoolExecutor(8) as pool:
        extent = _extent(study, Path(scratch) / "boundary")
        sampled = [each for each in requests if not extent and each.regional and SOURCES[each.source].regional]

        def ask(request: Request) -> list[Answer]:
            where = _SAMPLE if request in sampled else extent if request.regional else None
            return probe(request, study.downloads, where, Path(scratch))

        failed = 0
        for request, answers in zip(requests, pool.map(ask, requests), strict=True):
            good = all(answer.good for answer in answers)
            failed += not good
            print(f"{'ok' if good else 'FAILS':<5} {request.text}")
            print(*(f"        {answer.url}: {answer.words}" for answer in answers), sep="\n")
    if sampled:
        print("\nThe boundary is not at hand yet, so sources that are cut to it were asked about a sample place.")
    if failed:
        remedy = "Set a source's new address in `downloads.urls`, or fetch its file yourself and give the path."
        print(f"\n{failed} of {len(requests)} failed. {remedy}")
    else:
        print("\nEvery source answers. Only headers were read: `check --download` fetches the files and checks them.")
    return 1 if failed else 0


def _extent(study: Study, scratch: Path) -> Extent | None:
    """None unless the boundary is a local file or in the cache."""
    if study.region:
        with suppress(HighgroundError):
            for request in requests_in(study.region.boundary):
                fulfil(request, Cache(study.downloads, request.source, offline=True), scratch, None, lambda _: None)
            return area_around(read_outline(with_local_paths(study.region, scratch)), study.walking.road_margin_m)
    return None
