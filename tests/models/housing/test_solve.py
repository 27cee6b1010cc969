"""The housing model's methods against each other and against the thesis's equations written out in loops."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from highground.errors import CheckError
from highground.models.housing.solve.check import check_plan
from highground.models.housing.solve.instance import Preparation
from highground.models.housing.solve.journeys import Origins
from highground.models.housing.solve.method import Planner
from highground.models.housing.solve.runs import Run, run_frames
from highground.models.housing.solve.utility import closeness
from highground.models.housing.solve.worth import Worth
from highground.solving.proof import Limits, Proof
from housing_support import random_instance, reference_optimum

EXACT = Limits(gap=1e-8)


def spending(instance, plan):
    return run_frames([Run("run", "test", instance, plan)])["housing_spending"].total.to_numpy()


@pytest.fixture(scope="module")
def solved():
    instance, planner = random_instance(0), Planner("decomposition", EXACT)
    return instance, planner, planner.plan(instance)


@pytest.mark.parametrize(
    ("seed", "shape"), [(2, {"phases": 4, "suppliers": 5}), (3, {"phases": 1, "suppliers": 0, "scenarios": 1})]
)
def test_both_methods_find_the_reference_optimum_at_the_same_cost(seed, shape):
    instance = random_instance(seed, **shape)
    planner, literal = Planner("decomposition", EXACT), Planner("literal", EXACT).plan(instance)
    fast, alike = planner.plan(instance), planner.plan(instance, fixed=literal.preparation)
    best = reference_optimum(instance)
    for plan in fast, literal:
        assert (plan.proof.status, plan.proof.verified) == ("optimal", True)
        assert plan.proof.objective == pytest.approx(best, rel=1e-7)
    assert spending(instance, alike) == pytest.approx(spending(instance, literal), rel=1e-3)


def test_a_planner_stays_exact_when_budgets_capacities_and_scenarios_change(solved):
    base, planner, _ = solved
    for seed in range(10, 18):
        other = random_instance(seed)
        instance = replace(other, market=base.market, preferences=base.preferences, rooms=base.rooms * (seed % 3))
        if seed % 2:  # the same storms, whose journeys and cuts the planner has kept
            instance = replace(instance, scenarios=base.scenarios).with_budgets(other.budget_before, [seed * 1e5] * 3)
        whole = seed % 4 == 0
        proof, best = planner.plan(instance, whole).proof, reference_optimum(instance, whole)
        assert proof.objective == pytest.approx(best, rel=1e-7)
        assert proof.bound >= best * (1 - 1e-9)


def test_the_scale_of_utilities_and_money_does_not_matter():
    instance = random_instance(29, phases=4, suppliers=1)
    costs = ("operation_cost", "stock_cost", "spot_cost", "deployment_cost", "fee", "price")
    dearer = {name: getattr(instance.market, name) * 1e3 for name in costs}
    scaled = replace(instance, market=replace(instance.market, utility=instance.market.utility * 1e4, **dearer))
    scaled = scaled.with_budgets(instance.budget_before * 1e3, [each.budget * 1e3 for each in instance.scenarios])
    proof = Planner("decomposition", Limits(gap=0)).plan(scaled).proof
    assert [proof.objective, proof.bound] == pytest.approx([reference_optimum(instance) * 1e4] * 2, rel=1e-9)


def test_a_given_first_stage_is_valued_exactly(solved):
    instance, planner, _ = solved
    given = Preparation(np.array([2.5, 1]), np.array([False, True, False]))
    best = reference_optimum(instance, stock=given.stock, contracts=given.contracts * 1.0)
    for each in planner, Planner("literal", EXACT):
        proof = each.plan(instance, fixed=given).proof
        assert (proof.objective, proof.bound) == pytest.approx((best, best), rel=1e-7)


def test_no_money_and_no_demand_give_an_empty_plan(solved):
    instance, planner, _ = solved
    calm = replace(instance.scenarios[0], demand=0 * instance.scenarios[0].demand)
    for empty in instance.with_budgets(0, [0, 0, 0]), instance.among([calm]):
        plan = planner.plan(empty)
        assert (plan.proof.status, plan.proof.objective) == ("optimal", 0)
        assert not plan.preparation.stock.any() and not plan.preparation.contracts.any()
        assert not spending(empty, plan).any()


def test_a_time_limit_gives_a_checked_plan_and_a_true_bound():
    instance = random_instance(1)
    proof = Planner("decomposition", Limits(time_limit_s=1e-9)).plan(instance).proof
    assert (proof.status, proof.verified) == ("feasible", True)
    assert 0 < proof.objective < reference_optimum(instance) <= proof.bound


def test_pricing_finds_the_best_of_all_journeys():
    instance = random_instance(4, jurisdictions=3)
    origins = Origins.of(instance, instance.scenarios[2].demand)
    prices = np.random.default_rng(0).uniform(-1, 6, origins.shape)
    homes = np.arange(prices.size).reshape(-1, 3)
    for origin, (journey, net) in enumerate(zip(*origins.best(prices.ravel()), strict=True)):
        every = np.array([(origin, *path) for path in product(*homes.T)])
        nets = origins.value(every) - prices.ravel()[every[:, 1:]].sum(axis=1)
        assert net == pytest.approx(nets.max())
        assert list(journey) == list(every[nets.argmax()])


def test_the_decay_keeps_seven_tenths_at_fifty_miles(solved):
    assert closeness(solved[0].preferences, np.array([50, 60, 1e6])) == pytest.approx([0.711, 0.55, 0.1], abs=1e-3)


def _in_worst(plan, **changes):
    worst = plan.responses[-1]
    changed = replace(worst, **{name: change(getattr(worst, name)) for name, change in changes.items()})
    return replace(plan, responses=[*plan.responses[:-1], changed])


def _scaled(instance, name, factor):
    return replace(instance, scenarios=[replace(s, **{name: getattr(s, name) * factor}) for s in instance.scenarios])


@pytest.mark.parametrize(
    ("equation", "spoil"),
    [
        ("3.1", lambda i, p: (i, replace(p, proof=replace(p.proof, objective=p.proof.objective + 0.01)))),
        ("3.2", lambda i, p: (_scaled(i, "demand", 0.99), p)),
        ("3.3", lambda i, p: (replace(i, rooms=i.rooms * 0.99), p)),
        ("3.4", lambda i, p: (replace(i, pads=1), p)),
        ("3.5", lambda i, p: (i, _in_worst(p, deployed=lambda v: v * 0.99))),
        ("3.6", lambda i, p: (i, _in_worst(p, ordered=lambda q: q + 20))),
        ("3.7", lambda i, p: (i, replace(p, preparation=replace(p.preparation, stock=p.preparation.stock * 0.9)))),
        ("3.8", lambda i, p: (i, _in_worst(p, moves=lambda f: f.iloc[1:]))),
        ("3.9", lambda i, p: (i, _in_worst(p, moves=lambda f: f.assign(after=0)))),
        ("3.10", lambda i, p: (replace(i, budget_before=i.budget_before / 2), p)),
        ("3.11", lambda i, p: (_scaled(i, "budget", 0.99), p)),
        ("3.15", lambda i, p: (i, _in_worst(p, spot=lambda o: o - 1))),
    ],
)
def test_the_recheck_catches_each_broken_equation(solved, equation, spoil):
    instance, _, plan = solved
    with pytest.raises(CheckError, match=rf"\({equation}\)"):
        check_plan(*spoil(instance, plan))


def test_a_difference_that_the_bounds_leave_open_is_given_as_a_range():
    def share(better, worse):
        return Worth.between(Proof.of(*better, EXACT, "max"), Proof.of(*worse, EXACT, "max")).as_share(200)

    assert share((201, 201), (200, 200)) == "0.5%"
    assert share((201, 203), (200, 200.5)) == "0.25% to 1.5%"
    assert share((201, None), (200, 200)) == "at least 0.5%"
    assert share((200, 200), (200, 200)) == "less than 0.001%"
