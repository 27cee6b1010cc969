"""The backup model against enumeration and against the paper's formulation, and its re-check and diagnoses."""

import re
from dataclasses import replace

import numpy as np
import pytest

from backup_cases import enumerated, small_instance
from highground.errors import CheckError
from highground.models.backup.solve import closing, method
from highground.models.backup.solve.check import verified
from highground.models.backup.solve.closing import cut_from
from highground.models.backup.solve.instance import Arcs, Instance, Names, Plan
from highground.models.backup.solve.relaxation import Relaxation
from highground.models.backup.solve.runs import Solver
from highground.solving.proof import Limits

EXACT = Limits(gap=1e-7)
FAST, LITERAL = Solver(EXACT), Solver(EXACT, literal=True)
MODES = {"total": {}, "partial": {"own_share": 1}, "none": {"own_share": 1, "transfers_cross_borders": False}}


def line(**changes):
    """On a line, West's 50 people live at km 0 and East's 10 at km 9.

    The shelters are A (West, km 1), B (West, km 4) and C (East, km 10). A fails in a storm, one year in ten.
    """
    homes, shelters = np.array([0, 9]), np.array([1, 4, 10])
    instance = Instance(
        names=Names(*map(np.array, (["w", "e"], ["A", "B", "C"], ["calm", "storm"], ["West", "East"]))),
        people=np.array([50, 10]),
        area_in=np.array([0, 1]),
        capacity=np.array([50, 30, 40]),
        cost=np.array([100.0, 60, 20]),
        shelter_in=np.array([0, 0, 1]),
        km=np.abs(homes[:, None] - shelters) * 1.0,
        between_km=np.abs(shelters[:, None] - shelters) * 1.0,
        probability=np.array([0.9, 0.1]),
        fails=np.array([[0, 0, 0], [1, 0, 0]], dtype=bool),
        closures=np.zeros((0, 3), dtype=int),
        bus_seats=20,
        bus_cost_per_km=10,
        buses=np.array([3, 0]),
        budget=np.full(2, np.inf),
    )
    return replace(instance, **{name: np.array(v) if isinstance(v, list) else v for name, v in changes.items()})


@pytest.mark.parametrize("solver", [FAST, LITERAL])
def test_a_case_worked_by_hand(solver):
    outcome = solver.solve(line())
    assert outcome.plan.transfers[["backup", "people", "buses"]].to_numpy().tolist() == [[1, 30, 2], [2, 20, 1]]
    assert outcome.distance.objective == pytest.approx(50 + 10 + 0.1 * (30 * 3 + 20 * 9))
    assert outcome.cost.objective == pytest.approx((160 + 0.1 * 10 * (2 * 3 + 9)) / 50)


@pytest.mark.parametrize(
    ("changes", "distance"),
    [
        # Two buses take 20 to each backup, and 10 walk to B.
        ({"buses": [2, 0]}, 40 + 10 * 4 + 10 + 0.1 * (20 * 3 + 20 * 9)),
        # With the road to B closed, C takes 30 by bus and 20 walk to B.
        ({"closures": [[1, 0, 1]]}, 30 + 20 * 4 + 10 + 0.1 * 30 * 9),
        # The way back is another road.
        ({"closures": [[1, 1, 0]]}, 87),
        # West cannot afford A and B, so 30 walk to B and 20 to C.
        ({"budget": [90, np.inf]}, 30 * 4 + 20 * 10 + 10),
        # A shelter that always fails still holds no more than its capacity.
        ({"capacity": [35, 30, 40], "fails": [[True, False, False]] * 2}, 35 + 15 * 4 + 10 + 15 * 3 + 20 * 9),
    ],
)
def test_each_limit_changes_the_plan_as_worked_by_hand(changes, distance):
    assert FAST.solve(line(**changes)).distance.objective == pytest.approx(distance)


def test_the_printed_fleet_limit_lets_each_failed_shelter_use_every_bus():
    both_fail = {"fails": [[False] * 3, [True, True, False]], "capacity": [20, 30, 60], "buses": [2, 0]}
    printed, shared = (FAST.solve(line(**both_fail, shared_fleet=shared)).plan for shared in (False, True))
    assert (printed.transfers.buses.sum(), shared.transfers.buses.sum()) == (3, 2)


def test_a_jurisdiction_with_no_people_can_host():
    outcome = FAST.solve(line(people=[50, 0]))
    assert outcome.plan.opened.all() and outcome.cost.objective == pytest.approx(3.5)


@pytest.mark.parametrize("mode", MODES)
def test_the_fast_method_agrees_with_enumeration(mode):
    feasible = 0
    for seed in range(9):
        data = small_instance(seed, areas=2, shelters=4, scenarios=2, most_people=3, **MODES[mode])
        plans, outcomes = enumerated(data), FAST.curve(data, [0, 0.3])
        assert bool(outcomes[0].plan) == bool(len(plans))
        if len(plans):
            feasible += 1
            assert outcomes[0].distance.objective == pytest.approx(plans[:, 0].min())
            for outcome, limit in zip(outcomes, (1 + 1e-9, 1.3), strict=True):
                best = plans[plans[:, 0] <= limit * plans[:, 0].min(), 1].min()
                assert outcome.cost.objective == pytest.approx(best) and outcome.cost.status == "optimal"
    assert feasible >= 3


@pytest.fixture
def as_if_large(monkeypatch):
    """Small instances then take the road of large ones, through probing and cuts."""
    monkeypatch.setattr(method, "_TINY", -1)
    monkeypatch.setattr(closing, "_FEW", 1)


CASES = [(seed, rules, 0) for seed in (1, 3) for rules in MODES.values()] + [
    (4, {"own_share": 0.6, "shared_fleet": False}, 0),
    (5, {}, 0.2),
    (7, {"budget": np.array([150.0, 150])}, 0),
    (14, {"left_out": None}, 0),
    (63, {"left_out": None}, 0.03),
]


@pytest.mark.parametrize(("seed", "rules", "tolerance"), CASES)
def test_both_formulations_agree_on_both_objectives(seed, rules, tolerance, as_if_large):
    data = small_instance(seed, **rules)
    fast, literal = (replace(solver, tolerance=tolerance).solve(data) for solver in (FAST, LITERAL))
    assert fast.plan.left_out == literal.plan.left_out
    assert fast.distance.bound == pytest.approx(literal.distance.bound)
    assert fast.cost.objective == pytest.approx(literal.cost.objective)
    assert fast.cost.status == "optimal" and literal.cost.gap < 1e-5
    assert tolerance or fast.distance.objective == pytest.approx(literal.distance.objective)


def test_arcs_left_out_at_first_are_priced_in(monkeypatch):
    data = small_instance(1, areas=40, shelters=40, scenarios=4, own_share=0.8, buses=np.array([30, 30]))
    values = []
    for first in (Arcs.every(data), Arcs(np.array([0]), np.array([], dtype=int))):
        monkeypatch.setattr("highground.models.backup.solve.relaxation.likely_arcs", lambda _, first=first: first)
        values.append(Relaxation(data, EXACT.restarted()).shortest().value)
    assert values[1] == pytest.approx(values[0], rel=1e-9)


@pytest.mark.parametrize("rules", [{}, {"own_share": 0.7}, {"left_out": 25}])
def test_no_cut_overstates_the_distance(rules):
    data = small_instance(2, areas=15, shelters=14, scenarios=4, **rules)
    relaxation, random, cuts, values = Relaxation(data, EXACT.restarted()), np.random.default_rng(0), [], []
    whole = random.random((25, 14)) < 0.85
    for share in [*whole, *np.minimum(random.uniform(0.3, 1.5, (10, 14)), 1)]:
        relaxation.open_only(share)
        prices = relaxation.solve()
        cuts.append(cut_from(relaxation, prices))
        values.append(prices.value)
    claimed = np.array([cut.constant - whole @ cut.worth for cut in cuts])
    assert (claimed <= np.array(values[:25]) + 1e-6).all()
    assert np.diag(claimed) == pytest.approx(values[:25])


def test_scarce_buses_are_fitted_close_to_the_bound(monkeypatch):
    monkeypatch.setattr(method, "_SMALL", -1)
    monkeypatch.setattr(method, "_LARGEST", -1)
    data = small_instance(1, areas=40, shelters=40, scenarios=4, buses=np.array([99, 99]))
    unlimited = FAST.solve(data).plan.transfers
    needed = unlimited.groupby([unlimited.scenario, data.shelter_in[unlimited.shelter]]).buses.sum().max()
    outcome = Solver(Limits(), enough_gap=0.01).solve(replace(data, buses=np.full(2, needed - 4)))
    assert outcome.distance.verified and 0 < outcome.distance.gap <= 0.01


@pytest.mark.parametrize("solver", [FAST, LITERAL])
def test_a_flood_study_places_as_many_as_can_be_kept_safe(solver):
    assert solver.solve(line(people=[90, 10], left_out=None)).plan.left_out == 100 - 70
    # On its own, West has only B's 30 places in the storm.
    alone = line(people=[90, 10], left_out=None, **MODES["none"])
    assert solver.solve(alone).plan.left_out == 60


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"people": [115, 10]}, "120 places for 125 people, so 5 places are missing in every scenario .'West' has 80"),
        ({"people": [61, 10]}, "in scenario 'storm' 1 place is missing .'West' has 30 for 61 people"),
        (
            {"people": [5, 45], "own_share": 1},
            "'East' must shelter 45 of its own people and has 40 places, so 5 places",
        ),
        (MODES["none"], "in scenario 'storm' 20 places are missing in 'West'"),
        ({"own_share": 1, "buses": [0, 0]}, "1 bus is missing: in scenario 'storm' 'West' needs 1 and has 0"),
        (
            {"own_share": 1, "closures": [[1, 0, 1], [1, 0, 2]]},
            "in scenario 'storm' shelter 'A' of 'West' fails and has no open road .* 20 places are missing",
        ),
        (
            {"own_share": 1, "closures": [[1, 0, 2]]},
            "in scenario 'storm' shelter 'A' of 'West' fails and has too few places behind .* 20 places are missing",
        ),
        ({"budget": [50, np.inf]}, r"at least \$10 short.*'West' spends \$60 of \$50"),
        ({"km": [[1, 4, 10], [np.inf] * 3]}, "no road leads to a shelter from the areas 'e' in 'East', so 10 places"),
    ],
)
def test_an_impossible_study_says_where_when_and_how_many(changes, words):
    outcome = FAST.solve(line(**changes))
    assert outcome.plan is None and outcome.distance.status == outcome.cost.status == "infeasible"
    assert re.search(words, outcome.distance.reason), outcome.distance.reason


def test_buses_that_suffice_only_in_fractions_are_missing():
    # Two riders leave each of two shelters, and one bus cannot serve both.
    data = line(people=[4, 0], capacity=[2, 2, 9], fails=[[False] * 3, [True, True, False]], buses=[1, 0], own_share=1)
    for solver in (FAST, LITERAL):
        assert "1 bus is missing: in scenario 'storm' 'West' needs 2 and has 1" in solver.solve(data).distance.reason


def test_a_large_study_short_of_buses_gets_a_lower_bound(monkeypatch):
    monkeypatch.setattr("highground.models.backup.solve.shortage._EXACT_ARCS", 0)
    reason = FAST.solve(line(own_share=1, buses=[0, 0], bus_seats=8)).distance.reason
    assert reason.startswith("at least 3 buses are missing") and "scenario 'storm' 'West' needs 3 and has 0" in reason


def test_with_no_time_the_first_plan_is_still_finished():
    assert Solver(Limits(time_limit_s=1e-9)).solve(line()).distance.objective == pytest.approx(87)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"people": [51, 10]}, "no shelter"),
        ({"people": [49, 11]}, "more people than it has"),
        ({"capacity": [49, 30, 40]}, "a shelter is closed or over"),
        ({"capacity": [50, 29, 40]}, "backup shelter is closed or over"),
        ({"closures": [[1, 0, 2]]}, "closed road"),
        ({"buses": [2, 9]}, "fleet is too small"),
        ({"transfers_cross_borders": False}, "crosses a border"),
        ({"area_in": [0, 0], "own_share": 0.9}, "too few stay"),
        ({"budget": [170, 20]}, "budget"),
        ({"probability": [0.8, 0.2]}, "distance differs"),
        ({"cost": [101.0, 60, 20]}, "cost differs"),
    ],
)
def test_the_recheck_refuses_a_plan_for_other_data(changes, words):
    outcome = FAST.solve(line())
    with pytest.raises(CheckError, match=words):
        verified(replace(outcome, plan=replace(outcome.plan, instance=line(**changes))))


def test_the_recheck_refuses_a_wrong_transfer_or_bound():
    outcome = FAST.solve(line())
    plan = outcome.plan
    with pytest.raises(CheckError, match="not exactly the people"):
        verified(replace(outcome, plan=Plan(plan.instance, plan.arcs, plan.walkers, plan.riders - [1, 0])))
    with pytest.raises(CheckError, match="below its own bound"):
        verified(replace(outcome, cost=replace(outcome.cost, bound=4.0)))
