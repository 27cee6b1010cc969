"""The `behaviour_choices` stage: from terrain, roads and depths to each choice's utility and evacuation risk."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from highground.geography.outline import stored_outline
from highground.geography.risk import normalise
from highground.geography.walks import open_water, read_ground, speed_kmh
from highground.models.behaviour.inputs.flood_evolution import flood_evolution
from highground.models.behaviour.inputs.habitual_walks import habitual_walks
from highground.models.behaviour.inputs.urban_index import urban_index
from highground.models.behaviour.inputs.waded_walks import waded_hours
from highground.models.behaviour.settings import Behaviour
from highground.models.behaviour.utility import ability, depth_by_period, trigger
from highground.workflow.job import Frames, Job


def build_choices(job: Job) -> Frames:
    settings, walking, fence = Behaviour.of(job.study), job.study.walking, job.study.risk.fence
    ground = read_ground(job.tables)
    cells = ground.cells[["cell_id"]].join(flood_evolution(job, ground.cells))
    cells = cells.join(urban_index(ground, stored_outline(job.tables)[1], fence, settings.trigger))
    cells["warning_peak"] = cells.settlement.map(dict(settings.trigger.peaks))
    if ground.nodes.empty:
        job.notice("With no road layer the Urban Index is 0, so every cell is remote and every walk is off the road.")

    # Sites and road nodes flood at the rate of their cell, or of the nearest one.
    grid, rate = cKDTree(ground.cells[["x", "y"]]), settings.evolution.rate * cells.flood_evolution_index.to_numpy()
    peopled = ground.cells.population > 0
    ground = replace(ground, cells=ground.cells[peopled], sites=ground.sites[ground.sites.kind == "candidate"])
    places = ground.cells, ground.sites, ground.nodes
    risen = [
        depth_by_period(np.ones(len(each)), rate[grid.query(each[["x", "y"]].to_numpy(float))[1]], settings.periods)
        for each in places
    ]
    cell_m, site_m, node_m = (
        each.flood_depth_m.to_numpy(float)[:, None] * share for each, share in zip(places, risen, strict=True)
    )
    speeds = 1000 * speed_kmh(cell_m, walking), 1000 * speed_kmh(site_m, walking), 1000 * speed_kmh(node_m, walking)
    pairs, hours = habitual_walks(ground, speeds, settings.ability, walking)
    if walking.depth == "along":
        with open_water(job) as water:
            hours = waded_hours(ground, pairs, settings.ability.off_road_factor, water, risen)
    pairs["ability"] = ability(pairs.effective_m, settings.ability)
    periods = np.arange(1, settings.periods + 1)
    warning = trigger(periods, cells.warning_peak[peopled].to_numpy()[:, None], settings.trigger)

    pair, period = np.nonzero(np.isfinite(hours))
    risk = normalise(hours[pair, period], fence)
    # Dry cells count in the scale of risk, as in siting. Nobody leaves them, so their choices are not stored.
    wet = cell_m[pairs.cell, -1] > 0
    pair, period, risk = pair[wet[pair]], period[wet[pair]], risk[wet[pair]]
    if cut := np.isinf(hours[wet]).sum():
        job.notice(f"{cut:,} of {hours[wet].size:,} choices of cell, site and period are lost to impassable water.")
    cell, site = pairs.cell.to_numpy(), pairs.site.to_numpy()
    cell_ids, site_ids = ground.cells.cell_id.array, ground.sites.site_id.array
    choices = {
        "cell_id": cell_ids.take(cell[pair]),
        "site_id": site_ids.take(site[pair]),
        "period": periods[period],
        "utility": cell_m[cell[pair], period] * pairs.ability.to_numpy()[pair] * warning[cell[pair], period],
        "risk": risk,
        "hours": hours[pair, period],
    }
    by_period = {"cell_id": cell_ids.repeat(len(periods)), "period": np.tile(periods, len(cell_ids))}
    distances = pairs.drop(columns=["cell", "site"]).assign(cell_id=cell_ids.take(cell), site_id=site_ids.take(site))
    return {
        "behaviour_cells": cells,
        "behaviour_periods": pd.DataFrame(by_period | {"flood_depth_m": cell_m.ravel(), "trigger": warning.ravel()}),
        "behaviour_distances": distances[wet],
        "behaviour_choices": pd.DataFrame(choices),
    }
