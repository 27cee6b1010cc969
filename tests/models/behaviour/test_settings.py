"""Behaviour through the study file: combinations of settings against every set of sites."""

import itertools

import numpy as np
import pytest

from behaviour_support import tiny, total_risk
from draws import Draw, assert_true_proof, seeds
from highground.errors import CheckError, InputError
from highground.models.behaviour.inputs.ready_choices import read_choices
from highground.models.behaviour.solve.base_plan import build_plan
from highground.models.behaviour.solve.instance import Question
from highground.models.behaviour.solve.method import Planner
from highground.solving.proof import Limits
from support import Pipeline


@seeds(4)
def test_any_combination_of_settings_matches_enumeration(tmp_path, seed):
    draw, instance = Draw(seed), tiny(seed, sites=4)
    cells, sites, choices = instance.cells, instance.sites, instance.choices
    people, money, utility, risk, solver = draw.size(), draw.size(), draw.size(), draw.one(1, 1e-9), draw.solver()
    budget, rules = draw.one(2.5, 6.5, 99), draw.rules(sites.site_id)
    ids = {"cell_id": cells.cell_id.to_numpy()[choices.cell], "site_id": sites.site_id.to_numpy()[choices.site]}
    tables = {
        "cells": cells.assign(demand=cells.demand * people, risk=cells.risk * risk),
        "sites": sites.assign(capacity=sites.capacity * people, cost=sites.cost * money, risk=0),
        "choices": choices[["period"]].assign(**ids, utility=choices.utility * utility, risk=choices.risk * risk),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    study = {"name": "drawn", "tables": {name: f"{name}.csv" for name in tables}, "solver": solver}
    study |= {"shelters": rules | {"budget": budget * money}, "behaviour": {"method": draw.one("search", "kkt")}}
    required, barred = (sites.site_id.isin(named).to_numpy() for named in rules.values())
    risks = {
        frozenset(sites.site_id[opened]): total_risk(instance, opened)
        for opened in map(np.array, itertools.product([False, True], repeat=4))
        if sites.cost @ opened <= budget and opened[required].all() and not opened[barred].any()
    }
    run = Pipeline(tmp_path, study).to_risks().run(read_choices)
    if not risks:
        with pytest.raises(InputError, match="over the budget"):
            run.run(build_plan)
        return
    row = run.run(build_plan).read("solves").iloc[0]
    assert_true_proof(row, min(risks.values()), solver, people * risk)
    opened = frozenset(run.read("behaviour_shelters").site_id)
    assert row.objective / (people * risk) == pytest.approx(risks[opened], abs=1e-5)
    coverage, keen = (
        run.read("behaviour_coverage"),
        choices[(choices.utility > 0) & (sites.capacity > 0).to_numpy()[choices.site]],
    )
    unserved = keen.groupby("cell").site.agg(lambda own: opened.isdisjoint(sites.site_id[own]))
    assert coverage.site_not_built.sum() / people == pytest.approx(cells.demand[unserved.index[unserved]].sum())


def test_a_known_bound_that_the_plan_beats_is_an_error():
    planner = Planner(tiny(0))
    best = planner.solve(Question(), Limits()).proof.objective
    with pytest.raises(CheckError, match="better than its own bound"):
        planner.solve(Question(), Limits(), floor=best / 2)
