"""The independent re-check. It reads the plan's tables and the instance's raw fields, and nothing derived from them."""

from dataclasses import replace

import numpy as np

from highground.models.backup.solve.instance import Outcome
from highground.solving.checking import require, require_at_most, require_equal


def verified(outcome: Outcome) -> Outcome:
    """The outcome marked as verified, or CheckError."""
    if not (plan := outcome.plan):
        return outcome
    data, walks, rides = plan.instance, plan.assignments, plan.transfers
    area, shelter, walkers = (walks[name].to_numpy() for name in ("area", "shelter", "people"))
    scenario, start, end, riders, buses = rides[["scenario", "shelter", "backup", "people", "buses"]].to_numpy().T
    counts = np.concatenate([walkers, riders, buses])
    require((counts >= 0) & (counts % 1 == 0), "people and buses must be whole")

    def total(values: np.ndarray, shape: int | tuple[int, ...], *positions: np.ndarray) -> np.ndarray:
        sums = np.zeros(shape)
        np.add.at(sums, positions, values)
        return sums

    placed, payers = total(walkers, len(data.people), area), len(data.buses)
    require(placed <= data.people, "(5) an area sends more people than it has")
    require(data.people.sum() - placed.sum() <= (data.left_out or 0), "(5) someone has no shelter")
    load, places = total(walkers, len(data.capacity), shelter), data.capacity * plan.opened
    require(load <= places, "(4) a shelter is closed or over its capacity")
    leaving, arriving = (total(riders, data.fails.shape, scenario, side) for side in (start, end))
    require(leaving == load * data.fails, "(6) those moved are not exactly the people of the failed shelters")
    require(arriving[data.fails] == 0, "(6) people are moved to a failed shelter")
    require(load + arriving <= places, "(4) a backup shelter is closed or over its capacity")
    closed = set(map(tuple, data.closures.tolist()))
    require(closed.isdisjoint(zip(scenario, start, end, strict=True)), "(6) a bus takes a closed road")
    require(riders <= data.bus_seats * buses, "(7) there are more riders than seats")
    payer = data.shelter_in[start]
    if data.shared_fleet:
        require(total(buses, (len(data.fails), payers), scenario, payer) <= data.buses, "(8) a fleet is too small")
    else:
        require(total(buses, data.fails.shape, scenario, start) <= data.buses[data.shelter_in], "(8) too few buses")
    require(data.transfers_cross_borders | (payer == data.shelter_in[end]), "a transfer crosses a border")
    population, home = total(data.people, payers, data.area_in), data.area_in[area]
    abroad = total(walkers * (home != data.shelter_in[shelter]), payers, home)
    require(population - abroad >= data.own_share * population - 1e-5, "(10) too few stay in their jurisdiction")

    expected_km = data.probability[scenario] * data.between_km[start, end]
    distance = walkers @ data.km[area, shelter] + riders @ expected_km
    require(np.isfinite(distance), "someone goes where no road leads")
    spending = total(data.cost * plan.opened, payers, data.shelter_in)
    spending += total(data.bus_cost_per_km * expected_km * buses, payers, payer)
    require_at_most(spending, np.minimum(data.budget, 1e300), "a budget is exceeded")
    worst = (spending[population > 0] / population[population > 0]).max(initial=0)
    for proof, value, what in ((outcome.distance, distance, "(1) distance"), (outcome.cost, worst, "(3) cost")):
        require_equal(np.array(proof.objective, dtype=float), value, f"{what} differs from the objective")
        require_at_most(proof.bound or 0, value, f"{what} is below its own bound")
    return Outcome(plan, replace(outcome.distance, verified=True), replace(outcome.cost, verified=True))
