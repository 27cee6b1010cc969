"""One scenario's second stage, as a linear programme over journeys that are generated as they become worthwhile."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from highground.errors import NoPlanError
from highground.models.housing.solve.instance import Response
from highground.models.housing.solve.journeys import Origins
from highground.models.housing.solve.supply import Supply
from highground.solving.proof import Limits
from highground.solving.solver import new_highs

EXACT = 1e-10
_TOLERANCE = 1e-9
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
# Journeys are also sought at prices this far towards those of the best bound, which swing less than the solver's.
_SMOOTHING = 0.8
# Journeys per origin: above the first number, the least promising are dropped down to the second.
_CROWDED, _KEPT = 5, 3
# Weights of cost against utility, tried in turn until one gives up no utility.
_THRIFT = (1e-3, 1e-4, 1e-5, 1e-6)


@dataclass(frozen=True, eq=False)
class Cut:
    """Whatever the rows' limits are, no response is worth more than `surplus + duals @ limits`."""

    surplus: float
    duals: np.ndarray


@dataclass(frozen=True, eq=False)
class Draft:
    """A feasible response."""

    value: float
    journeys: np.ndarray
    households: np.ndarray
    bought: np.ndarray


class Responder:
    """Keeps its journeys, basis and cuts, so that each question starts from the last answer."""

    def __init__(self, supply: Supply, origins: Origins, limits: Limits) -> None:
        self.supply, self.origins = supply, origins
        self._n_rows, self._n_purchases = supply.purchases.shape
        self._journeys = np.empty((0, 1 + origins.shape[2]), dtype=int)
        self._thrift = 0.0
        # HiGHS's tolerances are absolute, so it sees utilities of at most 10 whatever their scale.
        self._unit = origins.utility.max() / 10 or 1.0
        self._highs = highs = new_highs(limits)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        upper = np.concatenate([np.zeros(self._n_rows), origins.demand])  # the last rows are (3.2)
        highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, 0, [], [], [])
        self._add_columns(np.zeros(self._n_purchases), supply.upper, supply.purchases)
        self.cuts = [self._price(np.zeros(self._n_rows))[1]]

    def respond(self, rows: np.ndarray, gap: float, limits: Limits) -> Draft:
        """The best response within these limits on the rows, to this relative gap. Adds a cut."""
        numbers, lower = np.arange(len(rows)), np.full(len(rows), -np.inf)
        self._highs.changeRowsBounds(len(rows), numbers, lower, rows)  # type: ignore[attr-defined]
        self._set_thrift(0)
        self.cuts.append(self._generate(rows, gap, limits, _DUAL_SIMPLEX))
        return self._draft()

    def settle(self, rows: np.ndarray, limits: Limits) -> Draft:
        """The cheapest of the best responses."""
        best = self.respond(rows, EXACT, limits)
        # A response that is best for value - thrift * cost, and loses no value, is the cheapest of that value.
        for thrift in _THRIFT:
            self._set_thrift(thrift * self._unit)
            self._generate(rows, 0, limits, _PRIMAL_SIMPLEX)
            if (thrifty := self._draft()).value >= best.value * (1 - EXACT):
                break
        return thrifty if thrifty.value >= best.value * (1 - 100 * EXACT) else best

    def response(self, draft: Draft) -> Response:
        homes, shape = draft.journeys[:, 1:], self.origins.shape
        occupied = np.bincount(homes.ravel(), draft.households.repeat(shape[2]), np.prod(shape)).reshape(shape)
        placements = self.origins.placements(draft.journeys, draft.households)
        return Response(*self.supply.decisions(occupied, draft.bought), *placements)

    def _generate(self, rows: np.ndarray, gap: float, limits: Limits, simplex: int) -> Cut:
        """Adds journeys until the gap closes or time is up. Returns the cut that is tightest at `rows`."""
        tightest, bound, dropped_at = None, np.inf, -np.inf
        while True:
            value, duals, tolls = self._run(simplex)
            simplex, prices, found = _PRIMAL_SIMPLEX, self._prices(duals), []
            for trial in [duals] if tightest is None else [duals, duals + _SMOOTHING * (tightest.duals - duals)]:
                journeys, cut = self._price(trial)
                if cut.surplus + trial @ rows < bound:
                    tightest, bound = cut, cut.surplus + trial @ rows
                gain = self.origins.value(journeys) - prices[journeys[:, 1:]].sum(axis=1) - tolls
                found.append(journeys[gain > 5 * _TOLERANCE * self._unit])
            assert tightest is not None
            out_of_time = not limits.remaining_s and len(self._journeys)
            if bound - value <= gap * abs(value) or out_of_time or not len(new := self._unknown(np.vstack(found))):
                return tightest
            if value > dropped_at + _TOLERANCE * abs(value):  # dropping without progress could cycle
                self._drop_journeys()
                dropped_at = value
            self._add_journeys(new)

    def _run(self, simplex: int) -> tuple[float, np.ndarray, np.ndarray]:
        """The value, the duals of the supply rows, and those of (3.2)."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", simplex)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            # A warm start can end in numerical trouble, and the process's thread pool may have another size.
            highspy.Highs.resetGlobalScheduler(True)
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            problem = f"The solver stopped with no plan ({highs.modelStatusToString(status)})"
            raise NoPlanError(f"{problem}. Look for extreme values in the housing costs and utilities.")
        duals = self._unit * np.maximum(highs.getSolution().row_dual, 0)
        return self._unit * highs.getInfo().objective_function_value, duals[: self._n_rows], duals[self._n_rows :]

    def _prices(self, duals: np.ndarray) -> np.ndarray:
        return duals @ self.supply.homes + self._thrift * self.supply.home_cost

    def _price(self, duals: np.ndarray) -> tuple[np.ndarray, Cut]:
        """Each origin's best journey at these duals, and the Lagrangian bound that they give."""
        supply, demand, n_phases = self.supply, self.origins.demand, self.origins.shape[2]
        journeys, net = self.origins.best(self._prices(duals))
        # Within the solver's tolerance a purchase may look profitable. No best response needs more than these units.
        profit = -(duals @ supply.purchases + self._thrift * supply.purchase_cost)[supply.upper > 0]
        allowance = profit.max(initial=0) * n_phases * (n_phases + 1) * demand.sum()
        return journeys, Cut(demand @ np.maximum(net, 0) + allowance, duals)

    def _unknown(self, journeys: np.ndarray) -> np.ndarray:
        """Those that are not columns yet, once each."""
        together = np.vstack([self._journeys, journeys])
        _, first = np.unique(together.view(f"V{together.strides[0]}").ravel(), return_index=True)
        return together[np.sort(first[first >= len(self._journeys)])]

    def _worth(self, journeys: np.ndarray) -> np.ndarray:
        return self.origins.value(journeys) - self._thrift * self.supply.home_cost[journeys[:, 1:]].sum(axis=1)

    def _set_thrift(self, thrift: float) -> None:
        if thrift != self._thrift:
            self._thrift = thrift
            worth = np.concatenate([-thrift * self.supply.purchase_cost, self._worth(self._journeys)])
            self._highs.changeColsCost(len(worth), np.arange(len(worth)), worth / self._unit)

    def _add_journeys(self, journeys: np.ndarray) -> None:
        def marks(positions: np.ndarray, height: int) -> sparse.csc_array:
            starts = np.arange(len(positions) + 1) * positions.shape[1]
            return sparse.csc_array((np.ones(positions.size), positions.ravel(), starts), (height, len(positions)))

        homes = self.supply.homes @ marks(journeys[:, 1:], self.supply.homes.shape[1])
        columns = sparse.vstack([homes, marks(journeys[:, :1], len(self.origins.demand))], format="csc")
        self._add_columns(self._worth(journeys) / self._unit, np.full(len(journeys), np.inf), columns)
        self._journeys = np.vstack([self._journeys, journeys])

    def _add_columns(self, worth: np.ndarray, upper: np.ndarray, columns: sparse.csc_array) -> None:
        lower = np.zeros(len(worth))
        self._highs.addCols(len(worth), worth, lower, upper, columns.nnz, columns.indptr, columns.indices, columns.data)

    def _drop_journeys(self) -> None:
        # Few origins may still need many journeys: a basis has one column for each row.
        size = max(len(self.origins.demand), self._n_rows // _KEPT)
        if len(self._journeys) > _CROWDED * size:
            gain = np.array(self._highs.getSolution().col_dual[self._n_purchases :])
            dropped = np.flatnonzero(gain < min(np.sort(gain)[-_KEPT * size], -1000 * _TOLERANCE))
            self._highs.deleteCols(len(dropped), dropped + self._n_purchases)
            self._journeys = np.delete(self._journeys, dropped, axis=0)

    def _draft(self) -> Draft:
        values = np.array(self._highs.getSolution().col_value)
        bought, households = np.split(np.where(values > _TOLERANCE, values, 0), [self._n_purchases])
        journeys, households = self._journeys[households > 0], households[households > 0]
        return Draft(self.origins.value(journeys) @ households, journeys, households, bought)
