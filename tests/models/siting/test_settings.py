"""Siting through the study file: combinations of settings against enumeration, and extreme ones by hand."""

from itertools import combinations

import numpy as np
import pytest

from draws import NO_TIME, Draw, assert_true_proof, seeds
from highground.errors import InputError, NoPlanError
from highground.models.siting.solve.experiments import run_experiments
from highground.solving.location.instance import Question
from highground.solving.site_rules import SiteRules
from siting_support import every_plan, obeys, random_instance
from support import Pipeline, ready_made, village, write_raster


def as_study(folder, instance, people=1, money=1):
    cells, sites, links = instance.cells, instance.sites, instance.links
    cells.assign(demand=cells.demand * people).to_csv(folder / "cells.csv", index=False)
    sites.assign(capacity=sites.capacity * people, cost=sites.cost * money).to_csv(folder / "sites.csv", index=False)
    links.assign(cell_id=links.cell, site_id=sites.site_id.to_numpy()[links.site])[
        ["cell_id", "site_id", "risk"]
    ].to_csv(folder / "links.csv", index=False)
    return {"name": "drawn", "tables": {name: f"{name}.csv" for name in ("cells", "sites", "links")}}


@seeds(6)
def test_any_combination_of_settings_matches_enumeration(tmp_path, seed):
    draw, instance = Draw(seed), random_instance(seed, sites=5)
    weights = draw.one((1, 1, 1), (0.8, 0.1, 0.1), (1, 0, 0), (0, 1, 1), (0, 0, 1), (1, 1e7, 1), (1, 0.3, 1e-7))
    people, money, weight, solver = draw.size(), draw.size(), draw.size(), draw.solver()
    budget, named = draw.one(9.5, 22.5, 31.5, 99), draw.rules(instance.sites.site_id)
    rules, cost = SiteRules(*map(frozenset, named.values())), instance.sites.set_index("site_id").cost
    study = as_study(tmp_path, instance, people, money) | {"solver": solver}
    study |= {"shelters": named | {"budget": budget * money}, "siting": {"weights": [weight * w for w in weights]}}
    sets = (chosen for size in range(6) for chosen in combinations(cost.index, size))
    sizes = [len(chosen) for chosen in sets if obeys(rules, set(chosen)) and cost[list(chosen)].sum() <= budget]
    full = max(sizes, default=0) if weights[0] == 0 else None
    risks = every_plan(instance, Question(weights, budget=budget, fill_exactly=full, rules=rules))
    try:
        run = Pipeline(tmp_path, study).to_plan()
    except (InputError, NoPlanError):
        # Greedy choice may fail to fill every shelter, and then there is no plan to fall back on.
        assert not risks or (full and solver["time_limit_s"] == NO_TIME)
        return
    row = run.read("solves", run="base").iloc[0]
    assert_true_proof(row, min(risks.values()), solver, people * weight)
    opened = frozenset(run.read("siting_shelters").site_id)
    assert risks[opened] <= row.objective / (people * weight) + 1e-6 * max(1, abs(risks[opened]))


def written(folder, cells, sites, links, **study):
    given = ready_made(folder)
    for name, rows in (("cells", cells), ("sites", sites), ("links", links)):
        header = (folder / f"{name}.csv").read_text().splitlines()[0]
        (folder / f"{name}.csv").write_text("\n".join([header, *rows.split()]))
    return Pipeline(folder, given | study).to_plan()


def test_tiny_weights_give_the_plan_of_their_ratio(tmp_path):
    sites, links = "A,3000,100,0 B,3000,100,0 C,3000,100,0.5", "c1,A,0.1 c2,A,0.2 c1,B,0.3 c2,B,0.1 c1,C,0"
    settings = {"shelters": {"budget": 200}, "siting": {"weights": [1e-7, 1, 1e-7]}}
    run = written(tmp_path, "c1,5000,0.9 c2,5000,0.5", sites, links, **settings)
    assert run.read("siting_shelters").set_index("site_id").people.to_dict() == {"A": 3000, "B": 3000}
    assert run.read("solves").objective[0] == pytest.approx(-1e-7 * (3000 * 0.8 + 2000 * 0.6 + 1000 * 0.4))


def test_with_no_weight_on_people_a_dear_required_site_counts_against_the_budget(tmp_path):
    links = " ".join(f"c1,{site},0.1" for site in ("A", "B", "C", "Hospital"))
    settings = {"shelters": {"budget": 300, "must_open": ["Hospital"]}, "siting": {"weights": [0, 0.5, 0.5]}}
    sites = "A,100,100,0.2 B,100,100,0.1 C,100,100,0.3 Hospital,100,200,0"
    run = written(tmp_path, "c1,500,1", sites, links, **settings)
    assert run.read("siting_shelters").set_index("site_id").people.to_dict() == {"B": 100, "Hospital": 100}


def test_every_experiment_has_a_plan_and_a_gap_when_there_is_no_time(tmp_path):
    instance = random_instance(2, cells=40, sites=12)
    study = as_study(tmp_path, instance) | {"shelters": {"budget": 45}, "solver": {"time_limit_s": NO_TIME}}
    sweeps = {"weights": [[1, 0, 0]], "counts": [4], "weight_counts": [6]}
    solves = Pipeline(tmp_path, study | {"siting": {"sweeps": sweeps}}).to_plan().run(run_experiments).read("solves")
    assert solves.verified.all() and solves.gap.notna().all() and (solves.status == "feasible").any()
    assert solves.set_index("run").objective["base"] < 0


def test_people_whose_site_is_not_built_are_told_from_those_with_none(tmp_path):
    sites, links = "A,50,10,0 B,50,10,0", "c1,A,0 c2,B,0"
    run = written(tmp_path, "c1,60,1 c2,30,0.5 c3,7,1", sites, links)
    totals = run.read("siting_coverage")[["out_of_reach", "site_not_built", "without_place"]].sum()
    assert totals.tolist() == [37, 30, 10]
    said = "7 are out of reach of every site, 30 reach only sites that are not built, and 10 have no place."
    assert said in set(run.read("summary").text)


def test_a_map_with_no_water_gives_no_proved_plan(tmp_path):
    study = village(tmp_path)
    write_raster(tmp_path / "flood.tif", np.zeros((10, 20)))
    (line,) = Pipeline(tmp_path, study).to_plan().read("summary", model="siting").text
    assert line.startswith("No plan is made") and "does not mean that the place is safe" in line
