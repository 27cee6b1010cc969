"""The `housing_example` stage: a synthetic coastal state, written in the Census Bureau's, FEMA's and NOAA's formats."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.workflow.job import Job, present

# No state has this code or these letters, and the coast lies in the open Atlantic.
STATE, ABBREVIATION = "99", "ZZ"
_WEST, _SOUTH, _EAST, _NORTH = -50.0, 29.0, -47.0, 30.6
_COUNTIES = ("Alder", "Birch", "Cypress", "Dogwood", "Elm", "La Fern", "St. Hazel", "Juniper")
_TRACTS_EACH = 8
# Disaster number, storm, longitude of landfall, reach in degrees, and registrations.
_STORMS = ((9001, "Breeze", -47.6, 0.35, 500), (9002, "Gale", -49.3, 0.45, 2500), (9003, "Tempest", -48.3, 0.6, 16000))
_UNPLANNED = (9004, "Drizzle", -49.0, 1.0, 300)


def write_coast(job: Job) -> None:
    rng, folder = np.random.default_rng(present(job.study.example).seed), job.resources
    folder.mkdir(parents=True, exist_ok=True)
    counties, tracts = _settle(rng)
    centres = {"STATEFP": STATE, "COUNTYFP": counties.code, "COUNAME": counties["name"], "STNAME": "Synthetic"}
    _write_centres(folder / "coast_counties.txt", centres, counties)
    _write_centres(
        folder / "coast_tracts.txt", {"STATEFP": STATE, "COUNTYFP": tracts.code, "TRACTCE": tracts.tract}, tracts
    )
    households = {"GEO_ID": f"1400000US{STATE}" + tracts.code + tracts.tract, "B11001_E001": tracts.people * 2 // 5}
    pd.DataFrame(households).to_csv(folder / "coast_households.dat", sep="|", index=False)
    outlines = {"GEOID": STATE + counties.code, "NAME": counties["name"], "synthetic": True}
    (folder / "coast_outlines.gpkg").unlink(missing_ok=True)
    gpd.GeoDataFrame(outlines, geometry=counties.outline.to_numpy(), crs=4326).to_file(folder / "coast_outlines.gpkg")
    _registrations(rng, tracts).to_csv(folder / "coast_registrations.csv", index=False)
    (folder / "coast_tracks.txt").write_text(_tracks(), encoding="utf-8")


def _settle(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two rows of counties above a wavy shore, and tracts scattered in each."""
    x = np.linspace(_WEST, _EAST, 60)
    shore = np.column_stack([x, _SOUTH + 0.12 * np.sin(3 * x) + 0.04 * np.sin(11 * x)])
    land = shapely.Polygon([*shore, (_EAST, _NORTH), (_WEST, _NORTH)])
    seats = np.array([(_WEST + 0.4 + 0.73 * (n % 4), _SOUTH + 0.4 + 0.8 * (n // 4)) for n in range(len(_COUNTIES))])
    seats = shapely.multipoints(seats + rng.uniform(-0.15, 0.15, seats.shape))
    outlines = shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(seats, extend_to=land, ordered=True)), land
    )
    codes = [f"{2 * number + 1:03}" for number in range(len(_COUNTIES))]
    counties, parts = pd.DataFrame({"code": codes, "name": _COUNTIES, "outline": outlines}), []
    for code, name, outline in zip(codes, _COUNTIES, outlines, strict=True):
        points = rng.uniform(outline.bounds[:2], outline.bounds[2:], (200, 2))
        lon, lat = points[shapely.contains_xy(outline, *points.T)][:_TRACTS_EACH].T
        tract = [f"{100 * (number + 1):06}" for number in range(len(lon))]
        people = (rng.uniform(0.6, 1.6) * rng.uniform(2000, 6000, len(lon))).astype(int)
        parts.append(
            pd.DataFrame({"code": code, "county": name, "tract": tract, "lon": lon, "lat": lat, "people": people})
        )
    tracts = pd.concat(parts, ignore_index=True)
    sums = tracts.assign(lon=tracts.lon * tracts.people, lat=tracts.lat * tracts.people).groupby("code").sum(True)
    centres = sums.assign(lon=sums.lon / sums.people, lat=sums.lat / sums.people)
    return counties.join(centres, on="code"), tracts


def _write_centres(path: Path, columns: dict, places: pd.DataFrame) -> None:
    where = {"LATITUDE": places.lat.map("{:+010.6f}".format), "LONGITUDE": places.lon.map("{:+011.6f}".format)}
    pd.DataFrame(columns | {"POPULATION": places.people} | where).to_csv(path, index=False, encoding="utf-8-sig")


def _registrations(rng: np.random.Generator, tracts: pd.DataFrame) -> pd.DataFrame:
    """As in the real file, some rows lack a FIPS code and a few name no county."""
    parts = []
    for disaster, _, landfall, reach, count in (*_STORMS, _UNPLANNED):
        away = np.hypot(tracts.lon - landfall, 0.7 * (tracts.lat - _SOUTH)) / reach
        weight = np.where(away < 2, tracts.people * np.exp(-(away**2)), 0)
        homes, luck = tracts.iloc[rng.choice(len(tracts), count, p=weight / weight.sum())], rng.random(count)
        rows = {
            "disasterNumber": disaster,
            "county": (homes.county + " (County)").where(luck > 0.004, "Statewide"),
            "fips": (STATE + homes.code).where(luck > 0.03),
            "damagedStateAbbreviation": ABBREVIATION,
            "damagedCity": "SYNTHETIC",
            "currentLocation": rng.choice(["MHU", "H", "S", "DD"], count, p=[0.2, 0.2, 0.1, 0.5]),
        }
        parts.append(pd.DataFrame(rows))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(id=[f"synthetic-{number}" for number in range(len(table))])


def _tracks() -> str:
    lines = []
    for number, (_, name, landfall, _, _) in enumerate(_STORMS, start=1):
        lines.append(f"ZZ{number:02}2000, {name.upper():>18},      8,")
        for step in range(8):
            lat, lon = _SOUTH + 0.5 * (step - 2), landfall + 0.04 * (step - 2) * (step - 2 * number)
            lines.append(
                f"200009{step // 4 + 1:02}, {6 * (step % 4):02}00,  , HU, {lat:4.1f}N, {-lon:5.1f}W, 100,  950,"
            )
    return "\n".join(lines) + "\n"
