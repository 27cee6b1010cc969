"""The `traffic_example` stage: a synthetic riverside town of the paper's size, with 48 zones and 8 shelter sites."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from highground.geography.example.files import lon_lat, write_vector
from highground.geography.example.region import FLOOD_STAGES_M
from highground.geography.example.valley import Valley
from highground.workflow.job import Job, present

_COLUMNS, _ROWS, _BLOCK_M = 15, 9, 210
_ZONES = 48
# The paper's totals, and the share of them that starts downtown.
_SCENARIOS = {"day": (1300, 0.7), "night": (2200, 0.05), "weekend": (2200, 0.25), "holiday": (4000, 0.5)}
# Each site's road leaves the town at a column and a row, in a direction.
_EXITS = {
    "West Farm": (0, 6, (-900, 300)),
    "Quarry": (1, 8, (-500, 1500)),
    "Sports Ground": (4, 8, (-100, 600)),
    "Hill School": (7, 8, (0, 450)),
    "Monastery": (8, 8, (500, 1900)),
    "Fairground": (10, 8, (300, 700)),
    "Airstrip": (13, 8, (900, 1400)),
    "East Depot": (14, 6, (1100, 400)),
}
_PLACES = 1000


def write_town(job: Job) -> None:
    write_town_files(Valley(present(job.study.example)), job.resources)


def write_town_files(valley: Valley, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    random = valley.random("town")
    column, row = np.indices((_COLUMNS, _ROWS))
    x = 0.22 * valley.width_m + _BLOCK_M * (column - 2) + random.normal(0, 22, column.shape)
    y = valley.axis_y(0, x) + 650 + _BLOCK_M * row + random.normal(0, 22, row.shape)
    corners = np.stack([x, y], axis=-1)
    sites = np.array([corners[column, row] + way for column, row, way in _EXITS.values()])
    write_vector(folder / "town_streets.gpkg", _streets(corners, sites))

    lon, lat = lon_lat(*(sites + random.normal(0, 15, sites.shape)).T)
    shelters = pd.DataFrame({"shelter_id": range(1, len(sites) + 1), "name": list(_EXITS), "capacity": _PLACES})
    shelters.assign(lon=lon.round(6), lat=lat.round(6), synthetic=True).to_csv(
        folder / "town_shelters.csv", index=False
    )

    # The lowest corners that cars can still leave are evacuated.
    dry = corners[_joined_to_the_hills(valley, corners)]
    zones = dry[np.argsort(valley.above_river_m(*dry.T), kind="stable")[:_ZONES]]
    homes = random.lognormal(0, 0.5, len(zones))
    downtown = np.exp(-((np.linalg.norm(zones - corners[7, 4], axis=1) / 450) ** 2))
    lon, lat = lon_lat(*(zones + random.normal(0, 15, zones.shape)).T)
    origins = []
    for scenario, (total, share) in _SCENARIOS.items():
        vehicles = random.multinomial(total, share * downtown / downtown.sum() + (1 - share) * homes / homes.sum())
        origins.append(
            pd.DataFrame({"scenario": scenario, "lon": lon.round(6), "lat": lat.round(6), "vehicles": vehicles})
        )
    pd.concat(origins).assign(synthetic=True).to_csv(folder / "town_origins.csv", index=False)


def _streets(corners: np.ndarray, sites: np.ndarray) -> pd.DataFrame:
    streets = []
    for row in range(_ROWS):
        kind = "secondary" if row in (4, 6, 8) else "residential"
        streets.append((f"Terrace {row + 1}", kind, {3: "yes", 5: "-1"}.get(row, "no"), corners[:, row]))
    for column in range(_COLUMNS):
        kind = "secondary" if column % 3 == 1 else "residential"
        streets.append((f"Avenue {chr(ord('A') + column)}", kind, "no", corners[column]))
    for (name, (column, row, _)), site in zip(_EXITS.items(), sites, strict=True):
        streets.append((f"{name} Road", "secondary", "no", np.array([corners[column, row], site])))
    frame = pd.DataFrame(streets, columns=["name", "highway", "oneway", "geometry"])
    return frame.assign(geometry=[shapely.LineString(line) for line in frame.geometry])


def _joined_to_the_hills(valley: Valley, corners: np.ndarray) -> np.ndarray:
    """The corners from which an avenue or a two-way terrace leads, with little water on it, to the town's dry part."""
    number = np.arange(_COLUMNS * _ROWS).reshape(_COLUMNS, _ROWS)
    terraces = np.delete(number, [3, 5], axis=1)
    start = np.concatenate([number[:, :-1].ravel(), terraces[:-1].ravel()])
    end = np.concatenate([number[:, 1:].ravel(), terraces[1:].ravel()])
    along = np.linspace(corners.reshape(-1, 2)[start], corners.reshape(-1, 2)[end], 25)
    usable = valley.depth_m(along[..., 0], along[..., 1], FLOOD_STAGES_M["design"]).max(axis=0) < 0.2
    graph = coo_array((np.ones(usable.sum()), (start[usable], end[usable])), shape=(number.size, number.size))
    part = connected_components(graph, directed=False)[1]
    return (part == np.bincount(part).argmax()).reshape(number.shape)
