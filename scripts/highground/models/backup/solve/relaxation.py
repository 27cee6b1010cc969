"""The linear relaxation of the distance problem over all arcs, of which only the useful ones are ever built."""

from dataclasses import astuple, dataclass, replace

import highspy
import numpy as np

from highground.models.backup.solve.guess import best_entries, likely_arcs
from highground.models.backup.solve.instance import Arcs, Instance
from highground.models.backup.solve.matrix import Flows, set_bounds, set_costs
from highground.solving.proof import Limits
from highground.solving.solver import OutOfTimeError, new_highs

WHOLE = 1e-6
_ADDED = 3
_PRICE_TOLERANCE = 1e-7
_PRIMAL, _DUAL = 4, 1
# After more new arcs than this, the dual simplex is the quicker.
_FEW = 1000
_ENDS = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kTimeLimit)


@dataclass(frozen=True)
class Prices:
    """An optimum of the relaxation. No plan is shorter than `value` plus the reduced cost of each person's arcs."""

    value: float
    walks: np.ndarray
    rides: np.ndarray
    duals: np.ndarray
    full_value: np.ndarray  # per open shelter: what all its places are worth at these prices

    def within(self, slack: float) -> Arcs:
        """The arcs that a plan at most `slack` longer than `value` can use."""
        limit = slack + 10 * _PRICE_TOLERANCE
        return Arcs(*(np.flatnonzero((cost <= limit) & np.isfinite(cost)) for cost in (self.walks, self.rides)))


class Relaxation(Flows):
    """Leaving out too many people is allowed at a high price, so it is always feasible and always a relaxation."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        super().__init__(instance, new_highs(limits))
        self.limits, self.weight = limits, 1.0
        # Until there is a plan to fall back on, a linear program gets the time that it needs.
        self.hurried = False
        self.opened, self.share = instance.capacity > 0, (instance.capacity > 0) * 1.0
        # Arcs out of these failures are settled by the caller, and are not priced.
        self.settled = np.zeros(len(instance.failure_shelter), dtype=bool)
        finite = np.isfinite(instance.transfer_km)
        chance = instance.probability[instance.failure_scenario, None]
        self._ride_km = np.where(finite, instance.transfer_km, 0) * chance
        self._no_ride, self._no_walk = np.where(finite, 0, np.inf), np.where(np.isfinite(instance.km), 0, np.inf)
        self._walk_km = np.where(np.isfinite(instance.km), instance.km, 0)
        self.penalty = 20 * (1 + self._walk_km.max() + instance.transfer_km.max(where=finite, initial=0))
        set_bounds(self.highs, self.too_many, 0, np.inf)
        set_costs(self.highs, self.too_many, self.penalty)
        self.values, self.value = np.zeros(0), np.inf
        self.add(likely_arcs(instance), 1)

    def aim(self, distance: float, too_many: float, more_buses: float = 0) -> None:
        """Sets the weights of the objective's parts."""
        self.weight = distance
        for columns, km in zip((self.walk, self.ride), self.distances(self.arcs), strict=True):
            set_costs(self.highs, columns, distance * km)
        for columns, weight in ((self.too_many, too_many), (self.more_buses, more_buses)):
            set_costs(self.highs, columns, weight)
            set_bounds(self.highs, columns, 0, np.inf if weight else 0)

    def leave_out(self, people: int) -> None:
        self.instance = replace(self.instance, left_out=people)
        self.highs.changeRowBounds(int(self.leaving), -np.inf, people)

    def shortfall(self) -> int:
        """How many more people must be left out than are allowed, at least. Leaves the relaxation solved."""
        self.solve()
        if self.values[self.too_many[0]] < WHOLE:
            return 0
        self.aim(0, 1)
        return int(np.ceil(self.solve().value - 100 * WHOLE))

    def shortest(self) -> Prices:
        """Solves for distance, when nobody too many need be left out."""
        for _ in range(3):
            self.aim(1, self.penalty)
            prices = self.solve()
            if self.values[self.too_many[0]] < WHOLE:
                break
            self.penalty *= 30
        return prices

    def open_only(self, opened: np.ndarray) -> None:
        """Sets A. A shelter that is partly open takes at most that share of what each arc into it could carry."""
        data, share = self.instance, opened * (self.instance.capacity > 0.0) * 1.0
        for shelter in np.flatnonzero(share != self.share):
            places = data.capacity[shelter] * share[shelter]
            self.highs.changeColBounds(int(self.load[shelter]), 0, places)
            for row in self.places[~data.fails[:, shelter], shelter]:
                self.highs.changeRowBounds(int(row), -np.inf, places)
        partly = (share % 1).any() or (self.share % 1).any()
        self.share, self.opened = share, share > 0
        if partly:
            self._limit_arcs()

    def _limit_arcs(self) -> None:
        for columns, flat, most in zip((self.walk, self.ride), astuple(self.arcs), self.most(self.arcs), strict=True):
            share = self.share[flat % len(self.share)]
            set_bounds(self.highs, columns, 0, np.where(share % 1, share * most, np.inf))

    def run(self, strategy: int = _DUAL) -> float:
        """Solves over the arcs built so far. Infinite when the caller's own bounds leave no solution."""
        highs = self.highs
        if not (remaining_s := self.limits.remaining_s if self.hurried else np.inf):
            raise OutOfTimeError(self.limits)
        highs.setOptionValue("simplex_strategy", strategy)
        highs.setOptionValue("time_limit", remaining_s + highs.getRunTime())
        highs.run()
        if highs.getModelStatus() not in _ENDS:
            # The thread pool had another size, or the warm start ran into numerical trouble.
            highspy.Highs.resetGlobalScheduler(True)
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL)
            highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            self.value = np.inf
            return np.inf
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise OutOfTimeError(self.limits)
        self.values, self.value = np.array(highs.getSolution().col_value), highs.getObjectiveValue()
        return self.value

    def solve(self) -> Prices:
        """Adds arcs until none that is left out could shorten the distance."""
        value = self.run()
        while True:
            prices = self._prices(value)
            if np.isinf(value):
                return prices
            shut = np.where(self.opened, 0, np.inf)
            walks, rides = prices.walks + shut, prices.rides + shut
            walks.ravel()[self.arcs.walks] = rides.ravel()[self.arcs.rides] = rides[self.settled] = np.inf
            new = Arcs(*(best_entries(cost, _ADDED, _ADDED, -_PRICE_TOLERANCE) for cost in (walks, rides)))
            if not len(new):
                return prices
            self.add(new, self.weight)
            if (self.share % 1).any():
                self._limit_arcs()
            value = self.run(_PRIMAL if len(new) < _FEW else _DUAL)

    def _prices(self, value: float) -> Prices:
        data, solution = self.instance, self.highs.getSolution()
        duals = np.append(solution.row_dual, 0)
        walks = self.weight * self._walk_km + self._no_walk
        walks -= duals[self.everyone, None] + duals[self.loading]
        if data.own_share:
            walks -= data.abroad * duals[self.border][data.area_in, None]
        rides = self.weight * self._ride_km + self._no_ride
        rides -= duals[self.emptying, None]
        rides -= duals[self.places][data.failure_scenario]
        at_limit = np.minimum(np.array(solution.col_dual[: len(self.load)]), 0)
        return Prices(value, walks, rides, duals, -data.capacity * (duals[self.places].sum(axis=0) + at_limit))
