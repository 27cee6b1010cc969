"""Which shelters can close within a limit on distance: Benders cuts for a bound on M, and a greedy search for plans."""

from collections.abc import Iterator
from dataclasses import dataclass

import highspy
import numpy as np

from highground.models.backup.solve.matrix import add_columns, add_rows, set_bounds
from highground.models.backup.solve.relaxation import Prices, Relaxation
from highground.solving.solver import new_highs

_ROUNDS = 20
# A limit this far above the shortest distance, with more than a few shelters in doubt, leaves many ways to close them.
_ROOMY, _FEW = 1e-4, 8


@dataclass(frozen=True)
class Cut:
    """Every plan's distance is at least `constant` minus the `worth` of its open shelters."""

    constant: float
    worth: np.ndarray


def cut_from(relaxation: Relaxation, prices: Prices) -> Cut:
    """The Lagrangian bound with (5), (6), (8) and (10) priced, which leaves one small problem for each shelter.

    Any prices give a valid cut. Each area's is raised to its second-best choice, so that the cut knows what closing
    a shelter costs even when that shelter is not full.
    """
    data, duals, opened = relaxation.instance, prices.duals, relaxation.opened
    leaving = -duals[relaxation.leaving] if data.left_out else relaxation.penalty
    choices = np.column_stack([np.where(opened, prices.walks, np.inf), leaving - duals[relaxation.everyone]])
    best = choices.argmin(axis=1)
    raised = np.where(best < len(opened), np.maximum(np.partition(choices, 1, axis=1)[:, 1], 0), 0)
    worth = (prices.full_value + np.bincount(best, raised * data.people, len(opened) + 1)[:-1]) * opened
    if (relaxation.share % 1).any():
        # Arcs at the limits of a partly open shelter would carry more if it opened further.
        arcs = relaxation.arcs
        ends = (arcs.walks, prices.walks), (arcs.rides, prices.rides)
        for (flat, cost), most in zip(ends, relaxation.most(arcs), strict=True):
            worth += np.bincount(flat % len(opened), most * np.maximum(-cost.ravel()[flat], 0), len(opened)) * opened
    constant = prices.value + worth @ relaxation.share

    shut = ~opened[data.failure_shelter]
    onward = np.zeros(len(shut))
    onward[shut] = np.where(opened, prices.rides[shut], np.inf).min(axis=1, initial=relaxation.penalty)
    emptying = duals[relaxation.emptying] + onward - duals[relaxation.seats][data.failure_fleet]
    per_person = np.bincount(data.failure_shelter, emptying, len(opened))
    for shelter in np.flatnonzero(~opened & (data.capacity > 0)):
        walk_gain = raised - prices.walks[:, shelter] - duals[relaxation.loading[shelter]] - per_person[shelter]
        ride_gain = onward - prices.rides[:, shelter] - duals[relaxation.places[data.failure_scenario, shelter]]
        useful = np.flatnonzero(ride_gain > 0)
        rides = [
            _best_first(ride_gain[group], data.capacity[data.failure_shelter[group]])
            for group in np.split(useful, np.flatnonzero(np.diff(data.failure_scenario[useful])) + 1)
        ]
        walks, places = _best_first(walk_gain, data.people), data.capacity[shelter]
        loads = np.clip(np.concatenate([walks[0], *(places - people for people, _ in rides)]), 0, places)
        worth[shelter] = (np.interp(loads, *walks) + sum(np.interp(places - loads, *ride) for ride in rides)).max()
    return Cut(constant, np.maximum(worth, 0))


def _best_first(gain: np.ndarray, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the most that can be gained, as a function of the people taken."""
    useful = np.flatnonzero((gain > 0) & (people > 0))
    order = useful[np.argsort(-gain[useful])]
    return np.append(0, people[order].cumsum()), np.append(0, (gain[order] * people[order]).cumsum())


class Closing:
    """Remembers what it learns, so that several limits on distance share the work."""

    def __init__(self, relaxation: Relaxation, prices: Prices) -> None:
        self.relaxation, self.data, self.shortest = relaxation, relaxation.instance, prices.value
        self.cuts = [cut_from(relaxation, prices)]
        self.usable = self.data.capacity > 0
        # What closing each shelter alone adds to the distance: exactly once it is probed, and at least this before.
        self.loss, self.probed = self.cuts[0].worth.copy(), np.zeros(len(self.usable), dtype=bool)
        self.tried: list[tuple[np.ndarray, float]] = []
        self.margin = 1e-6 + 1e-9 * prices.value

    def distance(self, opened: np.ndarray) -> float:
        """The relaxation's optimum with only these shelters."""
        self.relaxation.open_only(opened)
        return self.relaxation.solve().value

    def _learn(self, opened: np.ndarray) -> float:
        """The same, keeping its cut."""
        self.relaxation.open_only(opened)
        prices = self.relaxation.solve()
        self.cuts.append(cut_from(self.relaxation, prices))
        self.tried.append((opened, prices.value))
        return prices.value

    def needed(self, limit: float) -> np.ndarray:
        """The shelters that every plan within the limit is known to use."""
        return self.usable & (self.shortest + self.loss > limit + self.margin)

    def bounds(self, limit: float) -> Iterator[tuple[float, np.ndarray | None]]:
        """Bounds on M from opening costs alone. The last may come with shelters that attain it within the limit."""
        roomy = limit > self.shortest * (1 + _ROOMY) and (self.usable & ~self.needed(limit)).sum() > _FEW
        if roomy:
            yield from ((bound, None) for bound in self._partly_open(limit))
        for _ in range(1 if roomy else _ROUNDS):
            bound, opened = self._master(limit, whole=True)
            yield bound, None
            if opened is None:
                return
            if not roomy and len(unknown := np.flatnonzero(self.usable & ~opened & ~self.probed)):
                for shelter in unknown:
                    self.loss[shelter] = self.distance(np.arange(len(opened)) != shelter) - self.shortest
                    self.probed[shelter] = True
            elif self._learn(opened) <= limit + self.margin:
                yield bound, opened
                return

    def _partly_open(self, limit: float) -> Iterator[float]:
        """Where many shelters could close, cuts at whole choices say little about the others.

        These are taken at a point that moves towards each of the master's fractional choices in turn.
        """
        fixed = self.needed(limit) | (self.data.cost == 0)
        point, bounds = np.where(fixed, 1, 0.9), [0.0] * 3
        for _ in range(_ROUNDS):
            bound, share = self._master(limit, whole=False)
            yield bound
            bounds.append(bound)
            if share is None or bound <= bounds[-4] * (1 + 5e-4):
                return
            point = np.where(fixed, 1, 0.7 * point + 0.3 * share)
            self.relaxation.open_only(point)
            self.cuts.append(cut_from(self.relaxation, self.relaxation.solve()))

    def _master(self, limit: float, whole: bool) -> tuple[float, np.ndarray | None]:
        data, limits = self.data, self.relaxation.limits
        highs, payers = new_highs(limits), np.arange(len(data.buses))
        share = data.cost * data.per_person[data.shelter_in]
        fixed = self.needed(limit) | (self.usable & (share == 0))
        free = np.flatnonzero(self.usable & ~fixed)
        paid = np.bincount(data.shelter_in, share * fixed, len(payers))
        if not len(free):
            return float(paid.max()), fixed
        chosen, worst = add_columns(highs, len(free), 0, 1), add_columns(highs, 1, 1, np.inf)
        add_rows(highs, len(payers), -np.inf, -paid, (data.shelter_in[free], chosen, share[free]), (payers, worst, -1))
        for cut in self.cuts:
            if (lacking := cut.constant - cut.worth @ fixed - limit - 2 * self.margin) > 1e-4:
                add_rows(highs, 1, 1, np.inf, (0, chosen, np.clip(cut.worth[free] / lacking, 1e-8, 1)))
        for opened, distance in self.tried:
            if distance > limit + self.margin and not (fixed & ~opened).any():
                add_rows(highs, 1, 1, np.inf, (0, chosen, ~opened[free]))
        set_bounds(highs, worst, paid.max(), np.inf)
        highs.changeColsIntegrality(len(free), chosen, np.full(len(free), whole, dtype=np.uint8))
        for option, value in {"mip_rel_gap": 5e-4, "mip_max_nodes": 50, "time_limit": limits.remaining_s}.items():
            highs.setOptionValue(option, value)
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not (highs.getSolution().value_valid if whole else solved):
            return float(paid.max()), None
        choice = fixed * 1.0
        choice[free] = np.clip(np.array(highs.getSolution().col_value)[chosen], 0, 1)
        if not whole:
            return highs.getObjectiveValue(), choice
        opened = choice > 0.5
        # Closing more than M calls for would only make the choice fail.
        spent = np.bincount(data.shelter_in, share * opened, len(payers))
        for shelter in free[np.argsort(-self.loss[free], kind="stable")]:
            if not opened[shelter] and spent[data.shelter_in[shelter]] + share[shelter] <= spent.max():
                opened[shelter] = True
                spent[data.shelter_in[shelter]] += share[shelter]
        return max(highs.getInfo().mip_dual_bound, paid.max()), opened

    def greedy(self, opened: np.ndarray, extra: np.ndarray, weight: np.ndarray, limit: float) -> Iterator[np.ndarray]:
        """Closes one shelter after another in the jurisdiction whose weighted cost is highest, within the limit.

        Each is the one that adds the least distance for the cost saved. `extra` is the cost besides opening.
        """
        data, opened, loss = self.data, opened | (self.data.cost == 0), np.maximum(self.loss, 0)
        now = self.distance(opened)
        while True:
            payer = (weight * (np.bincount(data.shelter_in, data.cost * opened, len(extra)) + extra)).argmax()
            own = np.flatnonzero(opened & (data.shelter_in == payer) & (data.cost > 0))
            fresh = np.zeros(len(opened), dtype=bool)
            # A loss seldom falls as other shelters close, so only the best-looking one need be worked out afresh.
            while len(own := own[now + loss[own] <= limit]):
                shelter = own[(loss[own] / data.cost[own]).argmin()]
                if fresh[shelter]:
                    break
                loss[shelter] = self.distance(opened & (np.arange(len(opened)) != shelter)) - now
                fresh[shelter] = True
            else:
                return
            opened = opened & (np.arange(len(opened)) != shelter)
            now += loss[shelter]
            yield opened
