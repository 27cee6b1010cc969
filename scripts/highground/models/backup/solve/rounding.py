"""From the relaxation's optimum to whole people and whole buses, by bounding some flows and solving again."""

import numpy as np
import pandas as pd

from highground.models.backup.solve.instance import Plan
from highground.models.backup.solve.matrix import set_bounds, set_costs
from highground.models.backup.solve.relaxation import WHOLE, Relaxation

# With no more fractions than this, each is tried both ways.
_FEW = 12
# A bus's first price, as a share of the distance per person, and its growth in each round.
_FIRST_PRICE, _GROWTH = 0.04, 1.2
_MOST_ROUNDS = 150
_PASSES_PER_FLEET, _MOST_PASSES = 4, 20


def whole_plan(relaxation: Relaxation, goal: float) -> Plan | None:
    """A plan near the solved relaxation, if this search finds one. It may leave out too many, and ignores budgets.

    Where buses are short, it keeps improving the plan for a fixed effort, or until the distance is down to `goal`.
    """
    fleets = _Fleets(relaxation)
    try:
        if fleets.fit():
            fleets.improve(goal)
        for _ in range(_MOST_ROUNDS * 4):
            if not fleets.fit():
                break
            if not _round_some(relaxation):
                values = relaxation.values
                return Plan.of(relaxation.instance, relaxation.arcs, values[relaxation.walk], values[relaxation.ride])
        return None
    finally:
        relaxation.settled[:] = False
        set_bounds(relaxation.highs, np.append(relaxation.walk, relaxation.ride), 0, np.inf)
        set_bounds(relaxation.highs, relaxation.load, 0, relaxation.instance.capacity * relaxation.opened)
        set_costs(relaxation.highs, relaxation.ride, relaxation.distances(relaxation.arcs)[1])


def _round_some(relaxation: Relaxation) -> bool:
    """False when nothing is left to round. Whole loads mostly make the flows whole, so they come first."""
    values, highs = relaxation.values, relaxation.highs
    for columns in (relaxation.load, relaxation.walk, relaxation.ride):
        off = np.abs(values[columns] - np.rint(values[columns]))
        if len(fractions := columns[np.argsort(off, kind="stable")][np.sort(off) > WHOLE]):
            break
    else:
        return False
    if len(fractions) > _FEW:
        # An upper bound alone never makes the relaxation infeasible, since people may be left out.
        chosen = fractions[np.argsort(values[fractions] % 1, kind="stable")[: len(fractions) // 4]]
        set_bounds(highs, chosen, 0, np.floor(values[chosen]))
    else:
        column, down = int(fractions[0]), np.floor(values[fractions[0]])
        lower, upper = highs.getCol(column)[2:4]
        highs.changeColBounds(column, down + 1, upper)
        above = relaxation.run()
        highs.changeColBounds(column, lower, down)
        if above < relaxation.run():
            highs.changeColBounds(column, down + 1, upper)
    relaxation.solve()
    return True


class _Fleets:
    """Makes the fleets suffice for whole buses.

    In a fleet that runs too many, each failed shelter's emptiest bus gets a price, spread over its riders. The price
    rises until the relaxation has emptied enough of them, so it is the relaxation that picks the buses least missed.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.data = relaxation, relaxation.instance
        self.random = np.random.default_rng(0)
        self.first_price = _FIRST_PRICE * max(relaxation.value / max(self.data.people.sum(), 1), 1e-3)

    def _state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each ride's failure, riders and buses."""
        riders = self.relaxation.values[self.relaxation.ride]
        failure = self.relaxation.arcs.rides // len(self.data.capacity)
        return failure, riders, np.ceil((riders - WHOLE) / self.data.bus_seats)

    def fit(self) -> bool:
        relaxation, data, seats = self.relaxation, self.data, self.data.bus_seats
        price, priced = np.zeros(len(data.fleet_in)), False
        for _ in range(_MOST_ROUNDS):
            if np.isinf(relaxation.value):
                break
            failure, riders, buses = self._state()
            fleet = data.failure_fleet[failure]
            over = np.bincount(fleet, buses, len(price)) > data.buses[data.fleet_in]
            if not over.any() and not priced:
                return True
            price, priced = np.where(over, np.maximum(price * _GROWTH, self.first_price), price), bool(over.any())
            last = riders - seats * (buses - 1)
            # Noise lets a later round offer another bus, when the emptiest is hard to do without.
            offered = pd.Series(last * self.random.lognormal(0, 0.7, len(last)))[(buses > 0) & over[fleet]]
            offered = offered.groupby(failure[offered.index]).idxmin().to_numpy(dtype=int)
            cost, lower, held = relaxation.distances(relaxation.arcs)[1], np.zeros(len(last)), price[fleet] > 0
            cost[offered] += price[fleet[offered]] / np.maximum(last[offered], 0.1)
            lower[offered] = seats * (buses[offered] - 1)
            relaxation.settled |= price[data.failure_fleet] > 0
            set_costs(relaxation.highs, relaxation.ride[held], cost[held])
            set_bounds(relaxation.highs, relaxation.ride[held], lower[held], seats * buses[held])
            relaxation.solve()
        return False

    def improve(self, goal: float) -> None:
        """Frees some shelters of a few fleets, fits those again, and keeps the result when it is shorter."""
        relaxation, data = self.relaxation, self.data
        short = np.unique(data.failure_fleet[relaxation.settled])
        best, settled, buses = relaxation.value, relaxation.settled.copy(), self._state()[2]
        for _ in range(min(_PASSES_PER_FLEET * len(short), _MOST_PASSES)):
            if best <= goal or relaxation.limits.remaining_s < relaxation.limits.time_limit_s / 2:
                break
            freed = np.isin(data.failure_fleet, self.random.choice(short, 1 + len(short) // 6))
            self._hold(settled & ~(freed & (self.random.random(len(freed)) < 0.5)), buses)
            if self.fit() and relaxation.value < best:
                best, settled, buses = relaxation.value, relaxation.settled.copy(), self._state()[2]
        if len(short):
            self._hold(settled, buses)

    def _hold(self, settled: np.ndarray, buses: np.ndarray) -> None:
        """Limits the settled failures to these buses, frees the others, and solves."""
        relaxation, failure = self.relaxation, self._state()[0]
        seats = self.data.bus_seats * np.pad(buses, (0, len(failure) - len(buses)))
        relaxation.settled = settled.copy()
        set_costs(relaxation.highs, relaxation.ride, relaxation.distances(relaxation.arcs)[1])
        set_bounds(relaxation.highs, relaxation.ride, 0, np.where(settled[failure], seats, np.inf))
        relaxation.solve()
