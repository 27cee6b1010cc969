"""Housing through the study file: combinations of settings against the thesis's model written out in loops."""

import numpy as np
import pytest

from draws import Draw, assert_true_proof, seeds
from highground.models.housing.solve.instance import Instance, Market, Preferences, Scenario
from highground.models.housing.solve.method import Planner
from highground.solving.proof import Limits
from housing_support import reference_optimum, to_plan, two_counties

DEGREE_MILES = 6371 * np.pi / 180 / 1.609344
DAYS = np.array([60, 180, 300])
UTILITY = np.array([[2, 1, 0.5], [4, 3, 2], [6, 5, 4], [8, 8, 8], [10, 10, 10]])
COSTS = {"stock_cost": [2e4, 5e4, 9e4], "spot_cost": [5e4, 1e5, 1.8e5], "deployment_cost": [1e4, 2e4, 3e4]}
UNITS = ["Trailer", "MHU", "ATTHU"]


def drawn(draw, people=1):
    """The two counties' instance, made without the package's readers."""
    market = Market(
        ["Shelter", "Hotel", *UNITS],
        UTILITY,
        np.outer([10, 100], DAYS),
        *map(np.array, COSTS.values()),
        spot_open=np.arange(3) >= draw.one(0, 2, 3),
        suppliers=[f"{unit} supplier" for unit in UNITS],
        supplies=np.arange(3),
        fee=np.full(3, draw.one(0, 6e4) * people),
        price=np.outer([4e4, 7e4, 1.1e5], np.ones(3)),
        delivery=np.outer(np.ones(3), [0, draw.one(0, 4), 8]) * people,
    )
    miles = DEGREE_MILES * np.abs(np.array([[0], [0], [1]]) - np.arange(2))
    chance, after = draw.one(0.5, 0.9), draw.one(1e5, 1.5e6) * people
    scenarios = (
        Scenario("Small", chance, np.array([10 / 3, 20 / 3, 0]) * people, np.array([0.75 * 0.9, 0.25]), after),
        Scenario("Large", 1 - chance, np.array([10, 20, 10]) * people, np.array([0.75, 0.25]) * 0.5, after),
    )
    feelings = Preferences(miles, 0.1, 0.075, draw.one(30, 60), 0.05, draw.one(0, 2))
    rooms = np.array([40, draw.one(0, 12)]) * people
    return Instance(market, feelings, rooms, draw.one(16, 99) * people, draw.one(0, 2.5e5, 9e5) * people, scenarios)


def as_settings(instance, money, utility):
    market, feelings, utilities = instance.market, instance.preferences, (UTILITY * utility).tolist()
    return {
        "budget_before": instance.budget_before * money,
        "budget_after": instance.scenarios[0].budget * money,
        "pads": instance.pads,
        "spot_phases": (np.flatnonzero(market.spot_open) + 1).tolist(),
        "distance_decay": {"midpoint_miles": feelings.midpoint_miles},
        "transition": {"downgrade": feelings.downgrade},
        "lodging": {
            name: {"utility": utilities[k], "capacity": int(instance.rooms[k]), "cost_per_night": nightly * money}
            for k, (name, nightly) in enumerate({"Shelter": 10, "Hotel": 100}.items())
        },
        "units": {
            name: {"utility": utilities[2 + k]} | {key: costs[k] * money for key, costs in COSTS.items()}
            for k, name in enumerate(UNITS)
        },
        "suppliers": {
            name: {"fee": fee * money, "capacity": delivery.tolist(), "price": (price * money).tolist()}
            for name, fee, delivery, price in zip(
                market.suppliers, market.fee.tolist(), market.delivery, market.price, strict=True
            )
        },
    }


@seeds(2)
def test_any_combination_of_settings_matches_the_reference(tmp_path, seed):
    draw = Draw(seed)
    instance, money, utility, solver = drawn(draw), draw.size(), draw.size(), draw.solver()
    study = two_counties(tmp_path, method=draw.one("decomposition", "literal"), **as_settings(instance, money, utility))
    for scenario in instance.scenarios:
        study["housing"]["scenarios"][scenario.name]["probability"] = scenario.probability
    solves = to_plan(tmp_path, study | {"solver": solver}).read("solves").set_index("run")
    for run, whole in (("base", False), ("whole_units", True)):
        assert_true_proof(solves.loc[run], -reference_optimum(instance, whole), solver, -utility)


@pytest.mark.parametrize(("method", "people"), [("decomposition", 1e-9), ("decomposition", 1e9), ("literal", 1e-9)])
def test_the_number_of_households_changes_only_the_plans_size(method, people):
    plan = Planner(method, Limits(gap=1e-7)).plan(drawn(Draw(1), people))
    assert plan.proof.objective / people == pytest.approx(reference_optimum(drawn(Draw(1))))
