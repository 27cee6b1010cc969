"""Reads where vehicles start and may go: origins, shelters and background trips, by node or by coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from highground.errors import Caution, InputError
from highground.geometry.transforms import WGS84
from highground.models.traffic.inputs import tntp
from highground.sources.tables.columns import LATITUDE, LONGITUDE, Field, column, find_column, place, require_unique
from highground.sources.tables.read import TABLE_SUFFIXES, read_table
from highground.sources.vectors.read import read_vector
from highground.study.base import Layer
from highground.workflow.notices import notify

_NODE = Field("integer", min=0, max=2**53, optional=True, blank=True, synonyms=("node_id", "zone"))
_LON, _LAT = (replace(axis, optional=True, blank=True) for axis in (LONGITUDE, LATITUDE))
_VEHICLES = Field("number", min=0, synonyms=("cars", "trips", "demand"))


@dataclass(frozen=True)
class Places:
    """`rows` is indexed by place in the file. Each has a node, or lon and lat, or all three."""

    path: str
    rows: pd.DataFrame

    def error(self, row: object, problem: str, remedy: str) -> InputError:
        return InputError(self.path, place(self.rows, row), problem, remedy)


def read_origins(layer: Layer) -> Places:
    """With scenario and vehicles. A table with no scenarios is the one scenario `base`."""
    rows = _read(layer, {"scenario": Field("text", optional=True), "vehicles": _VEHICLES})
    origins = _places(layer, rows if "scenario" in rows else rows.assign(scenario="base"))
    named_base = origins.rows.scenario == "base"
    if named_base.any() and not named_base.all():
        raise origins.error(named_base.idxmax(), "'base' is the name of the plan across all scenarios", "Rename it.")
    nobody = origins.rows.groupby("scenario").vehicles.transform("sum") == 0
    if nobody.any():
        problem = f"scenario '{origins.rows.scenario[nobody.idxmax()]}' has no vehicles"
        raise origins.error(nobody.idxmax(), problem, "Give it some, or remove its rows.")
    return origins


def read_shelters(layer: Layer) -> Places:
    """With shelter_id, name and capacity. With no column of ids, the id is the node, or else the row's number."""
    fields = {
        "shelter_id": Field("text", optional=True, synonyms=("site_id", "id")),
        "name": Field("text", optional=True, blank=True),
        "capacity": Field("number", min=0),
    }
    rows = _read(layer, fields)
    where, numbers = rows.reindex(columns=["node", "lon", "lat"]).isna(), pd.Series(range(1, len(rows) + 1), rows.index)
    nowhere = where.node & (where.lon | where.lat)
    if (unused := (nowhere & (not nowhere.all())) | (rows.capacity == 0)).all():
        raise InputError(layer.path, "", "no shelter has both a location and places", "Give each a capacity above 0.")
    if unused.any():
        which, file = "; ".join(place(rows, row) for row in rows.index[unused][:8]), Path(layer.path).name
        notify(
            Caution(f"{unused.sum():,} shelters in {file} have no location or no places, and are left out: {which}.")
        )
    rows = _places(layer, rows[~unused]).rows
    if "shelter_id" not in rows and rows.node.notna().all():
        require_unique(layer.path, rows, ["node"])
        rows["shelter_id"] = rows.node.astype("str")
    elif "shelter_id" not in rows:
        rows["shelter_id"] = numbers.astype("str")
    require_unique(layer.path, rows, ["shelter_id"])
    unnamed = "Shelter " + rows.shelter_id
    return Places(layer.path, rows.assign(name=rows["name"].fillna(unnamed) if "name" in rows else unnamed))


def read_background(layer: Layer) -> tuple[Places, Places]:
    """Each trip's start and its end, both with vehicles."""
    if tntp.is_tntp(layer.path):
        trips = tntp.read_trips(layer.path)
    else:
        fields = {"vehicles": _VEHICLES}
        for end, word in (("from", "origin"), ("to", "destination")):
            fields[f"{end}_node"] = replace(_NODE, synonyms=(end, word))
            fields |= {f"{end}_lon": replace(_LON, synonyms=()), f"{end}_lat": replace(_LAT, synonyms=())}
        trips = read_table(layer, fields)
    trips = trips[trips.vehicles > 0]
    if trips.empty:
        raise InputError(layer.path, "", "there are no trips", "Add some, or remove `background_trips`.")
    return _places(layer, trips, "from_"), _places(layer, trips, "to_")


def _read(layer: Layer, fields: Mapping[str, Field]) -> pd.DataFrame:
    if Path(layer.path).suffix.lower() in (*TABLE_SUFFIXES, ".gz") and not layer.crs:
        return read_table(layer, {**fields, "node": _NODE, "lon": _LON, "lat": _LAT})
    features = read_vector(layer, WGS84)
    centres = shapely.centroid(features.geometry.to_numpy())
    rows = pd.DataFrame(shapely.bounds(centres)[:, :2], columns=["lon", "lat"], index=features.index)
    for name, field in fields.items():
        if not field.optional or find_column(features.columns, name, field.synonyms):
            rows[name] = column(layer.path, features, name, field)
    return rows


def _places(layer: Layer, rows: pd.DataFrame, prefix: str = "") -> Places:
    node, lon, lat = (prefix + name for name in ("node", "lon", "lat"))
    if node not in rows and not (lon in rows and lat in rows):
        raise InputError(layer.path, "", f"there is no column '{node}', nor '{lon}' and '{lat}'", "Add either.")
    located = rows.assign(node=rows.get(node), lon=rows.get(lon, np.nan), lat=rows.get(lat, np.nan))
    places = Places(layer.path, located.astype({"node": "Int64"}))
    nowhere = places.rows.node.isna() & places.rows[["lon", "lat"]].isna().any(axis="columns")
    if nowhere.any():
        raise places.error(nowhere.idxmax(), "the row has no place", f"Give its {node}, or its {lon} and {lat}.")
    return places
