"""The `housing_inputs` stage: areas, jurisdictions and each scenario's demand, from the files as published."""

from collections.abc import Mapping

import pandas as pd

from highground.errors import InputError, InputErrors, listing
from highground.limits import PAIRS
from highground.models.housing.inputs.census import COUNTY_DIGITS, fips_codes, read_areas, read_counties, without_point
from highground.models.housing.inputs.census_households import read_households
from highground.models.housing.inputs.fema import FAILS_WHERE, count_registrations
from highground.models.housing.settings import Housing
from highground.sources.tables.columns import Field, place, require_unique
from highground.sources.tables.read import read_table
from highground.study.base import Layer
from highground.workflow.job import Frames, Job, present

DEMAND = {
    "disaster": Field("text", synonyms=("disaster_number", "disasterNumber")),
    "fips": Field("text", synonyms=("jurisdiction_id", "GEOID")),
    "households": Field("number", min=0, synonyms=("demand",)),
}


def build_inputs(job: Job) -> Frames:
    """The option `disasters` gives each scenario's disaster number."""
    housing, disasters = Housing.of(job.study), job.options["disasters"]
    jurisdictions = read_counties(housing.jurisdictions)
    areas = read_areas(housing.areas, jurisdictions)
    one_state = "Keep one state's areas and jurisdictions with `where: {STATEFP: ...}`."
    PAIRS.require(len(areas) * len(jurisdictions), housing.areas.path, "", one_state)
    areas["households"] = read_households(housing.households, areas, job.notice)
    totals = areas.groupby("jurisdiction_id").households.sum()
    if len(bare := jurisdictions[~jurisdictions.jurisdiction_id.isin(totals.index)]):
        problem = f"the county {listing(bare.jurisdiction_id)} has none of the areas"
        remedy = "Use files of the same census, or keep part of this one with `where: {STATEFP: ...}`."
        raise InputError(housing.jurisdictions.path, place(bare, bare.index[0]), problem, remedy)
    if not totals.any():
        raise InputError(housing.households.path, "", "every area has 0 households", "Check `value_column`.")
    jurisdictions["households"] = jurisdictions.jurisdiction_id.map(totals)
    frames = {"housing_jurisdictions": jurisdictions, "housing_areas": areas.drop(columns="population")}
    if housing.registrations:
        source = housing.registrations
        ledger = count_registrations(source, set(disasters.values()), jurisdictions, job.threads, job.memory_mb // 2)
        counts = _from_registrations(job, housing, ledger, disasters)
        frames["housing_registrations"] = ledger
    else:
        counts = _from_table(job, present(housing.demand), jurisdictions, disasters)
    counts = counts[counts.households > 0]
    if len(nowhere := counts.jurisdiction_id[counts.jurisdiction_id.map(totals) == 0]):
        problem = f"the county {listing(nowhere.unique())} has demand but no households to spread it over"
        raise InputError(housing.households.path, "", problem, "Correct its areas' households.")
    scenarios = pd.DataFrame({"scenario": list(disasters), "disaster": list(disasters.values())})
    demand = scenarios.merge(counts.sort_values("jurisdiction_id"), on="disaster")
    return frames | {"housing_demand": demand[["scenario", "jurisdiction_id", "households"]]}


def _require_rows(path: str, present_in_file: pd.Series, disasters: Mapping[str, str]) -> None:
    known = sorted(present_in_file.dropna().unique())
    remedy = f"Correct its `disaster`. The file holds {listing(known, 12) or 'no rows'}."
    if absent := {name: disaster for name, disaster in disasters.items() if disaster not in known}:
        raise InputErrors(
            InputError(path, "", f"there are no rows for disaster {disaster}, of the scenario '{name}'", remedy)
            for name, disaster in absent.items()
        )


def _from_table(job: Job, layer: Layer, jurisdictions: pd.DataFrame, disasters: Mapping[str, str]) -> pd.DataFrame:
    table = read_table(layer, DEMAND)
    table["disaster"] = without_point(table.disaster)
    _require_rows(layer.path, table.disaster, disasters)
    wanted = table.disaster.isin(list(disasters.values()))
    if not wanted.all():
        others = (
            f"{table.households[~wanted].sum():,.0f} households of disaster {listing(table.disaster[~wanted].unique())}"
        )
        job.notice(f"The demand table's {others} belong to no scenario and are left out.")
    table = table[wanted].assign(fips=fips_codes(layer.path, table.fips[wanted], COUNTY_DIGITS))
    require_unique(layer.path, table, ["disaster", "fips"])
    if len(unknown := table.fips[~table.fips.isin(jurisdictions.jurisdiction_id)]):
        problem = f"the county {listing(unknown.unique())} matches no jurisdiction"
        remedy = (
            f"Use five-digit FIPS codes of the jurisdictions' census, like {jurisdictions.jurisdiction_id.iloc[0]}."
        )
        raise InputError(layer.path, place(table, unknown.index[0], "fips"), problem, remedy)
    return table.rename(columns={"fips": "jurisdiction_id"})


def _from_registrations(job: Job, housing: Housing, ledger: pd.DataFrame, disasters: Mapping[str, str]) -> pd.DataFrame:
    layer = present(housing.registrations)
    _require_rows(layer.path, ledger.disaster, disasters)
    for name, disaster in disasters.items():
        rows, about = ledger[ledger.disaster == disaster], f"disaster {disaster} (scenario '{name}')"
        used, lost = rows[rows.outcome == "used"].registrations.sum(), rows[rows.outcome == "unmatched"]
        if len(lost):
            counties = listing(lost.fips.fillna(lost.county).fillna("").unique())
            count, total = lost.registrations.sum(), lost.registrations.sum() + used
            problem = (
                f"{count:,} of the {total:,} qualifying registrations of {about} match no jurisdiction: {counties}"
            )
            if count > housing.max_unmatched_share * total or not used:
                remedy = "Correct the county, add it to the jurisdictions, or raise housing.max_unmatched_share."
                raise InputError(layer.path, "", f"{problem} ({'; '.join(lost.reason.unique())})", remedy)
            job.notice(f"{problem}. They are left out; see housing_registrations.")
        if not used:
            cause = f"pass `where: {layer.where}`" if (rows.reason == FAILS_WHERE).all() else "qualify in this state"
            problem = f"none of the {rows.registrations.sum():,} registrations of {about} {cause}"
            raise InputError(layer.path, "", problem, "Check `where` and the disaster's number, or drop the scenario.")
        if (published := housing.published_demand.get(disaster)) is not None:
            job.notice(
                f"{name}: {used:,} households qualify in the registrations; the published count is {published:,g}."
            )
    by_outcome = ledger.groupby("outcome").registrations.sum().reindex(["used", "filtered", "unmatched"], fill_value=0)
    job.notice(
        "Of {:,} registrations, {:,} are used, {:,} filtered out and {:,} unmatched.".format(
            by_outcome.sum(), *by_outcome
        )
    )
    used_rows = ledger[ledger.outcome == "used"].groupby(["disaster", "jurisdiction_id"], as_index=False)
    return used_rows.agg(households=("registrations", "sum"))
