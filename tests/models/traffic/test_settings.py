"""Traffic through the study file: combinations of settings against every set of shelters, and floods that cut off."""

import os
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import root
from scipy.special import softmax

import traffic_cases as cases
from draws import NO_TIME, Draw, assert_true_proof, seeds
from highground.errors import Caution, InputError, NoPlanError
from support import DATA, needs_data

SHELTERS = ["7", "8", "9", "10"]


def equilibrium(vehicles, free, capacity, impedance, opened):
    """Each origin has a road to each shelter's gate, and they share the road from the gate. Rows are those roads."""
    free, capacity = free[:, opened], capacity[:, opened]

    def roads(cost):
        sent = vehicles[:, None] * softmax(-impedance * cost.reshape(2, -1), axis=1)
        volume = np.vstack([sent, sent.sum(axis=0)])
        return volume, free * (1 + 0.15 * (volume / capacity) ** 2)

    def surprise(cost):
        time = roads(cost)[1]
        return (time[:2] + time[2]).ravel() - cost

    found = root(surprise, (free[:2] + free[2]).ravel(), method="lm", tol=1e-13)
    assert np.abs(found.fun).max() < 1e-8
    volume, time = roads(found.x)
    return (volume * time).sum(), volume[2], (volume / capacity).max()


@seeds(4)
def test_any_combination_of_settings_matches_solving_every_set(tmp_path, seed):
    draw = Draw(seed)
    free, capacity = draw.random.uniform(2, 9, (3, 4)), draw.random.uniform(200, 600, (3, 4))
    demand, places = draw.random.uniform(100, 400, (2, 2)), draw.random.uniform(250, 900, 4)
    people, clock, solver, rules = draw.size(), draw.size(), draw.solver(), draw.rules(SHELTERS)
    impedance, genetic = draw.one(0.05, 0.5), draw.one(False, False, True)
    limits = {"max_shelters": draw.one(None, 1, 2), "max_saturation": draw.one(None, 1.2)}
    ends = [(1, 3), (2, 3), (3, 7)]
    links = [
        (start + site * (row == 2), end + site, capacity[row, site] * people, free[row, site] * clock, 0.15, 2)
        for row, (start, end) in enumerate(ends)
        for site in range(4)
    ]
    origins = "\n".join(f"w{day},{node + 1},{demand[day, node] * people}" for day, node in np.ndindex(2, 2))
    shelters = "\n".join(f"{node},{size * people}" for node, size in zip(SHELTERS, places, strict=True))
    search = {"enumerate_up_to": 0, "generations": 5} if genetic else {}
    study = cases.small_study(tmp_path, links, origins, shelters, impedance=impedance / clock, search=search)
    times = {}
    for opened in (
        list(sites) for size in range(limits["max_shelters"] or 4) for sites in combinations(range(4), size + 1)
    ):
        ids = frozenset(SHELTERS[site] for site in opened)
        found = [equilibrium(vehicles, free, capacity, impedance, opened) for vehicles in demand]
        fits = all(
            (load <= places[opened]).all() and most <= (limits["max_saturation"] or 99) for _, load, most in found
        )
        if fits and ids >= set(rules["must_open"]) and ids.isdisjoint(rules["never_open"]):
            times[ids] = np.mean([time for time, _, _ in found])
    try:
        plan = cases.to_plan(tmp_path, study | rules | limits, solver=solver)
    except NoPlanError:
        assert solver["time_limit_s"] == NO_TIME
        return
    row = plan.read("solves", run="base").iloc[0]
    assert (row.status == "infeasible") == (not times)
    if times:
        chosen = frozenset(plan.read("traffic_shelters", run="base", open=True).shelter_id)
        assert row.objective / (people * clock) == pytest.approx(times[chosen], rel=solver["gap"])
        if pd.notna(row.bound):
            assert_true_proof(row, min(times.values()), solver, people * clock, near=solver["gap"] / 10)
        else:
            assert genetic and row.status == "feasible"
            assert solver["time_limit_s"] == NO_TIME or times[chosen] <= min(times.values()) * (1 + solver["gap"])


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"must_open": ["33"]}, "traffic.must_open: .*shelters.csv has no shelter with the id '33'"),
        ({"must_open": [2], "never_open": [2]}, "in both"),
        ({"must_open": [2, 3], "max_shelters": 1}, "names 2 shelters"),
        ({"never_open": [2, 3]}, "every shelter"),
        ({"never_open": [3]}, "line 3: the origin at node 4 reaches no shelter outside traffic.never_open"),
    ],
)
def test_rules_that_cannot_hold_are_refused(tmp_path, rules, words):
    links = [(1, 2, 100, 1, 0, 0), (4, 3, 100, 1, 0, 0)]
    with pytest.raises(InputError, match=words):
        cases.to_network(tmp_path, cases.small_study(tmp_path, links, "day,1,5\nday,4,5", "2,99\n3,99", **rules))


def test_vehicles_that_the_flood_cuts_off_are_reported_and_the_rest_get_a_plan(tmp_path):
    plan = cases.to_plan(tmp_path, cases.divided_road(tmp_path))
    assert plan.read("traffic_origins").cut_off.tolist() == [True, False, True]
    runs = plan.read("traffic_runs", run="base")
    assert runs[["vehicles", "vehicles_cut_off"]].to_numpy().tolist() == [[70, 30], [0, 20]]
    assert set(plan.read("solves").status) == {"optimal"}
    assert any(isinstance(text, Caution) and "cuts off 30 of 100 vehicles" in text for text in plan.notices)
    summary = "\n".join(plan.read("summary").text)
    assert "Every vehicle that is not cut off" in summary and "30 of 100 vehicles (day), 20 of 20 vehicles" in summary


@needs_data
def test_kampen_with_its_own_flood(tmp_path):
    study = cases.kampen(tmp_path) | {"origins": {"path": "origins.csv", "where": {"scenario": "day"}}}
    study |= {"flood": {"path": str(DATA / "osm" / "1in100_inundation_map.tif"), "unit": "m"}}
    plan = cases.to_plan(tmp_path, study)
    base = plan.read("traffic_runs", run="base").iloc[0]
    assert base.status == "optimal" and 0 < base.vehicles_cut_off == cases.TOTALS["day"] - base.vehicles


SEARCH = """
from highground.models.traffic.settings import Search
from highground.models.traffic.solve.judging import Judge
from highground.models.traffic.solve.method import choose_shelters
from highground.solving.proof import Limits
from traffic_cases import random_scenario
scenario = random_scenario(0, sites=8, side=56)
search = Search(enumerate_up_to=0, population=3, generations=1, reproduction=1, mutation=1, seed=0)
choice = choose_shelters([Judge(scenario, 1e-2)], 2, search, Limits())
print(choice.sites, choice.progress, choice.sets_solved)
"""


def test_the_search_takes_one_course_whatever_the_hash_seed_and_threads():
    """The network has over 10,000 links, from which BLAS shares a sum out among threads."""
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", SEARCH], env=os.environ | paths | {"PYTHONHASHSEED": n, "OPENBLAS_NUM_THREADS": n}
        )
        for n in "12"
    )
    assert first == second
