"""The `backup_inputs` stage: areas, shelters and scenarios, from the user's tables or from the flood study."""

import numpy as np
import pandas as pd

from highground.errors import Caution, InputError, listing
from highground.limits import PAIRS
from highground.models.backup.inputs.scenarios import generate_scenarios
from highground.models.backup.inputs.tables import read_places, read_scenarios
from highground.models.backup.settings import Backup
from highground.probabilities import flood_probabilities
from highground.study.subset import setting
from highground.workflow.job import Frames, Job, present

_FAR_FROM_ROAD_KM = 1


def build_inputs(job: Job) -> Frames:
    """Reads and cross-checks every input. It solves nothing."""
    backup = Backup.of(job.study)
    frames = read_places(backup.areas, present(backup.shelters)) if backup.areas else _places_of_region(job)
    areas, shelters = frames["backup_areas"], frames["backup_shelters"]
    remedy = "Merge neighbouring areas, or plan for fewer shelters or scenarios."
    PAIRS.require((len(areas) + len(shelters)) * len(shelters), "The study", "backup", remedy)
    if backup.scenarios:
        known_in = backup.shelters.path if backup.shelters else "the region's existing or chosen shelters"
        failures = present(backup.failures)
        frames |= read_scenarios(backup.scenarios, failures, backup.closures, shelters.shelter_id, known_in)
    elif backup.generate.seed is not None:
        frames |= generate_scenarios(backup.generate, shelters.shelter_id)
        job.notice(
            Caution("The backup scenarios are synthetic: failures and closures are drawn at random, not from a hazard.")
        )
    else:
        frames |= _scenarios_of_floods(job, shelters.shelter_id)
    PAIRS.require(len(frames["backup_failures"]) * len(shelters), "The study", "backup", remedy)
    frames["backup_case"] = _jurisdictions(job, frames)
    if backup.roads:
        frames["backup_road_km"] = _over_roads(job, areas, shelters)
    return frames


def _places_of_region(job: Job) -> Frames:
    tables, level = job.tables, Backup.of(job.study).from_region.jurisdictions
    cells = tables.read("cells").merge(tables.read("cell_floods", flood=job.options["floods"][0]))
    in_need = cells.flooded_people * job.study.risk.share_in_need
    if job.study.risk.need_among:
        in_need = cells.cell_id.map(tables.read("cell_need").set_index("cell_id").in_need).fillna(0.0)
    cells["people"] = _whole(in_need.to_numpy(float))
    sites = tables.read("sites")
    built = tables.read("siting_shelters", run="base") if "siting_shelters" in tables else sites[:0]
    sites = sites[(sites.kind == "existing") | sites.site_id.isin(built.site_id)]
    sites = sites.assign(
        capacity=np.floor(sites.capacity).astype(int), cost=sites.site_id.map(built.set_index("site_id").cost).fillna(0)
    )
    if sites.empty:
        remedy = "Give `region.existing`, or raise shelters.budget."
        raise InputError("The study", "backup", "there is no existing shelter, and siting builds none", remedy)
    if level:
        cells = cells.merge(tables.read("cell_areas", level=level))
        sites = sites.merge(tables.read("site_areas", level=level))
    else:
        cells, sites = cells.assign(area="Region"), sites.assign(area="Region")
    names = {"cell_id": "area_id", "site_id": "shelter_id", "area": "jurisdiction"}
    areas, shelters = cells[cells.people > 0].rename(columns=names), sites.rename(columns=names)
    return {
        "backup_areas": areas[["area_id", "jurisdiction", "people", "lon", "lat"]],
        "backup_shelters": shelters[["shelter_id", "name", "jurisdiction", "capacity", "cost", "lon", "lat"]],
    }


def _whole(people: np.ndarray) -> np.ndarray:
    """Rounds by largest remainder, so that thinly peopled cells do not vanish from the total."""
    whole = np.floor(people).astype(np.int64)
    whole[np.argsort(whole - people, kind="stable")[: round(people.sum()) - whole.sum()]] += 1
    return whole


def _scenarios_of_floods(job: Job, shelter_ids: pd.Series) -> Frames:
    floods, given = job.options["floods"], setting(job.study, "siting.flood_probabilities")
    if given is None and len(floods) > 1:
        job.notice("The flood maps count as equally likely. Set siting.flood_probabilities to weight them.")
    depths = job.tables.read("site_floods").rename(columns={"flood": "scenario", "site_id": "shelter_id"})
    depths = depths[depths.shelter_id.isin(shelter_ids)]
    if unknown := depths.shelter_id[depths.modelled_share == 0].nunique():
        job.notice(
            Caution(f"{unknown:,} shelters lie outside a flood map. They count as surviving it, but that is unknown.")
        )
    fails = depths.flood_depth_m > Backup.of(job.study).from_region.failure_depth_m
    return {
        "backup_scenarios": pd.DataFrame({"scenario": floods, "probability": flood_probabilities(given, floods)}),
        "backup_failures": depths.loc[fails, ["scenario", "shelter_id"]],
        "backup_closures": pd.DataFrame(),
    }


def _jurisdictions(job: Job, frames: Frames) -> pd.DataFrame:
    areas, shelters = (frames[name].groupby("jurisdiction") for name in ("backup_areas", "backup_shelters"))
    counts = {"areas": areas.size(), "people": areas.people.sum()}
    counts |= {"shelters": shelters.size(), "places": shelters.capacity.sum()}
    case = pd.DataFrame(counts).fillna(0).astype(int).sort_index()
    if len(hosts := case.index[case.people == 0]):
        job.notice(f"Nobody in {listing(hosts)} needs a shelter, so costs there count in no cost per person.")
    if len(guests := case.index[case.shelters == 0]):
        job.notice(f"There is no shelter in {listing(guests)}.")
    return case.rename_axis("jurisdiction").reset_index().assign(scenarios=len(frames["backup_scenarios"]))


def _over_roads(job: Job, areas: pd.DataFrame, shelters: pd.DataFrame) -> pd.DataFrame:
    # Imported here because the geographic libraries take a second to load, and most studies name no roads.
    from highground.models.backup.inputs.road_distances import road_km

    points = pd.concat([areas[["lon", "lat"]], shelters[["lon", "lat"]]]).astype(float)
    km, off_road_km = road_km(present(Backup.of(job.study).roads), points, len(shelters))
    if (far := off_road_km > _FAR_FROM_ROAD_KM).any():
        job.notice(
            f"{far.sum():,} areas and shelters are over {_FAR_FROM_ROAD_KM} km from a road, up to "
            f"{off_road_km.max():,.1f} km. That stretch counts as a straight line."
        )
    if np.isinf(km).any():
        job.notice(f"{np.isinf(km).sum():,} pairs of places are joined by no road, and carry nobody.")
    start, end = np.nonzero(np.isfinite(km))
    return pd.DataFrame({"start": start, "shelter": end, "km": km[start, end]})
