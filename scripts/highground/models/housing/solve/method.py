"""Solves a housing instance by the study's method, and re-checks the plan."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from highground.models.housing.solve.check import check_plan
from highground.models.housing.solve.decomposition import Decomposition
from highground.models.housing.solve.instance import Instance, Plan, Preparation
from highground.models.housing.solve.literal import solve_literally
from highground.models.housing.solve.scaling import Units
from highground.solving.proof import Limits
from highground.solving.solver import OutOfTimeError


class Planner:
    """For instances that share their preferences. The decomposition starts each solve from what it has learnt."""

    def __init__(self, method: str, limits: Limits) -> None:
        self._literal, self._limits, self._decomposition = method == "literal", limits, Decomposition()
        # The decomposition knows a market by its identity.
        self._market = cache(Units.market)

    def plan(self, instance: Instance, whole_units: bool = False, fixed: Preparation | None = None) -> Plan:
        """The best plan, or with `fixed` the best responses to that first stage."""
        limits, units, plan = self._limits.restarted(), Units.of(instance, whole_units), None
        instance, fixed = (
            units.instance(instance, self._market(units, instance.market)),
            fixed and units.preparation(fixed),
        )
        if self._literal:
            # With no time left, the decomposition still gives its first plan and bound.
            with suppress(OutOfTimeError):
                plan = solve_literally(instance, limits, whole_units, fixed)
        plan = plan or self._decomposition.solve(instance, limits, whole_units, fixed)
        if fixed is None:
            plan = replace(plan, preparation=_without_waste(instance, plan, whole_units))
        check_plan(instance, plan, whole_units)
        return units.restored(replace(plan, proof=replace(plan.proof, verified=True)))


def _without_waste(instance: Instance, plan: Plan, whole_units: bool) -> Preparation:
    """Spare budget makes ties. Leaves out the stock and the contracts that no scenario uses."""
    market = instance.market
    supplies = np.eye(len(market.units))[market.supplies].T
    drawn = [(r.deployed.sum(axis=1) - r.spot - supplies @ r.ordered).cumsum(axis=1) for r in plan.responses]
    needed = np.max(drawn, axis=(0, 2), initial=0)
    if whole_units:
        needed = np.ceil(needed - 1e-7) + 0.0
    stock = plan.preparation.stock
    called_on = np.any([response.ordered.sum(axis=1) > 0 for response in plan.responses], axis=0)
    return Preparation(np.where(needed < stock - 1e-7, needed, stock), plan.preparation.contracts & called_on)
