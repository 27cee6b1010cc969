import numpy as np
import pytest

from highground.errors import CheckError, NoPlanError
from highground.solving.algebra import along, axis, new_model, sum_by
from highground.solving.proof import Limits, Proof
from highground.solving.solver import solve


def test_a_time_out_with_no_plan_is_an_error():
    weights, model, items = np.random.default_rng(0).integers(0, 100, (4, 30)), new_model(), axis("item", 30)
    take = model.add_variables(coords=[items], binary=True, name="take")
    for row in weights:
        model.add_constraints((take * along(items, row)).sum() == row.sum() // 2)
    model.add_objective(take.sum())
    with pytest.raises(NoPlanError, match="time_limit_s"):
        solve(model, Limits(time_limit_s=0.05))


def test_a_demand_with_no_option_is_infeasible_and_not_ignored():
    model, options = new_model(), axis("option", 2)
    send = model.add_variables(0, 1, coords=[options], name="send")
    model.add_constraints(sum_by(send, [0, 0], axis("community", 2)) == 1)
    model.add_objective(send.sum())
    assert solve(model, Limits()) is None


def test_a_missing_cost_is_refused():
    model, options = new_model(), axis("option", 2)
    with pytest.raises(ValueError, match="NaN"):
        model.add_variables(0, 1, coords=[options]) * along(options, [1, np.nan])


def test_costs_with_other_labels_are_refused():
    with pytest.raises(ValueError, match="option"):
        new_model().add_variables(0, 1, coords=[axis("option", 2)]) * along(axis("option", 3)[1:], [1, 2])


def test_a_quadratic_objective_is_refused_and_not_called_optimal():
    model = new_model()
    flow, built = model.add_variables(0, 5, name="flow"), model.add_variables(binary=True, name="built")
    model.add_constraints(flow + built >= 1.5)
    model.add_objective(flow * flow + built)
    with pytest.raises(ValueError, match="linearise"):
        solve(model, Limits())


def test_sums_over_pairs_take_room_for_the_pairs_only():
    send = new_model().add_variables(0, 1, coords=[axis("pair", 1000)])
    assert sum_by(send, np.arange(1000), axis("cell", 1000)).nterm == 1


@pytest.mark.parametrize(
    ("bound", "status"), [(100.005, "optimal"), (100.02, "feasible"), (None, "feasible"), (np.inf, "feasible")]
)
def test_optimal_needs_a_bound_within_the_gap(bound, status):
    assert Proof.of(100, bound, Limits(gap=1e-4), "max").status == status


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_a_bound_that_the_plan_beats_is_an_error_unless_it_is_rounding(sense, sign):
    with pytest.raises(CheckError, match="better than its own bound"):
        Proof.of(100, 100 + sign * 0.005, Limits(), sense)
    proof = Proof.of(100, 100 + sign * 1e-6, Limits(), sense)
    assert (proof.status, proof.bound, proof.gap) == ("optimal", 100, 0)


@pytest.mark.parametrize("size", [1e-12, 1e-9, 1, 1e9, 1e18])
def test_the_size_of_the_objective_changes_nothing(size):
    model, items = new_model(), axis("item", 4)
    take = model.add_variables(coords=[items], binary=True, name="take")
    model.add_constraints((take * along(items, [5, 4, 3, 1])).sum() <= 7)
    model.add_objective((take * along(items, size * np.array([10, 7, 6, -1e7]))).sum(), sense="max")
    found = solve(model, Limits())
    assert found.values["take"].round().tolist() == [0, 1, 1, 0]
    assert [found.objective / size, found.bound / size] == pytest.approx([13, 13])
