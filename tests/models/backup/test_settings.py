"""Backup through the study file: combinations of settings against every plan. And fleets that are far too small."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from backup_cases import enumerated, small_instance
from draws import NO_TIME, Draw, assert_true_proof, seeds
from highground.errors import NoPlanError
from highground.models.backup.inputs.gather import build_inputs
from highground.models.backup.solve.base_plan import build_plan
from highground.models.backup.solve.runs import Solver
from highground.solving.proof import Limits
from support import Pipeline


def write_tables(folder, data, lat, money):
    names, (scenario, shelter) = data.names, np.nonzero(data.fails)
    when, start, end = data.closures.T
    tables = {
        "areas": {"area_id": names.areas, "jurisdiction": names.jurisdictions[data.area_in], "people": data.people}
        | {"lon": 5, "lat": lat[:2]},
        "shelters": {"shelter_id": names.shelters, "jurisdiction": names.jurisdictions[data.shelter_in]}
        | {"capacity": data.capacity, "cost": data.cost * money, "lon": 5, "lat": lat[2:]},
        "scenarios": {"scenario": names.scenarios, "probability": data.probability},
        "failures": {"scenario": names.scenarios[scenario], "shelter_id": names.shelters[shelter]},
        "closures": {"scenario": names.scenarios[when], "from_id": names.shelters[start], "to_id": names.shelters[end]},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    return {name: f"{name}.csv" for name in tables}


@seeds(5)
def test_any_combination_of_settings_matches_enumeration(tmp_path, seed):
    draw = Draw(seed)
    lat, money, solver, tolerance = 0.1 * draw.random.random(6), draw.size(), draw.solver(), draw.one(0, 0.3)
    rules = {"own_share": draw.one(0, 0.5, 1), "transfers_cross_borders": draw.one(True, True, False)}
    rules |= {"shared_fleet": draw.one(True, False), "bus_seats": draw.one(1, 2)}
    km, buses, budget = 6371 * np.radians(np.abs(lat[:, None] - lat[2:])), draw.one(0, 1, 9), draw.one(None, 130.5)
    data = small_instance(seed, areas=2, shelters=4, scenarios=2, most_people=3, km=km[:2], between_km=km[2:], **rules)
    data = replace(data, buses=np.full(2, buses), budget=np.full(2, budget or np.inf), capacity=data.capacity + 1)
    data = replace(data, closures=data.closures[data.closures[:, 1] != data.closures[:, 2]])
    backup = write_tables(tmp_path, data, lat, money) | rules | {"method": draw.one("fast", "literal"), "enough_gap": 0}
    backup |= {"buses": buses, "budget": budget and budget * money, "bus_cost_per_km": data.bus_cost_per_km * money}
    study = {"name": "drawn", "backup": backup | {"distance_tolerance": tolerance}, "solver": solver}
    plans = enumerated(replace(data, capacity=data.capacity * ~data.fails.all(axis=0)))
    try:
        solves = Pipeline(tmp_path, study).run(build_inputs).run(build_plan).read("solves").set_index("run")
    except NoPlanError as error:
        assert not len(plans) or (solver["time_limit_s"] == NO_TIME and "though one may exist" in str(error))
        return
    distance, cost, shortest = solves.loc["base"], solves.loc["base_cost"], plans[:, 0].min()
    assert np.isclose(plans, [distance.objective, cost.objective / money], atol=1e-6).all(axis=1).any()
    assert distance.bound <= shortest + 1e-6
    if not tolerance:
        assert_true_proof(distance, shortest, solver)
    cheapest = plans[plans[:, 0] <= shortest * (1 + tolerance) + 1e-9, 1].min()
    assert cost.bound / money <= cheapest + 1e-6
    if solver["time_limit_s"] != NO_TIME:
        assert cost.status == "optimal" and cost.objective / money * (1 - solver["gap"]) <= cheapest + 1e-6


def short_of_buses(**changes):
    """A flood study with 4 buses a jurisdiction, in which the buses decide how many people have a place."""
    people = np.random.default_rng(1).integers(1, 300, 60)
    rules = {"people": people, "left_out": None, "buses": np.array([4, 4]), "bus_seats": 40} | changes
    return small_instance(1, areas=60, shelters=20, scenarios=3, most_people=120, **rules)


@pytest.mark.parametrize("literal", [False, True])
def test_with_no_time_a_flood_study_has_a_plan_and_says_what_is_in_doubt(literal):
    outcome = Solver(Limits(time_limit_s=NO_TIME), literal).solve(short_of_buses())
    assert outcome.distance.verified and outcome.distance.status == "feasible" and outcome.distance.gap < 0.01
    assert outcome.distance.reason == "a place might be found for up to 3 more people"
