"""The independent re-check of a housing plan. It shares no code with the formulation or the methods."""

import numpy as np
import pandas as pd

from highground.models.housing.solve.instance import Instance, Plan, Preparation, Response, Scenario
from highground.solving.checking import require, require_at_most, require_equal


def check_plan(instance: Instance, plan: Plan, whole_units: bool = False) -> None:
    """Raises CheckError unless the plan meets (3.2) to (3.18), and (3.1) is its stated objective."""
    market, stock, contracts = instance.market, plan.preparation.stock, plan.preparation.contracts
    require(stock >= 0, "a stock is negative (3.12)")
    require(not whole_units or (stock % 1 == 0).all(), "a stock is not a whole number")
    require(np.isin(contracts, (0, 1)), "a contract is neither made nor declined (3.13)")
    spent = market.stock_cost @ stock + market.fee @ contracts
    require_at_most(spent, instance.budget_before, "the budget before the disaster is exceeded (3.10)")
    objective = 0.0
    for scenario, response in zip(instance.scenarios, plan.responses, strict=True):
        _check_households(instance, scenario, response)
        _check_supply(instance, scenario, plan.preparation, response)
        objective += scenario.probability * _value(instance, response)
    require_equal(objective, np.array(plan.proof.objective, dtype=float), "the objective is not the plan's (3.1)")
    if plan.proof.bound is not None:
        require_at_most(objective, plan.proof.bound, "the plan is better than the bound")


def _total(rows: pd.DataFrame, **sizes: int) -> np.ndarray:
    totals = np.zeros(tuple(sizes.values()))
    np.add.at(totals, tuple(rows[name].to_numpy() for name in sizes), rows.households.to_numpy())
    return totals


def _check_households(instance: Instance, scenario: Scenario, response: Response) -> None:
    (n_types, n_phases), n_areas = instance.market.utility.shape, len(scenario.demand)
    require(response.housed.households >= 0, "a placement is negative (3.17)")
    require(response.moves.households >= 0, "a move is negative (3.18)")
    require(response.moves.phase >= 1, "households move before the first phase")
    housed = _total(response.housed, area=n_areas, type=n_types, phase=n_phases)
    require_at_most(housed.sum(axis=1), scenario.demand[:, None], "more households are housed than need it (3.2)")
    moves = _total(response.moves, area=n_areas, before=n_types, after=n_types, phase=n_phases)[..., 1:]
    require_equal(moves.sum(axis=2), housed[..., :-1], "those who leave a phase are not those housed in it (3.8)")
    require_equal(moves.sum(axis=1), housed[..., 1:], "those who enter a phase are not those housed in it (3.9)")


def _check_supply(instance: Instance, scenario: Scenario, preparation: Preparation, response: Response) -> None:
    market, usable = instance.market, scenario.usable[:, None]
    for amounts, what in ((response.ordered, "an order (3.14)"), (response.spot, "a spot purchase (3.15)")):
        require(amounts >= 0, f"{what} is negative")
    require(response.deployed >= 0, "a deployment is negative (3.16)")
    occupied = _total(response.housed, type=len(market.types), jurisdiction=len(usable), phase=market.n_phases)
    in_lodging, in_units = np.split(occupied, [market.n_lodging])
    require_at_most(in_lodging, instance.rooms[:, None, None] * usable, "lodging is over its capacity (3.3)")
    require_at_most(in_units.sum(axis=0), instance.pads * usable, "there are too few pads (3.4)")
    require_at_most(in_units, response.deployed.cumsum(axis=2), "households live in units not yet deployed (3.5)")
    promised = market.delivery * preparation.contracts[:, None]
    require_at_most(response.ordered, promised, "an order exceeds its contract (3.6)")
    require_at_most(response.spot[:, ~market.spot_open], 0, "the spot market is used in a phase when it is closed")
    bought = response.spot.copy()
    np.add.at(bought, market.supplies, response.ordered)
    owned = preparation.stock[:, None] + bought.cumsum(axis=1)
    require_at_most(response.deployed.sum(axis=1).cumsum(axis=1), owned, "more units are deployed than owned (3.7)")
    spent = (
        (market.price * response.ordered).sum()
        + market.spot_cost @ response.spot.sum(axis=1)
        + market.deployment_cost @ response.deployed.sum(axis=(1, 2))
        + (market.operation_cost * in_lodging.sum(axis=1)).sum()
    )
    require_at_most(spent, scenario.budget, "the budget after the disaster is exceeded (3.11)")


def _value(instance: Instance, response: Response) -> float:
    feel, base, housed, moves = instance.preferences, instance.market.utility, response.housed, response.moves
    exponent = feel.steepness_per_mile * (feel.miles[housed.area, housed.jurisdiction] - feel.midpoint_miles)
    kept = feel.floor + (1 - feel.floor) / (1 + np.exp(np.minimum(exponent, 700)))
    change = base[moves.after, moves.phase] - base[moves.before, moves.phase]
    burden = feel.upgrade * np.maximum(change, 0) + feel.downgrade * np.maximum(-change, 0)
    return float(housed.households @ (base[housed.type, housed.phase] * kept) - moves.households @ burden)
