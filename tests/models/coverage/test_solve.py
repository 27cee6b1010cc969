from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from coverage_cases import best_by_enumeration, in_order, random_instance, random_rules
from highground.errors import CheckError
from highground.models.coverage.solve import search
from highground.models.coverage.solve.check import check_plan
from highground.models.coverage.solve.instance import Instance, Question
from highground.models.coverage.solve.method import Effort, solve_coverage, use_only, worth_of_sites
from highground.models.coverage.solve.problem import Problem
from highground.solving.proof import Limits
from highground.solving.site_rules import SiteRules

EXACT = Limits(gap=1e-9)
QUESTIONS = {
    "most people": Question("most_people", 35),
    "at a price": Question("most_people", 60, max_cost_per_person=0.2),
    "least cost for all": Question("least_cost"),
    "least cost for some": Question("least_cost", 0, target_share=0.6),
    "fairest": Question("fairest", 35),
}


def case(seed, asked, **size):
    instance = random_instance(seed, **size)
    rules = random_rules(seed, instance) if seed % 2 else SiteRules()
    # The rules' sites cost at most 50.
    return instance, replace(QUESTIONS[asked], rules=rules, budget=QUESTIONS[asked].budget + 15 * (seed % 2))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("asked", QUESTIONS)
def test_each_goal_and_its_ties_match_enumeration(seed, asked):
    instance, question = case(seed, asked)
    plan, links = solve_coverage(instance, question, EXACT, Effort()), instance.links
    found = [plan.proof.objective, plan.people.sum(), instance.sites.cost[plan.opened].sum()]
    found += [plan.people @ instance.depth_class[links.cell], plan.people @ links.minutes]
    expected = best_by_enumeration(instance, question)
    assert plan.proof.status == "optimal" and plan.proof.verified
    # A free site that adds nobody is not built, though it would shorten some walks.
    compared = 3 if (instance.sites.cost[~plan.opened] == 0).any() else 5
    assert found[:compared] == pytest.approx(expected[:compared], rel=1e-5, abs=1e-4)
    if question.goal != "fairest":
        people, depth, minutes = in_order(instance, plan.opened)[1:]
        assert [found[1], *found[3:]] == pytest.approx([people, depth, -minutes], rel=1e-5, abs=1e-4)
    if not seed % 2:
        assert (worth_of_sites(instance, plan.opened).loss > 1e-9).all()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("asked", QUESTIONS)
def test_cuts_alone_prove_what_the_literal_model_does(seed, asked, monkeypatch):
    instance, question = case(seed, asked, cells=60, candidates=22, existing=6, density=0.07)
    question = replace(question, budget=2 * question.budget)
    literal = solve_coverage(instance, question, EXACT, Effort(literal=True, in_order=False))
    monkeypatch.setattr(search, "FEW_LINKS", -1)
    plan = solve_coverage(instance, question, Limits(gap=1e-6), Effort(in_order=False))
    assert plan.proof.status == literal.proof.status == "optimal"
    assert plan.proof.objective == pytest.approx(literal.proof.objective, rel=1e-6)


def test_a_bound_on_cost_counts_whole_sites():
    """Six sites of 10 places each have a cell of 20 to themselves, so 25 people need three of them."""
    ids = list("abcdef")
    cells = pd.DataFrame({"cell_id": ids, "in_need": 20.0, "depth_m": 0.0, "area": None})
    sites = pd.DataFrame({"site_id": ids, "capacity": 10.0, "cost": [6.0, 6, 6, 9, 9, 12], "kind": "candidate"})
    instance = Instance.of(cells, sites, pd.DataFrame({"cell_id": ids, "site_id": ids, "minutes": 1.0}))
    problem = replace(Problem.of(instance, Question("least_cost")), target=25)
    assert [replace(problem, target=target).fewest_sites() for target in (0, 20, 25, 60)] == [0, 2, 3, 6]
    assert [problem.cost_at_least(cost) for cost in (15, 15 + 1e-9, 15.1)] == [15, 15 + 1e-9, 18]


@pytest.mark.parametrize(("people", "money"), [(1e-9, 1e9), (1e9, 1e-9)])
@pytest.mark.parametrize("asked", QUESTIONS)
def test_the_plan_does_not_depend_on_the_units(asked, people, money):
    instance, question = case(3, asked)
    plan = solve_coverage(instance, question, EXACT, Effort())
    scaled = solve_coverage(instance.in_units(people, money), question.in_units(people, money), EXACT, Effort())
    assert (scaled.opened == plan.opened).all() and scaled.proof.status == "optimal"
    assert scaled.people * people == pytest.approx(plan.people, abs=1e-5)


@pytest.mark.parametrize("asked", QUESTIONS)
def test_with_no_time_the_greedy_plan_comes_back_with_a_true_bound(asked):
    instance, question = case(1, asked, cells=60, candidates=22, existing=6, density=0.07)
    hurried = solve_coverage(instance, question, Limits(time_limit_s=1e-9), Effort()).proof
    best = solve_coverage(instance, question, EXACT, Effort(in_order=False)).proof.objective
    low, high = sorted([hurried.objective, hurried.bound])
    assert hurried.verified and low - 1e-6 <= best <= high + 1e-6
    assert (hurried.status == "optimal") == (high - low <= 1e-4 * abs(hurried.objective))


def test_each_next_site_in_the_build_order_adds_the_most_for_its_cost():
    instance = random_instance(4, cells=14, candidates=6)
    instance = replace(instance, sites=instance.sites.assign(cost=instance.sites.cost + 5 * ~instance.existing))
    opened, costs = instance.existing.copy(), instance.sites.cost.to_numpy()

    def people(*more):
        return in_order(instance, opened | np.isin(np.arange(len(opened)), more), steps=2)[1]

    for site, row in worth_of_sites(instance, np.ones(len(opened), dtype=bool)).iterrows():
        best = max((people(other) - people()) / costs[other] for other in np.flatnonzero(~opened))
        assert (
            row.adds == pytest.approx(people(site) - people(), abs=1e-6) == pytest.approx(best * costs[site], abs=1e-6)
        )
        opened[site] = True
    assert opened.all()


def test_the_recheck_refuses_each_kind_of_wrong_plan():
    instance, question = case(0, "most people")
    plan = solve_coverage(instance, question, EXACT, Effort())
    audit, used = use_only(instance, instance.existing, EXACT), instance.links.site[plan.people.argmax()]
    wrong = {
        "more people than are in need|over its capacity": (question, replace(plan, people=plan.people * 1.01)),
        "could take more people": (question, replace(plan, people=plan.people * 0.99)),
        "closed|not open": (question, replace(plan, opened=plan.opened & (np.arange(7) != used))),
        "more than the budget": (replace(question, budget=1), plan),
        "objective": (question, replace(plan, proof=audit.proof)),
        "misses a target": (Question("least_cost"), audit),
    }
    for message, (asked, broken) in wrong.items():
        with pytest.raises(CheckError, match=message):
            check_plan(instance, asked, broken)
