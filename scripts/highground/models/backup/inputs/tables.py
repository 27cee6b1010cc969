"""Reads and cross-checks the user's tables for the backup model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import InputError, Problems
from highground.geometry.sphere import great_circle_km
from highground.probabilities import checked_probabilities
from highground.sources.tables.columns import LATITUDE, LONGITUDE, Field, place, require_known
from highground.sources.tables.read import read_table
from highground.sources.vectors.unplaced import left_out, named_rows
from highground.study.base import Layer
from highground.workflow.job import Frames
from highground.workflow.notices import notify

_TEXT, _PEOPLE = Field("text"), Field("integer", min=0, max=1e9)
# Latitudes are let through to 180, so that a swap is named as one.
_PLACE = {"jurisdiction": _TEXT, "lon": LONGITUDE, "lat": replace(LATITUDE, min=-180, max=180)}
_FAR_KM = 200


def read_places(areas: Layer, shelters: Layer) -> Frames:
    problems, frames = Problems(), {}
    with problems.noting():
        frames["backup_areas"] = _read_points(areas, {"area_id": _TEXT, "people": _PEOPLE})
    with problems.noting():
        fields = {"capacity": _PEOPLE, "cost": Field("number", min=0), "name": Field("text", optional=True, blank=True)}
        sites = _placed(shelters.path, _read_points(shelters, {"shelter_id": _TEXT} | fields, may_be_unplaced=True))
        frames["backup_shelters"] = sites.assign(name=sites.get("name", sites.shelter_id).fillna(sites.shelter_id))
    problems.raise_any()
    homes = frames["backup_areas"]
    if not homes.people.any():
        raise InputError(areas.path, "column people", "nobody needs a shelter", "Give the people to be sheltered.")
    _refuse_swapped(shelters.path, sites, areas.path, homes)
    _refuse_swapped(areas.path, homes, shelters.path, sites)
    return frames


def _read_points(layer: Layer, fields: dict[str, Field], may_be_unplaced: bool = False) -> pd.DataFrame:
    axes = {name: replace(_PLACE[name], blank=may_be_unplaced) for name in ("lon", "lat")}
    rows = read_table(layer, fields | _PLACE | axes, [next(iter(fields))])
    if (beyond := rows.lat.abs() > 90).any():
        problem = f"{rows.lat[beyond].iloc[0]:g} is no latitude, so longitude and latitude look swapped"
        raise InputError(layer.path, place(rows, beyond.idxmax(), "lat"), problem, "Swap them back.")
    return rows


def _placed(path: str, shelters: pd.DataFrame) -> pd.DataFrame:
    """A shelter with no location is left out. An area is not, since its people would be left with no plan."""
    if (lost := shelters.lon.isna() | shelters.lat.isna()).all():
        raise InputError(path, place(shelters, shelters.index[0]), "a coordinate is empty", "Fill it in.")
    if lost.any():
        which = named_rows(shelters[lost], shelters.shelter_id)
        notify(left_out(path, int(lost.sum()), "with no usable location", which))
    return shelters[~lost]


def _refuse_swapped(path: str, rows: pd.DataFrame, other_path: str, others: pd.DataFrame) -> None:
    """Refuses points that are far from the other table's, and would be near them with their coordinates swapped."""
    centre = others.lon.quantile(0.5, "nearest"), others.lat.quantile(0.5, "nearest")
    km, swapped_km = (great_circle_km(*pair, *centre) for pair in ((rows.lon, rows.lat), (rows.lat, rows.lon)))
    if (swapped := (km > _FAR_KM) & (swapped_km < km / 5)).any():
        problem = f"longitude and latitude look swapped: this is {km[swapped][0]:,.0f} km from those in {other_path}"
        problem += f" ({swapped.sum():,} of {len(rows):,} rows are like it)"
        remedy = "Swap them back, in whichever of the two files is wrong." if swapped.all() else "Swap them back."
        raise InputError(path, place(rows, rows.index[np.argmax(swapped)]), problem, remedy)


def read_scenarios(
    scenarios: Layer, failures: Layer, closures: Layer | None, shelter_ids: pd.Series, shelters_in: str
) -> Frames:
    """`shelters_in` says where the user gave the shelters."""
    listed = read_table(scenarios, {"scenario": _TEXT, "probability": Field("number", min=0, max=1)}, ["scenario"])
    problems, frames = Problems(), {"backup_closures": pd.DataFrame()}
    with problems.noting():
        frames["backup_scenarios"] = listed.assign(
            probability=checked_probabilities(listed.probability, scenarios.path)
        )
    for table, layer, ids in (
        ("backup_failures", failures, ["shelter_id"]),
        ("backup_closures", closures, ["from_id", "to_id"]),
    ):
        if not layer:
            continue
        with problems.noting():
            rows = read_table(layer, dict.fromkeys(["scenario", *ids], _TEXT), may_be_empty=True)
            frames[table] = rows.drop_duplicates()
            with problems.noting():
                require_known(layer.path, rows, "scenario", listed.scenario, scenarios.path)
            for name in ids:
                with problems.noting():
                    require_known(layer.path, rows, name, shelter_ids, f"{shelters_in}, with a location")
    problems.raise_any()
    return frames
