"""The literal method: the whole formulation goes to the solver."""

from dataclasses import replace

import linopy
import numpy as np
import pandas as pd

from highground.limits import PAIRS
from highground.models.housing.solve.formulation import literal_model, origins
from highground.models.housing.solve.instance import Instance, Plan, Preparation, Response
from highground.solving.proof import Limits, Proof
from highground.solving.solver import Solution, solve
from highground.workflow.job import present

_NEGLIGIBLE = 1e-9
# The share of the objective that the search for the cheapest response may give up to the solver's arithmetic.
_HELD = 1e-10


def solve_literally(
    instance: Instance, limits: Limits, whole_units: bool = False, fixed: Preparation | None = None
) -> Plan:
    placements = len(origins(instance)[0]) * instance.preferences.miles.shape[1] * instance.market.utility.size
    PAIRS.require(placements, "The study", "housing.method", "Set it to `decomposition`, which has the same optimum.")
    model, value, cost = literal_model(instance, whole_units)
    # Doing nothing is always feasible, so each solve has a solution.
    bound = None
    if fixed is None:
        found = present(solve(model, limits))
        stock, contracts = np.maximum(found.values["stock"], 0), found.values.get("contracts", np.empty(0))
        fixed, bound = Preparation(stock.round() if whole_units else stock, contracts > 0.5), found.bound
        if not limits.remaining_s:
            return _plan(instance, fixed, found, Proof.of(found.objective, bound, limits, "max"))
    # What is left are linear programmes. They are given the time that they need.
    unhurried = replace(limits, gap=0, time_limit_s=max(limits.time_limit_s, 1e6))
    _fix(model, fixed)
    best = present(solve(model, unhurried))
    held = best.objective * (1 - _HELD)
    model.add_constraints(value >= held, name="value_held")
    model.add_objective(cost, sense="min", overwrite=True)
    cheapest = solve(model, unhurried) or best
    return _plan(instance, fixed, cheapest, Proof.of(held, best.bound if bound is None else bound, limits, "max"))


def _fix(model: linopy.Model, preparation: Preparation) -> None:
    for name, values in (("stock", preparation.stock), ("contracts", preparation.contracts)):
        if len(values):
            variable = model.variables[name]
            model.add_constraints(variable == variable.labels.copy(data=values * 1.0), name=f"{name}_fixed")


def _plan(instance: Instance, preparation: Preparation, solution: Solution, proof: Proof) -> Plan:
    values = {name: np.where(array > _NEGLIGIBLE, array, 0) for name, array in solution.values.items()}
    (scenario, area), n_phases = origins(instance), instance.market.n_phases
    ordered = values.get("ordered", np.empty((len(instance.scenarios), 0, n_phases)))
    moves = values.get("moves", np.empty((len(area), 0, 0, 0)))

    def rows(array: np.ndarray, here: np.ndarray, *names: str) -> pd.DataFrame:
        origin, *others = positions = np.nonzero(array[here])
        columns = dict(zip(names, others, strict=True))
        return pd.DataFrame({"area": area[here][origin], **columns, "households": array[here][positions]})

    responses = []
    for number in range(len(instance.scenarios)):
        housed = rows(values["housed"], scenario == number, "type", "jurisdiction", "phase")
        moved = rows(moves, scenario == number, "before", "after", "phase")
        supply = ordered[number], values["spot"][number], values["deployed"][number]
        responses.append(Response(*supply, housed, moved.assign(phase=moved.phase + 1)))
    return Plan(preparation, responses, proof)
