"""What `check` says of housing's files: each alone, then all together as the first stage reads them."""

from functools import partial
from typing import Any

from highground.models.housing.inputs.census import read_areas, read_counties
from highground.models.housing.inputs.census_households import read_households
from highground.models.housing.inputs.demand import DEMAND, build_inputs
from highground.models.housing.inputs.fema import count_registrations
from highground.models.housing.inputs.hurdat import read_tracks
from highground.models.housing.inputs.shapes import build_shapes
from highground.models.housing.settings import Housing
from highground.sources.findings import Findings, points_extent
from highground.sources.tables.read import read_table


def check(found: Findings) -> None:
    if not (housing := Housing.find(found.study)):
        return

    def places(what: str) -> Any:
        return lambda rows: f"{len(rows):,} {what}; {points_extent(rows)}"

    counties = found.read("housing.jurisdictions", housing.jurisdictions, read_counties, places("counties"))
    disasters = {name: scenario.disaster for name, scenario in housing.scenarios.items()}
    found.read("housing.demand", housing.demand, partial(read_table, fields=DEMAND), lambda r: f"{len(r):,} rows")
    found.read("housing.tracks", housing.tracks, read_tracks, lambda rows: f"{len({*rows.storm_id} - {''}):,} storms")
    if counties is None:
        return
    areas = found.read("housing.areas", housing.areas, partial(read_areas, counties=counties), places("areas"))
    households = None
    if areas is not None:
        read = partial(read_households, areas=areas, notice=found.notices.append)
        households = found.read("housing.households", housing.households, read, lambda n: f"{n.sum():,.0f} households")
    key, source = (
        ("housing.demand", housing.demand) if housing.demand else ("housing.registrations", housing.registrations)
    )
    if households is None:
        count = partial(count_registrations, disasters=set(disasters.values()), jurisdictions=counties)
        found.read(key, housing.registrations, count, lambda rows: f"{rows.registrations.sum():,} registrations")
    elif frames := found.stage(key, source, build_inputs, {"disasters": disasters}):
        totals = frames["housing_demand"].groupby("scenario", sort=False).households.sum()
        found.say(key, "households in need: " + ", ".join(f"{name} {total:,.0f}" for name, total in totals.items()))
    found.tables.hold({"housing_jurisdictions": counties})
    tracks = {name: scenario.track for name, scenario in housing.scenarios.items()}
    shapes = found.stage("housing.outlines", [housing.outlines, housing.tracks], build_shapes, {"tracks": tracks})
    if "housing_outlines" in shapes:
        found.say("housing.outlines", f"covers {len(shapes['housing_outlines']):,} of {len(counties):,} counties")
