"""Why an instance has no plan, in the user's words: where and when places, buses or roads fall short."""

from dataclasses import replace

import numpy as np

from highground.errors import listing
from highground.models.backup.solve.instance import Arcs, Instance
from highground.models.backup.solve.reduced import Reduced
from highground.models.backup.solve.relaxation import WHOLE, Relaxation
from highground.money import money
from highground.solving.proof import Limits

_MOST_LISTED = 5
_EXACT_ARCS, _NODES = 5000, 500


def _count(number: float, thing: str, things: str = "") -> str:
    return f"{number:,.0f} {thing if number == 1 else things or thing + 's'}"


def _missing(number: float, thing: str = "place", things: str = "") -> str:
    return f"{_count(number, thing, things)} {'is' if number == 1 else 'are'} missing"


def _first_few(parts: list[str]) -> str:
    more = f"; and {len(parts) - _MOST_LISTED:,} more like these" if len(parts) > _MOST_LISTED else ""
    return "; ".join(parts[:_MOST_LISTED]) + more


def _places(data: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Each jurisdiction's places, and those that survive by scenario and jurisdiction."""
    own = (data.shelter_in[:, None] == np.arange(len(data.buses))) * data.capacity[:, None]
    return own.sum(axis=0), ~data.fails @ own


def fewest_left_out_by_count(data: Instance) -> int:
    """A lower bound, from counting places."""
    places, surviving = _places(data)
    at_home = places if data.transfers_cross_borders else surviving.min(axis=0)
    overall = surviving.sum(axis=1).min() if data.transfers_cross_borders else at_home.sum()
    return int(max(np.maximum(data.population - data.most_abroad - at_home, 0).sum(), data.people.sum() - overall))


def counted_shortage(data: Instance) -> str:
    """The reason, when counting alone shows that there is no plan. Otherwise empty."""
    if data.left_out is None:
        return ""
    names, (places, surviving), people = data.names, _places(data), data.people.sum() - data.left_out
    cut_off = np.isinf(data.km).all(axis=1) & (data.people > 0)
    if (stranded := data.people[cut_off].sum()) > data.left_out:
        where = f"{listing(names.areas[cut_off])} in {listing(names.jurisdictions[np.unique(data.area_in[cut_off])])}"
        return f"no road leads to a shelter from the areas {where}, so {_missing(stranded)}"

    def lacking(has: np.ndarray) -> str:
        short = np.flatnonzero(has < data.population)
        parts = [f"'{names.jurisdictions[k]}' has {has[k]:,} for {data.population[k]:,.0f} people" for k in short]
        return "" if data.left_out else f" ({', '.join(parts)})"

    if places.sum() < people:
        problem = f"the shelters have {places.sum():,} places for {people:,} people"
        return f"{problem}, so {_missing(people - places.sum())} in every scenario{lacking(places)}"
    missing = people - surviving.sum(axis=1)
    if (missing > 0).any():
        return "too few places survive: " + _first_few(
            [
                f"in scenario '{names.scenarios[s]}' {_missing(missing[s])}{lacking(surviving[s])}"
                for s in np.argsort(-missing, kind="stable")[: (missing > 0).sum()]
            ]
        )
    stay = data.population - data.most_abroad
    if np.maximum(stay - places, 0).sum() > data.left_out:
        return _first_few(
            [
                f"'{names.jurisdictions[k]}' must shelter {stay[k]:,.0f} of its own people and has {places[k]:,} "
                f"places, so {_missing(stay[k] - places[k])} in every scenario"
                for k in np.flatnonzero(stay > places)
            ]
        )
    worst, missing = surviving.argmin(axis=0), np.maximum(stay - surviving.min(axis=0), 0)
    if not data.transfers_cross_borders and missing.sum() > data.left_out:
        return "with no transfer across a border, too few places survive: " + _first_few(
            [
                f"in scenario '{names.scenarios[worst[k]]}' {_missing(missing[k])} in '{names.jurisdictions[k]}'"
                for k in np.flatnonzero(missing)
            ]
        )
    return ""


def explain(data: Instance, limits: Limits) -> str:
    """The reason for an instance that is known to have no plan. It lifts one limit after another to find the cause."""
    if reason := counted_shortage(data):
        return reason
    limits, free = limits.restarted(), replace(data, budget=np.full(len(data.buses), np.inf))
    unlimited = Relaxation(replace(free, buses=np.full(len(data.buses), data.people.sum())), limits)
    if missing := unlimited.shortfall():
        return _too_few_within_reach(unlimited, missing)
    if reason := _too_few_buses(free, limits):
        return reason
    if np.isfinite(data.budget).any():
        return _too_little_money(data, limits)
    return "the places and buses would suffice only if people and buses could be split, so a few more are needed"


def _too_few_within_reach(relaxation: Relaxation, missing: int) -> str:
    data, names = relaxation.instance, relaxation.instance.names
    duals = relaxation.solve().duals
    no_way = np.isinf(np.where(data.capacity > 0, data.transfer_km, np.inf)).all(axis=1)
    has_places = data.capacity[data.failure_shelter] > 0
    scenario, start, _ = data.closures.T
    closed = np.isin(np.arange(len(has_places)), data.failure_at[scenario, start])
    for blamed, how in (
        (no_way & has_places, "has no open road to a surviving shelter that it may use"),
        (closed & has_places & (duals[relaxation.emptying] > WHOLE), "has too few places behind its open roads"),
    ):
        if blamed.any():
            parts = [
                f"in scenario '{names.scenarios[s]}' shelter '{names.shelters[j]}' of "
                f"'{names.jurisdictions[data.shelter_in[j]]}' fails and {how}"
                for s, j in zip(data.failure_scenario[blamed], data.failure_shelter[blamed], strict=True)
            ]
            return f"{_first_few(parts)}. The other shelters cannot make up for that: {_missing(missing)}"
    scenario, shelter = np.nonzero(duals[relaxation.places] < -WHOLE)
    when = f"scenario {listing(names.scenarios[np.unique(scenario)])}" if len(scenario) else "every scenario"
    short = data.shelter_in[shelter] if len(shelter) else data.area_in[relaxation.values[relaxation.unplaced] > WHOLE]
    where = listing(names.jurisdictions[np.unique(short)])
    return f"the shelters that people can and may reach are full in {where} in {when}: {_missing(missing)}"


def _too_few_buses(data: Instance, limits: Limits) -> str:
    arcs, plan = Arcs.every(data), None
    if len(arcs) <= _EXACT_ARCS:
        program = Reduced(data, arcs, "more_buses", limits)
        plan, least = program.solve(None, 0, _NODES)
    if plan:
        more, rides = np.rint(program.values[program.more_buses]), plan.transfers
        fleet = data.failure_fleet[data.failure_at[rides.scenario, rides.shelter]]
        needed = np.bincount(fleet, rides.buses, len(data.fleet_in)).astype(float)
        total = _missing(more.sum(), "bus", "buses")
        total = total if least > more.sum() - 1 + 1e-4 else f"up to {total}"
    else:
        relaxation = Relaxation(data, limits)
        relaxation.aim(1, relaxation.penalty, relaxation.penalty / 10)
        relaxation.solve()
        relaxation.aim(0, len(data.failure_shelter), 1)
        least = relaxation.solve().value
        more = np.ceil(relaxation.values[relaxation.more_buses] - WHOLE)
        riders = relaxation.values[relaxation.load][data.failure_shelter]
        needed = np.bincount(data.failure_fleet, riders, len(data.fleet_in)) / data.bus_seats
        total = f"at least {_missing(np.ceil(least - WHOLE), 'bus', 'buses')}, even if every bus ran full"
    parts = []
    for payer in np.flatnonzero(more):
        fullest = np.where(data.fleet_in == payer, needed, -1).argmax()
        scenario = data.names.scenarios[data.failure_scenario[(data.failure_fleet == fullest).argmax()]]
        needs = f"needs {data.buses[payer] + more[payer]:,.0f} and has {data.buses[payer]:,}"
        parts.append(f"in scenario '{scenario}' '{data.names.jurisdictions[payer]}' {needs}")
    return f"{total}: {_first_few(parts)}" if parts else ""


def _too_little_money(data: Instance, limits: Limits) -> str:
    """Blames the budgets that the plan of least overspending passes."""
    program = Reduced(data, Arcs.every(data), "more_money", limits)
    plan, least = program.solve(None, 1e-3, _NODES)
    if not plan:
        return "no plan keeps within backup.budget"
    least, spending, budget = least * data.money_unit, plan.spending * data.money_unit, data.budget * data.money_unit
    parts = [
        f"'{data.names.jurisdictions[k]}' spends {money(spending[k])} of {money(budget[k])}"
        for k in np.flatnonzero(spending > budget)
    ]
    return f"the budgets are at least {money(least)} short. In the nearest plan found, {_first_few(parts)}"
