"""The base plan's transfers by bus, for the report's map."""

import pandas as pd
import shapely

from highground.drawing.overlays import Look, Overlay
from highground.drawing.shelf import Shelf
from highground.drawing.wording import number
from highground.geometry.transforms import WGS84

_LOOKS = (
    Look("Buses within a jurisdiction", "#0072B2", 3),
    Look("Buses across a border", "#E69F00", 3),
    Look("Open shelter", "#009E73", 6, point=True),
    Look("Failed shelter", "#D55E00", 7, point=True),
)


def overlay(shelf: Shelf) -> Overlay | None:
    opened, rides, failures = (shelf.rows(f"backup_{name}") for name in ("open_shelters", "transfers", "failures"))
    if opened.empty:
        return None
    scenarios = shelf.rows("backup_scenarios").scenario
    moved = rides.groupby("scenario").people.sum().reindex(scenarios, fill_value=0)
    parts = []
    for scenario in moved.sort_values(ascending=False, kind="stable").index:
        own, failed = rides[rides.scenario == scenario], failures.shelter_id[failures.scenario == scenario]
        parts += [rows.assign(scenario=scenario) for rows in (_rides(own), _shelters(opened, own, failed)) if len(rows)]
    note = "Straight lines join a failed shelter to its backups, and are not the route taken."
    note = note if len(rides) else "No scenario needs a bus."
    return Overlay("backup", "Backup transfers", note, _LOOKS, pd.concat(parts), WGS84)


def _rides(rides: pd.DataFrame) -> pd.DataFrame:
    ends = rides[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy(float).reshape(-1, 2, 2)
    return pd.DataFrame(
        {
            "name": [f"{ride.name} to {ride.backup_name}" for ride in rides.itertuples()],
            "shape": shapely.linestrings(ends),
            "look": (rides.jurisdiction != rides.backup_jurisdiction).astype(int),
            "People": rides.people.map(number),
            "Buses": rides.buses.map(number),
            "Distance (km)": [number(km, 1) for km in rides.km],
        }
    )


def _shelters(opened: pd.DataFrame, rides: pd.DataFrame, failed: pd.Series) -> pd.DataFrame:
    arriving = rides.groupby("backup_id").people.sum().reindex(opened.shelter_id, fill_value=0)
    return pd.DataFrame(
        {
            "name": opened.name,
            "shape": shapely.points(opened[["lon", "lat"]].to_numpy(float)),
            "look": 2 + opened.shelter_id.isin(failed),
            "Places": opened.capacity.map(number),
            "People who come first": opened.people.map(number),
            "People who come by bus": [number(people) for people in arriving],
        }
    )
