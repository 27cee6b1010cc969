"""Which shelters can close within a limit on distance: Benders cuts for a bound on M, and a greedy search for plans."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from highground.models.backup.matrix import add_columns, add_rows, set_bounds
from highground.models.backup.relaxation import Prices, Relaxation
from highground.models.solving import new_highs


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
    constant = prices.value + worth.sum()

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
        prices = self.relaxation.solve()
        self.cuts.append(cut_from(self.relaxation, prices))
        self.tried.append((opened.copy(), prices.value))
        return prices.value

    def needed(self, limit: float) -> np.ndarray:
        """The shelters that every plan within the limit is known to use."""
        return self.usable & (self.shortest + self.loss > limit + self.margin)

    def cheapest(self, limit: float, enough: float, rounds: int) -> tuple[float, np.ndarray | None]:
        """A bound on M from opening costs alone, and shelters that attain it within the limit if any were found.

        It stops early at a bound of `enough`.
        """
        while True:
            bound, opened = self._master(limit)
            if bound >= enough or opened is None:
                return bound, None
            if len(unknown := np.flatnonzero(self.usable & ~opened & ~self.probed)):
                for shelter in unknown:
                    self.loss[shelter] = self.distance(np.arange(len(opened)) != shelter) - self.shortest
                    self.probed[shelter] = True
            elif self.distance(opened) <= limit + self.margin:
                return bound, opened
            elif (rounds := rounds - 1) <= 0:
                return bound, None

    def _master(self, limit: float) -> tuple[float, np.ndarray | None]:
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
        highs.changeColsIntegrality(len(free), chosen, np.ones(len(free), dtype=np.uint8))
        for option, value in {"mip_rel_gap": 5e-4, "mip_max_nodes": 50, "time_limit": limits.remaining_s}.items():
            highs.setOptionValue(option, value)
        highs.run()
        if not highs.getSolution().value_valid:
            return float(paid.max()), None
        opened = fixed.copy()
        opened[free] = np.array(highs.getSolution().col_value)[chosen] > 0.5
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
                self.relaxation.open_only(opened & (np.arange(len(opened)) != shelter))
                loss[shelter], fresh[shelter] = self.relaxation.solve().value - now, True
            else:
                return
            opened = opened & (np.arange(len(opened)) != shelter)
            now += loss[shelter]
            yield opened
