"""The `example` stage: the raw layers of a synthetic river valley."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from highground.geography.example.files import write_raster, write_vector
from highground.geography.example.settlement import buildings, settle
from highground.geography.example.terrain import write_terrain
from highground.geography.example.valley import CRS, Valley
from highground.geometry.transforms import WGS84
from highground.workflow.job import Job, present

FLOOD_STAGES_M = {"design": 3.0, "extreme": 3.9}
_WAVE_M_PER_MINUTE, _RISE_MINUTES, _ARRIVAL_PIXELS = 400, 50, 5
_WORLDPOP_PIXEL = 3 / 3600
_WORLDPOP_PIXEL_M2 = 92.5 * 82.5
_VILLAGE_RADIUS_M = 260
_FARMERS_PER_KM2 = 35


def write_region(job: Job) -> None:
    write_layers(Valley(present(job.study.example)), job.resources)


def write_layers(valley: Valley, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    settlement = settle(valley)
    villages = settlement.villages
    write_vector(folder / "boundary.geojson", pd.DataFrame({"name": ["Synthetic valley"], "geometry": valley.boundary}))
    write_vector(folder / "districts.gpkg", _districts(valley))
    write_vector(folder / "roads.gpkg", settlement.roads)

    schools = buildings(valley, villages, valley.settings.schools, ("Primary School", "Secondary School"), "S")
    points = shapely.points(schools[["x", "y"]].to_numpy())
    write_vector(folder / "schools.gpkg", schools[["code", "name"]].assign(geometry=points))
    halls = buildings(valley, villages, max(2, len(villages) // 2), ("Hall",), "E")
    random = valley.random("halls")
    half_m = np.sqrt(random.uniform(150, 600, len(halls))) / 2
    footprints = shapely.box(halls.x - half_m, halls.y - half_m, halls.x + half_m, halls.y + half_m)
    halls = halls[["code", "name"]].assign(age=random.choice(["old", "new"], len(halls)), geometry=footprints)
    write_vector(folder / "public_buildings.gpkg", halls, CRS)

    write_raster(folder / "population.tif", valley, partial(_people, valley, villages), _WORLDPOP_PIXEL, WGS84, -99999)
    write_raster(folder / "wealth.tif", valley, lambda x, y: np.exp(0.3 * valley.noise(1, x, y)), 500)
    write_terrain(valley, villages, folder)
    for name, stage_m in FLOOD_STAGES_M.items():
        write_raster(folder / f"flood_{name}.tif", valley, partial(_flood, valley, stage_m), valley.settings.pixel_m)
        arrival = partial(_arrival, valley, stage_m)
        write_raster(folder / f"arrival_{name}.tif", valley, arrival, _ARRIVAL_PIXELS * valley.settings.pixel_m)


def _arrival(valley: Valley, stage_m: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Minutes. The wave runs down the valley, and the river rises steadily behind it."""
    return (x / _WAVE_M_PER_MINUTE + _RISE_MINUTES * valley.above_river_m(x, y) / stage_m).round(1)


def _flood(valley: Valley, stage_m: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Dry ground has no data, as in a RAS Mapper export."""
    depth_m = valley.depth_m(x, y, stage_m).round(2)
    return np.where(depth_m > 0, depth_m, np.nan)


def _people(valley: Valley, villages: pd.DataFrame, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Villages, and farms that thin out up the hills. Empty land has no data, as in WorldPop."""
    distance_m, nearest = cKDTree(villages[["x", "y"]].to_numpy()).query(np.stack([x, y], axis=-1), k=[1, 2])
    spread = np.exp(-((distance_m / _VILLAGE_RADIUS_M) ** 2) / 2) / (2 * np.pi * _VILLAGE_RADIUS_M**2)
    per_m2 = (np.append(villages.people, 0)[nearest] * spread).sum(axis=-1)
    per_m2 += _FARMERS_PER_KM2 / 1e6 * np.exp(0.6 * valley.noise(2, x, y) - valley.above_river_m(x, y) / 50)
    people = per_m2 * _WORLDPOP_PIXEL_M2
    return np.where((people > 0.02) & (valley.river_distance_m(x, y) > 70), people, np.nan)


def _districts(valley: Valley) -> pd.DataFrame:
    cuts = np.linspace(0, valley.width_m, 4)
    strips = shapely.box(cuts[:-1], 0, cuts[1:], valley.height_m)
    names = ["Upper Valley", "Middle Valley", "Lower Valley"]
    return pd.DataFrame({"name": names, "geometry": shapely.intersection(strips, valley.boundary)})
