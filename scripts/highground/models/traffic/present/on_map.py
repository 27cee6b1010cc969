"""The base plan's road loads, for the report's map."""

import numpy as np
import pandas as pd
import shapely

from highground.drawing.overlays import Look, Overlay
from highground.drawing.shelf import Shelf
from highground.drawing.wording import number
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.traffic.present.maps import CLASSES


def overlay(shelf: Shelf) -> Overlay | None:
    """None for a network whose nodes have no place on the earth."""
    ends = ["from_lon", "from_lat", "to_lon", "to_lat"]
    loads = shelf.rows("traffic_link_loads", run="base").dropna(subset=ends)
    loads = loads[loads.vehicles >= 0.5]
    if loads.empty:
        return None
    # The scenario with the fullest road comes first. Of a road's two directions, the fuller lies on top.
    loads = loads.assign(worst=loads.groupby("scenario").saturation.transform("max"))
    loads = loads.sort_values(["worst", "scenario", "saturation"], ascending=[False, True, True])
    if "traffic_shapes" in shelf.tables:
        courses = shelf.rows("traffic_shapes").set_index("link").wkt
        shapes = shapely.from_wkt(courses[loads.link].to_numpy(object))
        crs = shelf.rows("traffic_network").crs[0]
    else:
        shapes, crs = shapely.linestrings(loads[ends].to_numpy(float).reshape(-1, 2, 2)), WGS84
    rows = loads[["scenario", "name"]].assign(
        shape=shapes, look=np.searchsorted([upper for upper, *_ in CLASSES], loads.saturation.round(4))
    )
    facts = {
        "Vehicles": loads.vehicles.map(number),
        "Capacity (vehicles/h)": loads.capacity.map(number),
        "Volume / capacity": [number(share, 2) for share in loads.saturation],
        "Delay (min)": [number(minutes, 1) for minutes in loads.delay_min],
    }
    note = "A road shows its fuller direction."
    if (shelf.rows("traffic_runs", run="base").status == "infeasible").any():
        note += " These are the loads of the least bad set of shelters, which is no plan."
    looks = [Look(label, colour, 1 + 1.2 * width) for _, label, colour, width in CLASSES]
    rows = rows.assign(**facts)
    if len(shelters := _shelters(shelf, crs)):
        rows = pd.concat([rows, shelters.assign(look=len(looks))])
        looks.append(Look("Open shelter", "#0072B2", 6, point=True))
    return Overlay("traffic", "Road loads", note, looks, rows, crs)


def _shelters(shelf: Shelf, crs: str) -> pd.DataFrame:
    opened = shelf.rows("traffic_shelters", run="base", open=True).dropna(subset=["lon", "lat"])
    x, y = transform_xy(opened.lon.to_numpy(float), opened.lat.to_numpy(float), WGS84, crs)
    facts = {"Vehicles": opened.vehicles.map(number), "Room for (vehicles)": opened.capacity.map(number)}
    return opened[["scenario", "name"]].assign(shape=shapely.points(x, y), **facts)
