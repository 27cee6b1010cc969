"""The behaviour model's method, against the literal KKT model and against every set of sites."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from behaviour_support import frames, scattered, tiny, total_risk
from highground.errors import CheckError
from highground.models.behaviour.solve import search
from highground.models.behaviour.solve.centralised import Authority
from highground.models.behaviour.solve.check import check_plan
from highground.models.behaviour.solve.followers import Followers
from highground.models.behaviour.solve.instance import Instance, Question
from highground.models.behaviour.solve.method import Planner
from highground.models.behaviour.solve.preferences import preference_lists
from highground.solving.proof import Limits
from highground.solving.site_rules import Quota, SiteRules

EXACT = Limits(gap=1e-7)


def allowed_sets(instance, question):
    sites, rules = instance.sites, question.rules
    ids, cost = sites.site_id.to_numpy(), sites.cost.to_numpy()
    for count in range(1 + (len(ids) if question.at_most is None else question.at_most)):
        for chosen in map(list, itertools.combinations(range(len(ids)), count)):
            opened = set(ids[chosen])
            if (
                (question.budget is None or cost[chosen].sum() <= question.budget)
                and rules.must_open <= opened
                and not rules.never_open & opened
                and all(len(quota.sites & opened) >= quota.at_least for quota in rules.quotas)
                and all(len(group & opened) <= cap for group, cap in question.caps)
            ):
                yield np.isin(np.arange(len(ids)), chosen)


def random_question(instance, seed):
    random, ids = np.random.default_rng(seed), instance.sites.site_id.to_numpy()

    def some(count):
        return frozenset(random.choice(ids, count, replace=False))

    question = Question(budget=float(random.uniform(0.2, 0.7) * instance.sites.cost.sum()))
    if seed % 3:
        return question
    required, quotas = some(random.integers(2)), (Quota("here", some(3), 1), Quota("there", some(3), 1))
    return replace(question, rules=SiteRules(required, some(1) - required, quotas), caps=((some(3), 1),))


@pytest.fixture
def bounds_alone(monkeypatch):
    """Takes away the swaps, which would hide a bound that cuts off the optimum."""
    monkeypatch.setattr(search, "improve", lambda followers, _, opened, limits: (opened, followers.respond(opened)))


@pytest.mark.parametrize("seed", range(10))
def test_search_kkt_and_enumeration_agree(seed):
    instance = tiny(seed)
    question = random_question(instance, seed)
    values = [total_risk(instance, opened) for opened in allowed_sets(instance, question)]
    for method in ("search", "kkt"):
        plan = Planner(instance, method).solve(question, Limits(gap=1e-5))
        assert plan.proof.status == ("optimal" if values else "infeasible")
        if values:
            assert plan.proof.verified and plan.proof.objective == pytest.approx(min(values), rel=1e-5, abs=1e-6)
            assert plan.pessimistic == pytest.approx(total_risk(instance, plan.opened, pessimistic=True), abs=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_the_bounds_never_cut_off_the_best_set(seed, bounds_alone):
    instance = tiny(seed, cells=25, sites=9) if seed % 4 else scattered(seed, cells=90, sites=10)
    question, followers = random_question(instance, seed), Followers(preference_lists(instance))
    gains = [followers.respond(opened) for opened in allowed_sets(instance, question)]
    proof = Planner(instance).solve(question, EXACT).proof
    assert proof.status == ("optimal" if gains else "infeasible")
    if gains:
        assert -proof.objective == pytest.approx(max(gains), rel=1e-6, abs=1e-6)
        for limits in (Limits(time_limit_s=1e-9), Limits(gap=0.2)):
            assert -Planner(instance).solve(question, limits).proof.bound >= max(gains) - 1e-6


def test_sites_that_nobody_wants_meet_a_quota_without_being_searched():
    instance = scattered(2, cells=60, sites=60)
    instance, ids = replace(instance, choices=instance.choices.query("site < 5")), instance.sites.site_id
    quotas = tuple(Quota("dry", frozenset(ids[first : first + 11]), 2) for first in range(5, 60, 11))
    plan = Planner(instance).solve(Question(at_most=13, rules=SiteRules(quotas=quotas)), Limits(gap=0, time_limit_s=60))
    alone = Planner(instance).solve(Question(at_most=3), EXACT)
    assert plan.proof.status == "optimal" and plan.opened[5:].sum() == 10
    assert plan.proof.objective == pytest.approx(alone.proof.objective)


def test_a_search_that_is_cut_short_says_so():
    proof = Planner(scattered(1, cells=600, sites=40)).solve(Question(at_most=8), Limits(time_limit_s=1e-9)).proof
    assert proof.status == "feasible" and proof.verified and proof.bound < proof.objective and proof.gap > 1e-4


def test_a_node_limit_stops_at_the_same_point_every_time():
    instance = scattered(1, cells=600, sites=40)
    root, first, second = (
        Planner(instance, node_limit=nodes).solve(Question(at_most=8), Limits()).proof for nodes in (1, 9, 9)
    )
    assert first.status == "feasible" and root.bound < first.bound == second.bound


def two_cells(utility_of_the_safe):
    """Ten places, and ten people at high risk who compete with ten at none."""
    choices = [(0, 0, 1, 1.0, 0.1), (1, 0, 1, utility_of_the_safe, 0.1)]
    return Instance.of(*frames([10.0, 10.0], [0.9, 0.0], [10.0], 1.0, choices))


def test_ties_go_to_the_leader_and_the_other_case_is_reported():
    plan = Planner(two_cells(1.0)).solve(Question(), EXACT)
    assert (plan.proof.objective, plan.pessimistic) == pytest.approx((-8, 1))


@pytest.mark.parametrize("utility", [2.0, 1.00000001])
def test_no_shelter_opens_when_the_keenest_have_nothing_to_gain(utility):
    assert not Planner(two_cells(utility)).solve(Question(), EXACT).opened.any()
    assert Authority.of(two_cells(utility)).solve(Question(at_most=1), EXACT).proof.objective == pytest.approx(-8)


def test_neighbours_that_only_pay_together_are_found():
    choices = [(cell, site, 1, 2.0 - cell, 0.1) for cell in (0, 1) for site in (0, 1)]
    plan = Planner(Instance.of(*frames([10.0, 10.0], [0.0, 0.9], [10.0, 10.0], 1.0, choices))).solve(Question(), EXACT)
    assert plan.opened.all() and plan.proof.objective == pytest.approx(-7)


def test_people_take_their_best_period_and_never_move_for_nothing():
    choices = [(0, 0, 1, 0.5, 0.0), (0, 0, 2, 0.7, 0.4), (0, 0, 3, 0.7, 0.3), (1, 0, 1, 0.0, 0.0)]
    plan = Planner(Instance.of(*frames([10.0, 10.0], [1.0, 1.0], [50.0], 1.0, choices))).solve(Question(), EXACT)
    assert plan.flows[["cell", "period", "people"]].to_numpy().tolist() == [[0, 3, 10]]
    assert (plan.proof.objective, plan.pessimistic) == pytest.approx((-7, -6))


@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_neither_the_unit_of_utility_nor_the_order_of_rows_matters(scale):
    instance = tiny(3, cells=20, sites=8)
    ids = {"cell_id": instance.cells.cell_id[instance.choices.cell].array}
    ids["site_id"] = instance.sites.site_id[instance.choices.site].array
    choices = instance.choices.assign(utility=instance.choices.utility * scale, **ids)
    other = Instance.of(instance.cells[::-1], instance.sites[::-1], choices[::-1])
    plans = [Planner(each).solve(Question(at_most=3), EXACT) for each in (instance, other)]
    assert plans[0].flows.people.equals(plans[1].flows.people) and len(plans[0].flows)


@pytest.mark.parametrize(
    ("utility", "row", "people", "objective", "question", "message"),
    [
        (0.5, 1, 10, 1, Question(), "could do better"),
        (0.5, 0, 5, -4, Question(), "could do better"),
        (1.0, 1, 10, 1, Question(), "ties are not broken"),
        (0.5, 0, 11, -8.8, Question(), "more people than it has"),
        (0.5, 0, 10, -9, Question(), "objective is wrong"),
        (0.5, 0, 10, -8, Question(budget=0.5), "budget"),
        (0.5, 0, 10, -8, Question(caps=((frozenset({"s000"}), 0),)), "area has too many"),
    ],
)
def test_the_recheck_refuses_a_wrong_plan(utility, row, people, objective, question, message):
    instance = two_cells(utility)
    plan = Planner(instance).solve(Question(), EXACT)
    flows = instance.choices.iloc[[row]].assign(people=float(people))
    with pytest.raises(CheckError, match=message):
        check_plan(instance, question, replace(plan, flows=flows, proof=replace(plan.proof, objective=objective)))
