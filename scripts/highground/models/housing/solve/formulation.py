"""The thesis's equations (3.1) to (3.18). Their domains, (3.12) to (3.18), are the variables' bounds."""

from collections.abc import Sequence
from dataclasses import replace

import linopy
import numpy as np
import xarray as xr

from highground.models.housing.solve.instance import Instance, Market, Scenario
from highground.models.housing.solve.utility import burdens, closeness
from highground.solving.algebra import Linear, along, axis, new_model

_SPOT = ("scenario", "unit", "phase")


def _over(values: np.ndarray | Sequence, *dimensions: str) -> xr.DataArray:
    array = np.asarray(values, dtype=float)
    return xr.DataArray(array, coords=[axis(name, size) for name, size in zip(dimensions, array.shape, strict=True)])


def _at_least_zero(model: linopy.Model, name: str, **sizes: int) -> linopy.Variable:
    return model.add_variables(0, coords=[axis(*size) for size in sizes.items()], name=name)


def _over_time(terms: Linear, weights: np.ndarray) -> linopy.LinearExpression:
    """For each phase t, the sum over the phases u of weights[t, u] times the term at u."""
    return (terms.rename(phase="other") * _over(weights, "phase", "other")).sum("other")


def add_preparation(model: linopy.Model, instance: Instance, whole_units: bool = False) -> None:
    """The first stage: `stock` (X), `contracts` (Y) and their budget."""
    market = instance.market
    stock = model.add_variables(0, coords=[axis("unit", len(market.units))], name="stock", integer=whole_units)
    cost = (stock * _over(market.stock_cost / market.money_unit, "unit")).sum()
    if market.suppliers:
        contracts = model.add_variables(coords=[axis("supplier", len(market.fee))], name="contracts", binary=True)
        cost = cost + (contracts * _over(market.fee / market.money_unit, "supplier")).sum()
    model.add_constraints(cost <= instance.budget_before / market.money_unit, name="budget_before")  # (3.10)


def resources(instance: Instance, scenarios: Sequence[Scenario]) -> dict[str, xr.DataArray]:
    """The right-hand sides that differ between scenarios, by their constraint's name."""
    usable = _over([scenario.usable for scenario in scenarios], "scenario", "jurisdiction")
    usable = usable * _over(np.ones(instance.market.n_phases), "phase")
    return {
        "rooms": usable * _over(instance.rooms, "lodging"),
        "pads": usable * instance.pads,
        "budget_after": _over([scenario.budget / instance.market.money_unit for scenario in scenarios], "scenario"),
    }


def _by_kind(homes: linopy.Variable, market: Market) -> list[linopy.LinearExpression]:
    """A variable over types, parted into lodging and units."""
    units = homes.isel(type=slice(market.n_lodging, None)).rename(type="unit")
    lodging = homes.isel(type=slice(market.n_lodging)).rename(type="lodging")
    return [lodging.to_linexpr(), units.assign_coords(unit=range(len(market.units))).to_linexpr()]


def add_supply(
    model: linopy.Model, instance: Instance, in_lodging: Linear, in_units: Linear, deployed: Linear
) -> linopy.LinearExpression:
    """Capacity, purchases and money, given the homes in use and the units deployed. Returns each scenario's cost."""
    market, limit = instance.market, resources(instance, instance.scenarios)
    n_scenarios, n_units, n_phases = len(instance.scenarios), len(market.units), market.n_phases
    on_sale = _over(np.broadcast_to(np.where(market.spot_open, np.inf, 0), (n_scenarios, n_units, n_phases)), *_SPOT)
    spot = model.add_variables(0, on_sale, name="spot")  # O
    bought = spot.to_linexpr()
    dollars = (
        (spot * _over(market.spot_cost, "unit")).sum(["unit", "phase"])
        + (deployed * _over(market.deployment_cost, "unit")).sum(["unit", "jurisdiction", "phase"])
        + (in_lodging * _over(market.operation_cost, "lodging", "phase")).sum(["lodging", "jurisdiction", "phase"])
    )
    if market.suppliers:
        ordered = _at_least_zero(model, "ordered", scenario=n_scenarios, supplier=len(market.fee), phase=n_phases)  # Q
        promised = model.variables["contracts"] * _over(market.delivery, "supplier", "phase")
        model.add_constraints(ordered - promised <= 0, name="delivery")  # (3.6)
        bought = bought + (ordered * _over(np.eye(n_units)[market.supplies], "supplier", "unit")).sum("supplier")
        dollars = dollars + (ordered * _over(market.price, "supplier", "phase")).sum(["supplier", "phase"])
    cost = dollars / market.money_unit
    model.add_constraints(in_lodging <= limit["rooms"], name="rooms")  # (3.3)
    model.add_constraints(in_units.sum("unit") <= limit["pads"], name="pads")  # (3.4)
    drawn = _over_time(deployed.sum("jurisdiction") - bought, np.tri(n_phases))
    model.add_constraints(drawn - model.variables["stock"] <= 0, name="inventory")  # (3.7)
    model.add_constraints(cost <= limit["budget_after"], name="budget_after")  # (3.11)
    return cost


def supply_model(instance: Instance) -> linopy.Model:
    """One scenario's supply side, with a variable `occupied` where its households would be. It minimises cost.

    V is eliminated through (3.5), whose slack is `idle`. A jurisdiction that nobody uses yet then has the true price
    of a unit as its dual, and not 0, so that column generation need not try them all in turn.
    """
    model, (n_types, n_phases) = new_model(), instance.market.utility.shape
    add_preparation(model, instance)
    where = {"jurisdiction": instance.preferences.miles.shape[1], "phase": n_phases}
    occupied = _at_least_zero(model, "occupied", scenario=1, type=n_types, **where)
    idle = _at_least_zero(model, "idle", scenario=1, unit=len(instance.market.units), **where)
    in_lodging, in_units = _by_kind(occupied, instance.market)
    deployed = _over_time(in_units + idle, np.eye(n_phases) - np.eye(n_phases, k=-1))  # (3.5)
    if n_phases > 1:
        model.add_constraints(-deployed.isel(phase=slice(1, None)) <= 0, name="units_stay")  # (3.16)
    one = replace(instance, scenarios=instance.scenarios[:1])
    model.add_objective(add_supply(model, one, in_lodging, in_units, deployed).sum())
    return model


def origins(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """The scenario and area of each pair that has demand. A scenario with none keeps one pair."""
    has_demand = np.array([scenario.demand > 0 for scenario in instance.scenarios])
    has_demand[:, 0] |= ~has_demand.any(axis=1)
    scenario, area = np.nonzero(has_demand)
    return scenario, area


def literal_model(
    instance: Instance, whole_units: bool = False
) -> tuple[linopy.Model, linopy.LinearExpression, linopy.LinearExpression]:
    """The whole model, its objective, and the sum of its scenarios' costs."""
    model, (n_types, n_phases) = new_model(), instance.market.utility.shape
    add_preparation(model, instance, whole_units)
    scenario, area = origins(instance)
    origin, miles = axis("origin", len(area)), instance.preferences.miles[area]
    housed = _at_least_zero(  # Z
        model, "housed", origin=len(area), type=n_types, jurisdiction=miles.shape[1], phase=n_phases
    )
    demand = np.array([each.demand for each in instance.scenarios])[scenario, area]
    model.add_constraints(housed.sum(["type", "jurisdiction"]) <= along(origin, demand), name="demand")  # (3.2)
    of_scenario = along(origin, scenario).rename("scenario")
    in_lodging, in_units = (kind.groupby(of_scenario).sum() for kind in _by_kind(housed, instance.market))
    sizes = {"scenario": len(instance.scenarios), "unit": len(instance.market.units), "jurisdiction": miles.shape[1]}
    deployed = _at_least_zero(model, "deployed", **sizes, phase=n_phases)  # V
    model.add_constraints(in_units - _over_time(deployed, np.tri(n_phases)) <= 0, name="installed")  # (3.5)
    cost = add_supply(model, instance, in_lodging, in_units, deployed)

    probability = along(origin, np.array([each.probability for each in instance.scenarios])[scenario])
    near = _over(closeness(instance.preferences, miles), "origin", "jurisdiction")
    value = (housed * (probability * near * _over(instance.market.utility, "type", "phase"))).sum()  # (3.19)
    if n_phases > 1:
        moves = _at_least_zero(model, "moves", origin=len(area), before=n_types, after=n_types, step=n_phases - 1)  # F

        def by_type(phases: slice, name: str) -> linopy.LinearExpression:
            steps = housed.isel(phase=phases).rename(type=name, phase="step").assign_coords(step=range(n_phases - 1))
            return steps.sum("jurisdiction")

        model.add_constraints(moves.sum("after") - by_type(slice(-1), "before") == 0, name="leaving")  # (3.8)
        model.add_constraints(moves.sum("before") - by_type(slice(1, None), "after") == 0, name="arriving")  # (3.9)
        value = value - (moves * (probability * _over(burdens(instance)[:, :, 1:], "before", "after", "step"))).sum()
    model.add_objective(value, sense="max")  # (3.1)
    return model, value, cost.sum()
