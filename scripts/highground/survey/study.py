"""Checks a study file: its keys, that its files are there, and then what they hold."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from highground.errors import InputError, Problems, suggestion
from highground.geography.outline import read_outline
from highground.sources.downloads.cache import Cache, NotDownloaded
from highground.sources.downloads.stage import area_around, fulfil
from highground.study.base import Layer, layers_in
from highground.study.downloads import requests_in, with_local_paths
from highground.study.load import load_study
from highground.study.open_sources import Request, parse_request
from highground.study.salvage import named_files, salvage
from highground.study.yaml_text import read_yaml
from highground.survey.findings import Findings, HeldTables
from highground.survey.models import check_models
from highground.survey.region import check_region


def check_study(path: Path, out: Path, scratch: Path, download: bool) -> tuple[Findings, dict[str, Layer]]:
    """The findings, and the layers as the study names them. `scratch` takes the place of its resources folder."""
    given, problems, study = read_yaml(path)[0], Problems(), None
    with problems.noting():
        study = load_study(path, out)
    layers = layers_in(study)
    if study is None:
        study = salvage(given, path.parent.absolute())
        layers = named_files(given, path.parent.absolute()) | layers_in(study)
    with HeldTables() as tables:
        found = Findings(with_local_paths(study, scratch), tables, problems=problems)
        for key, layer in layers.items():
            if not (parse_request(layer.path) or Path(layer.path).exists()):
                _absent(found, path, key, layer, generated="example" in given)
        for request in requests_in(study):
            keys = [key for key, layer in layers.items() if layer.path == request.text]
            if not found.attempt(keys[0], [], partial(_get, found, request, keys, scratch, download)):
                found.absent.add(str(scratch / request.file))
        if found.study.region:
            check_region(found, found.study.region)
        check_models(found)
    return replace(found, notices=list(dict.fromkeys(found.notices))), layers


def _absent(found: Findings, study: Path, key: str, layer: Layer, generated: bool) -> None:
    found.absent.add(layer.path)
    if generated:
        found.waiting[key] = "not generated yet: run the study first"
        return
    file, remedy = Path(layer.path), "Correct the path. A relative path starts at the study file's folder."
    if (
        file.parent.is_dir()
        and (near := suggestion(file.name, (each.name for each in file.parent.iterdir())))[-1] == "?"
    ):
        remedy = near
    found.failed.add(key)
    found.problems.errors.append(InputError(study, key, f"the file {file} does not exist", remedy))


def _get(found: Findings, request: Request, keys: list[str], scratch: Path, download: bool) -> Path | None:
    area: Any = None
    if request.regional:
        region = found.study.region
        outline = region and found.attempt("region.boundary", region.boundary, partial(read_outline, region))
        if not outline:
            found.waiting |= dict.fromkeys(keys, "not looked at: it is cut to the boundary, which is not there yet")
            return None
        area = area_around(outline, found.study.walking.road_margin_m)
    try:
        cache = Cache(found.study.downloads, request.source, offline=not download)
        return fulfil(request, cache, scratch, area, found.notices.append)
    except NotDownloaded:
        found.waiting |= dict.fromkeys(keys, "not downloaded yet: a run fetches it, and so does check --download")
        return None
