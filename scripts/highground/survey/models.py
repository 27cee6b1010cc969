"""Checks each model's own inputs: each file alone, and then all together as the model's first stage reads them."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from highground.geography.traffic_network import build_traffic_network
from highground.models.backup.inputs import build_inputs as build_backup_inputs
from highground.models.backup.inputs import by_jurisdiction
from highground.models.housing.inputs import DEMAND, build_inputs
from highground.models.housing.shapes import build_shapes
from highground.models.site_rules import SiteRules, known_sites
from highground.sources import journeys, tntp
from highground.sources.backup_tables import read_places, read_scenarios
from highground.sources.census import read_areas, read_counties
from highground.sources.census_households import read_households
from highground.sources.columns import Field, require_known
from highground.sources.fema import count_registrations
from highground.sources.hurdat import read_tracks
from highground.sources.osm import is_osm
from highground.sources.probabilities import flood_probabilities
from highground.sources.rasters import Raster
from highground.sources.ready_choices import read_choice_table
from highground.sources.ready_made import read_cells, read_links, read_sites
from highground.sources.streets import read_streets
from highground.sources.tables import read_table
from highground.sources.vectors import read_vector
from highground.study.backup import Backup
from highground.study.closures import closure_options
from highground.study.housing import Housing
from highground.study.region import Region
from highground.study.siting import Tables
from highground.study.traffic import Traffic
from highground.survey.findings import Findings, extent, points_extent
from highground.workflow.job import Frames


def check_models(found: Findings) -> None:
    study = found.study
    checks: dict[str, Any] = {"tables": _tables, "housing": _housing, "backup": _backup, "traffic": _traffic}
    for name, check in checks.items():
        if section := getattr(study, name):
            check(found, section)
    _site_ids(found)
    if study.solver.name != "highs":
        # Imported here because linopy takes a second to load.
        from highground.models.solving import require_solver

        found.attempt("solver", [], partial(require_solver, study.solver.name))
    # In a region that had to be salvaged, a flood map may be missing for a fault of its own.
    if study.siting and type(study.region) is Region:
        given, floods = study.siting.flood_probabilities, list(study.region.floods)
        found.attempt("siting", [], partial(flood_probabilities, given, floods))


def _read(found: Findings, key: str, layer: Any, read: Any, words: Any) -> Any:
    """What `read` makes of the layer, of which `words` gives the description."""
    if (value := found.attempt(key, layer, lambda: read(layer))) is not None:
        found.say(key, words(value))
    return value


def _tables(found: Findings, given: Tables) -> None:
    def sizes(what: str, amount: str, unit: str) -> Any:
        return lambda rows: f"{len(rows):,} {what} with {rows[amount].sum():,.0f} {unit}; {_risks(rows)}"

    cells = _read(found, "tables.cells", given.cells, read_cells, sizes("cells", "demand", "people in need"))
    sites = _read(found, "tables.sites", given.sites, read_sites, sizes("sites", "capacity", "places"))
    if sites is not None:
        found.tables.hold({"site_risks": sites})
    periods = found.study.behaviour.periods if found.study.behaviour else None
    for name, read in (("links", read_links), ("choices", partial(read_choice_table, periods=periods))):
        key, layer = f"tables.{name}", getattr(given, name)
        if (pairs := _read(found, key, layer, read, lambda rows: f"{len(rows):,} rows; {_risks(rows)}")) is None:
            continue
        for column, known, source in (("cell_id", cells, given.cells), ("site_id", sites, given.sites)):
            if known is not None:
                found.attempt(key, [], partial(require_known, layer.path, pairs, column, known[column], source.path))
        if cells is not None and cells.demand.any():
            linked = cells.demand[cells.cell_id.isin(pairs.cell_id)].sum() / cells.demand.sum()
            found.say(key, f"covers {linked:.1%} of the people in need")


def _risks(rows: pd.DataFrame) -> str:
    return f"risk from {rows.risk.min():.3g} to {rows.risk.max():.3g}" if len(rows) else "no rows"


def _site_ids(found: Findings) -> None:
    study, table = found.study, "site_risks" if found.study.tables else "sites"
    if table not in found.tables:
        return
    sites = found.tables.read(table, kind="candidate").astype({"cost": float}).fillna({"cost": study.shelters.cost})
    lists = {f"shelters.{name}": getattr(study.shelters, name) for name in ("must_open", "never_open")}
    for model in ("siting", "behaviour"):
        lists[f"{model}.compare_sites"] = getattr(getattr(study, model, None), "compare_sites", None) or []
    for key, ids in lists.items():
        found.attempt(key, [], partial(known_sites, ids, sites, key))
    levels = set(found.tables.read("areas").level) if "areas" in found.tables else set()
    if levels.issuperset(study.shelters.min_per_area):
        found.attempt("shelters", [], partial(SiteRules.read, found.job(), sites))
    if len(sites) and sites.cost.min() > study.shelters.budget:
        found.notices.append(f"shelters.budget is below the cheapest shelter's ${sites.cost.min():,.0f}.")


def _housing(found: Findings, housing: Housing) -> None:
    def places(what: str) -> Any:
        return lambda rows: f"{len(rows):,} {what}; {points_extent(rows)}"

    counties = _read(found, "housing.jurisdictions", housing.jurisdictions, read_counties, places("counties"))
    disasters = {name: scenario.disaster for name, scenario in housing.scenarios.items()}
    _read(found, "housing.demand", housing.demand, partial(read_table, fields=DEMAND), lambda r: f"{len(r):,} rows")
    _read(found, "housing.tracks", housing.tracks, read_tracks, lambda rows: f"{rows.storm_id.nunique():,} storms")
    if counties is None:
        return
    areas = _read(found, "housing.areas", housing.areas, partial(read_areas, counties=counties), places("areas"))
    households = None
    if areas is not None:
        read = partial(read_households, areas=areas, notice=found.notices.append)
        households = _read(
            found, "housing.households", housing.households, read, lambda n: f"{n.sum():,.0f} households"
        )
    key, source = (
        ("housing.demand", housing.demand) if housing.demand else ("housing.registrations", housing.registrations)
    )
    if households is None:
        count = partial(count_registrations, disasters=set(disasters.values()), jurisdictions=counties)
        _read(found, key, housing.registrations, count, lambda rows: f"{rows.registrations.sum():,} registrations")
    elif frames := found.stage(key, source, build_inputs, {"disasters": disasters}):
        totals = frames["housing_demand"].groupby("scenario", sort=False).households.sum()
        found.say(key, "households in need: " + ", ".join(f"{name} {total:,.0f}" for name, total in totals.items()))
    found.tables.hold({"housing_jurisdictions": counties})
    tracks = {name: scenario.track for name, scenario in housing.scenarios.items()}
    shapes = found.stage("housing.outlines", [housing.outlines, housing.tracks], build_shapes, {"tracks": tracks})
    if "housing_outlines" in shapes:
        found.say("housing.outlines", f"covers {len(shapes['housing_outlines']):,} of {len(counties):,} counties")


def _backup(found: Findings, backup: Backup) -> None:
    places: Frames = {}
    if backup.areas and backup.shelters:
        read = partial(read_places, backup.areas, backup.shelters)
        places = found.attempt("backup.areas", [backup.areas, backup.shelters], read) or {}
    for name, amount, unit in (("areas", "people", "people"), ("shelters", "capacity", "places")) if places else ():
        rows = places[f"backup_{name}"]
        about = (
            f"{len(rows):,} {name} in {rows.jurisdiction.nunique():,} jurisdictions, with {rows[amount].sum():,} {unit}"
        )
        found.say(f"backup.{name}", f"{about}; {points_extent(rows)}")
    # Which of a region's sites are shelters is known only once siting is solved, so any of them passes.
    ids, ids_in = found.tables.read("sites").site_id if "sites" in found.tables else None, "the region's sites"
    if backup.shelters:
        only_ids = partial(read_table, backup.shelters, {"shelter_id": Field("text")})
        table, ids_in = found.attempt("backup.shelters", backup.shelters, only_ids), backup.shelters.path
        ids = None if table is None else table.shelter_id
    if backup.scenarios and backup.failures and ids is not None:
        tables = backup.scenarios, backup.failures, backup.closures
        frames = found.attempt("backup.scenarios", list(tables), partial(read_scenarios, *tables, ids, ids_in)) or {}
        for name in ("scenarios", "failures", "closures") if frames else ():
            found.say(f"backup.{name}", f"{len(frames[f'backup_{name}']):,} {name}")
    if backup.roads and not is_osm(backup.roads.path):
        _read(
            found,
            "backup.roads",
            backup.roads,
            read_vector,
            lambda r: f"{len(r):,} lines; {extent(r.total_bounds, r.crs)}",
        )
    if places:
        names = pd.concat([rows.jurisdiction for rows in places.values()]).unique()
        for key in ("buses", "budget"):
            found.attempt(key, [], partial(by_jurisdiction, getattr(backup, key), np.array(names), f"backup.{key}"))
        if not any(key.startswith("backup") for key in found.failed):
            found.stage("backup.roads", backup, build_backup_inputs)


def _traffic(found: Findings, traffic: Traffic) -> None:
    def total(amount: str, unit: str) -> Any:
        return lambda at: f"{len(at.rows):,} rows, {at.rows[amount].sum():,.0f} {unit}; {points_extent(at.rows)}"

    def flood_extent(layer: Any) -> str:
        with Raster(layer) as raster:
            return f"unit {layer.unit}; {extent(raster.footprint.bounds, raster.crs)}"

    def trips(layer: Any) -> journeys.Places:
        return journeys.read_background(layer)[0]

    _read(found, "traffic.origins", traffic.origins, journeys.read_origins, total("vehicles", "vehicles"))
    _read(found, "traffic.shelters", traffic.shelters, journeys.read_shelters, total("capacity", "places"))
    _read(found, "traffic.background_trips", traffic.background_trips, trips, total("vehicles", "vehicles"))
    _read(found, "traffic.flood", traffic.flood, flood_extent, str)
    options = closure_options(found.study)
    if frames := found.stage("traffic.network", [traffic, options["flood"]], build_traffic_network, options):
        network = frames["traffic_network"].iloc[0]
        about = f"{network.links:,} links and {network.nodes:,} nodes, with times in {network.time_unit}"
        found.say("traffic.network", f"{about}; {points_extent(frames['traffic_nodes'])}")
        if traffic.nodes:
            found.say("traffic.nodes", f"places {frames['traffic_nodes'].x.notna().mean():.1%} of the nodes")
    elif "traffic.network" not in found.failed:
        # The places could not be read, but the network may have faults of its own.
        found.attempt("traffic.network", traffic.network, partial(_network_alone, traffic))


def _network_alone(traffic: Traffic) -> None:
    if tntp.is_tntp(traffic.network.path):
        tntp.read_network(traffic.network.path)
    elif not is_osm(traffic.network.path):
        read_streets(traffic, None, lambda _: None)
