from dataclasses import replace

import numpy as np
import pytest

from highground.errors import CheckError
from highground.models.siting.solve.experiments import run_experiments
from highground.solving.location.check import check_plan
from highground.solving.location.formulation import formulate
from highground.solving.location.instance import Question
from highground.solving.location.method import solve_siting
from highground.solving.location.problem import Problem
from highground.solving.location.reduction import reduce
from highground.solving.location.settling import settle
from highground.solving.proof import Limits
from highground.solving.site_rules import Quota, SiteRules
from highground.solving.solver import solve
from siting_support import every_plan, random_instance
from support import Pipeline, ready_made

EXACT = Limits(gap=1e-9)


QUOTAS = (Quota("a", frozenset({"s0", "s1", "s2"}), 2), Quota("b", frozenset({"s2", "s3"}), 1))
QUESTIONS = [
    Question((0.33, 0.33, 0.33), budget=31),
    Question((0.9, 0.1, 0), budget=22),
    Question((0.6, 0.1, 0.3), budget=31, rules=SiteRules(frozenset({"s0"}), frozenset({"s1"}))),
    Question((0.4, 0.5, 0.3), budget=42, rules=SiteRules(quotas=QUOTAS)),
    Question((0.7, 0.2, 0.1)),
    Question((0, 0.5, 0.5), budget=31, fill_exactly=2),
]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("question", QUESTIONS)
def test_equals_brute_force(seed, question):
    instance = random_instance(seed)
    proof = solve_siting(instance, question, EXACT).proof
    assert proof.status == "optimal" and proof.verified
    assert proof.objective == pytest.approx(min(every_plan(instance, question).values()), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_reductions_keep_the_literal_optimum(seed):
    instance = random_instance(seed, cells=30, sites=16)
    extra = [Question((1, 1, 1), "coverage", 31), Question((1, 1, 1), "most_risk", 31, min_people=60)]
    for question in [*QUESTIONS, *extra]:
        fast, literal = (solve_siting(instance, question, EXACT, literal).proof for literal in (False, True))
        assert fast.status == literal.status == "optimal"
        assert fast.objective == pytest.approx(literal.objective, abs=1e-6)


def test_settling_keeps_the_optimum_of_model_3():
    dropped = 0
    for seed in range(12):
        problem = reduce(Problem.of(random_instance(seed, cells=40, sites=16), Question((0.8, 0.3, 0.2 * (seed % 3)))))
        settled = settle(problem, EXACT.restarted(), from_links=0)
        dropped += (~problem.forced).sum() - (~settled.forced).sum()
        values = [solve(formulate(each), EXACT.restarted()).objective for each in (problem, settled)]
        assert values[0] == pytest.approx(values[1], abs=1e-6)
    assert dropped > 0


def test_the_recheck_rejects_corrupted_plans():
    instance, question = random_instance(2), QUESTIONS[0]
    plan = solve_siting(instance, question, EXACT)
    roomy = replace(instance, sites=instance.sites.assign(capacity=instance.sites.capacity * 99))
    for data, corrupted, words in [
        (instance, replace(plan, opened=plan.opened & False), "closed or over capacity"),
        (roomy, replace(plan, people=plan.people * 9), "more people than it has"),
        (instance, replace(plan, opened=plan.opened | True), "budget"),
        (instance, replace(plan, people=-plan.people), "negative"),
        (instance, replace(plan, people=plan.people / 2), "objective"),
    ]:
        with pytest.raises(CheckError, match=words):
            check_plan(data, question, corrupted)


def test_a_bound_that_the_plan_beats_is_an_error(monkeypatch):
    def understated(*given, **options):
        found = solve(*given, **options)
        return replace(found, bound=found.bound / 2)

    monkeypatch.setattr("highground.solving.location.method.solve", understated)
    with pytest.raises(CheckError, match="better than its own bound"):
        solve_siting(random_instance(2), QUESTIONS[0], EXACT)


def test_shelters_that_cannot_be_filled_are_infeasible():
    instance = random_instance(1)
    plan = solve_siting(instance.with_demand(np.ones(14) / 10), Question((0, 1, 0), fill_exactly=2), EXACT)
    assert plan.proof.status == "infeasible" and "full" in plan.proof.reason


def test_ready_made_tables_and_their_experiments(tmp_path):
    study = ready_made(tmp_path)
    study["siting"] |= {"compare_sites": ["s1"], "sweeps": {"weights": [[0, 1, 0]]}}
    run = Pipeline(tmp_path, study).to_plan().run(run_experiments)
    objective = run.read("solves").set_index("run").objective
    # s2 takes 60 people at 0.9 - 0.1 and 40 at 0.5 - 0.2; s1 takes 60 at 0.9 and 40 at 0.4, less 20 for its risk.
    assert objective[["base", "given_sites", "coverage"]].tolist() == pytest.approx([-60, -50, 100])
    # The worst full shelter is s1 with 60 at 0.4 and 40 at 0.9.
    assert objective[["coverage_least_risk", "coverage_most_risk"]].abs().tolist() == pytest.approx([60, 40])
    base = run.read("siting_runs", run="base").iloc[0]
    assert [base.population_risk, base.evacuation_risk, base.covered_percent] == pytest.approx([0.74, 0.14, 1000 / 18])
    coverage = run.read("siting_coverage")
    assert coverage[["in_new", "out_of_reach", "without_place"]].sum().tolist() == pytest.approx([100, 60, 20])
