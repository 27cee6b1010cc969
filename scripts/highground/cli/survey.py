"""Checks a study file: its keys, that its files are there, and then what they hold."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from highground.errors import InputError, Problems, suggestion
from highground.geography.downloads import area_around
from highground.geography.outline import read_outline
from highground.geography.survey import check_region
from highground.geography.survey_tables import check_tables
from highground.models.listed import FullStudy, load_study, parts
from highground.money import counting_in, money
from highground.report.dollar_defaults import caution, dollar_defaults
from highground.solving.site_rules import SiteRules, known_sites
from highground.sources.downloads.cache import Cache, NotDownloaded
from highground.sources.downloads.fetch import fulfil
from highground.sources.findings import Findings, HeldTables
from highground.storage.side_files import matching
from highground.study.base import Layer, layers_in
from highground.study.downloads import requests_in, with_local_paths
from highground.study.open_sources import Request, parse_request
from highground.study.salvage import named_files, salvage
from highground.study.schema import Study
from highground.study.subset import setting
from highground.study.yaml_text import read_yaml
from highground.workflow.notices import collecting


def check_study(path: Path, out: Path, scratch: Path, download: bool) -> tuple[Findings, dict[str, Layer]]:
    """The findings, and the layers as the study names them. `scratch` takes the place of its resources folder."""
    given, problems, study = read_yaml(path)[0], Problems(), None
    with problems.noting():
        study = load_study(path, out)
    layers = layers_in(study)
    if study is None:
        study = salvage(FullStudy, given, path.parent.absolute())
        layers = named_files(given, path.parent.absolute()) | layers_in(study)
    notices: list[str] = []
    with HeldTables() as tables, collecting(notices), counting_in(study.report.currency):
        found = Findings(with_local_paths(study, scratch), tables, problems=problems, notices=notices)
        for key, layer in layers.items():
            if not (parse_request(layer.path) or matching(Path(layer.path))):
                _absent(found, path, key, layer, generated="example" in given)
        for request in requests_in(study):
            keys = [key for key, layer in layers.items() if layer.path == request.text]
            if not found.attempt(keys[0], [], partial(_get, found, request, keys, scratch, download)):
                found.absent.add(str(scratch / request.file))
        if found.study.region:
            check_region(found, found.study.region)
        _models(found)
        if by_model := dollar_defaults(study):
            notices.append(caution(study.report.currency, by_model))
    return replace(found, notices=list(dict.fromkeys(found.notices))), layers


def _absent(found: Findings, study: Path, key: str, layer: Layer, generated: bool) -> None:
    found.absent.add(layer.path)
    if generated:
        found.waiting[key] = "not generated yet: run the study first"
        return
    file, remedy = Path(layer.path), "Correct the path. A relative path starts at the study file's folder."
    if (
        "*" not in layer.path
        and file.parent.is_dir()
        and (near := suggestion(file.name, (each.name for each in file.parent.iterdir())))[-1] == "?"
    ):
        remedy = near
    found.failed.add(key)
    problem = f"no file matches {file}" if "*" in layer.path else f"the file {file} does not exist"
    found.problems.errors.append(InputError(study, key, problem, remedy))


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


def _models(found: Findings) -> None:
    study = found.study
    if study.tables and _uses_risks(study):
        check_tables(found, study.tables)
    for survey in parts("inputs.survey"):
        survey.check(found)
    _site_ids(found)
    if study.solver.name != "highs":
        # Imported here because linopy takes a second to load.
        from highground.solving.solver import require_solver

        found.attempt("solver", [], partial(require_solver, study.solver.name))


def _uses_risks(study: Study) -> bool:
    """Coverage reads the tables and the rules on sites in its own way."""
    return "coverage" not in study.sections() or not {"siting", "behaviour"}.isdisjoint(study.sections())


def _site_ids(found: Findings) -> None:
    study, table = found.study, "site_risks" if found.study.tables else "sites"
    if table not in found.tables:
        return
    sites = found.tables.read(table, kind="candidate").astype({"cost": float}).fillna({"cost": study.shelters.cost})
    lists = {f"shelters.{name}": getattr(study.shelters, name) for name in ("must_open", "never_open")}
    for model, section in study.sections().items():
        lists[f"{model}.compare_sites"] = getattr(section, "compare_sites", None) or []
    for key, ids in lists.items():
        found.attempt(key, [], partial(known_sites, ids, sites, key))
    levels = set(found.tables.read("areas").level) if "areas" in found.tables else set()
    if _uses_risks(study) and levels.issuperset(study.shelters.min_per_area):
        found.attempt("shelters", [], partial(SiteRules.read, found.job(), sites))
    if len(sites) and setting(study, "coverage.goal") != "least_cost" and sites.cost.min() > study.shelters.budget:
        found.notices.append(f"shelters.budget is below the cheapest shelter's {money(sites.cost.min())}.")
