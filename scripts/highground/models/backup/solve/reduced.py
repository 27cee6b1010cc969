"""The whole model, with whole people and buses, over the arcs that reduced costs have not ruled out."""

from typing import Literal

import highspy
import numpy as np

from highground.models.backup.solve.instance import Arcs, Instance, Plan
from highground.models.backup.solve.matrix import Flows, add_columns, add_rows, set_bounds, set_costs
from highground.models.backup.solve.relaxation import Prices
from highground.solving.proof import Limits
from highground.solving.solver import new_highs

# Seating people on given buses is quick, and may pass the time limit by this much so that those buses are not lost.
_FEW_NODES, _SEATING_S = 50, 1.0

Aim = Literal["distance", "cost", "too_many", "more_buses", "more_money"]


class Reduced(Flows):
    """The last three aims minimise by how much an infeasible instance falls short."""

    def __init__(self, data: Instance, arcs: Arcs, aim: Aim, limits: Limits) -> None:
        super().__init__(data, new_highs(limits))
        self.limits, self.aim = limits, aim
        self.add(arcs, aim == "distance")
        self.failure = arcs.rides // len(data.capacity)
        self.origin, self.backup = data.failure_shelter[self.failure], arcs.rides % len(data.capacity)
        self.most_walkers, self.most_riders = self.most(arcs)
        set_bounds(self.highs, self.walk, 0, self.most_walkers)
        set_bounds(self.highs, self.ride, 0, self.most_riders)
        counts_money = aim == "cost" or np.isfinite(data.budget).any()
        self._add_buses(counts_money)
        # M, or each jurisdiction's overspending: the only columns that need not be whole.
        self.open = self.money = np.zeros(0, dtype=np.int32)
        if counts_money:
            self._add_money()
        if aim in ("too_many", "more_buses"):
            set_bounds(self.highs, getattr(self, aim), 0, np.inf)
            set_costs(self.highs, getattr(self, aim), 1)
        self._make_whole(np.setdiff1d(np.arange(self.highs.getNumCol(), dtype=np.int32), self.money), True)

    def _make_whole(self, columns: np.ndarray, whole: bool) -> None:
        self.highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), whole, dtype=np.uint8))

    def _add_buses(self, all_of_them: bool) -> None:
        """(7) and (8). Where buses cost nothing, a fleet that could never run out needs no variables."""
        data, size = self.instance, self.instance.buses[self.instance.fleet_in]
        places, routes = data.capacity[data.failure_shelter], np.bincount(self.failure, None, len(data.failure_shelter))
        most = np.minimum(places, places // data.bus_seats + routes)
        may_run_out = np.bincount(data.failure_fleet, most, len(size)) > size
        fleet = data.failure_fleet[self.failure]
        self.counted = np.flatnonzero(may_run_out[fleet] | all_of_them)
        new, fleets = np.arange(len(self.counted)), np.arange(len(size))
        self.bus = add_columns(self.highs, len(new), 0, np.ceil(self.most_riders[self.counted] / data.bus_seats))
        add_rows(self.highs, len(new), -np.inf, 0, (new, self.ride[self.counted], 1), (new, self.bus, -data.bus_seats))
        more = (fleets, self.more_buses[data.fleet_in], -1)
        add_rows(self.highs, len(size), -np.inf, size, (fleet[self.counted], self.bus, 1), more)
        self._add_sendings(np.flatnonzero(may_run_out[data.failure_fleet]))

    def _add_sendings(self, failures: np.ndarray) -> None:
        """The buses that leave each of these failed shelters, and whether the shelter is used at all.

        A single walker calls for a whole bus in each scenario in which the shelter fails. (7) implies that only in
        whole numbers, so without these rows the bound spreads a few buses thinly over many shelters.
        """
        data, highs, new = self.instance, self.highs, np.arange(len(failures))
        self.frail, shelter = np.unique(data.failure_shelter[failures], return_inverse=True)
        self.sendings, self.sent = failures, add_columns(highs, len(new), 0, np.inf)
        self.used = add_columns(highs, len(self.frail), 0, 1)
        own = np.flatnonzero(np.isin(self.failure[self.counted], failures))
        leaving = np.searchsorted(failures, self.failure[self.counted[own]])
        add_rows(highs, len(new), 0, 0, (leaving, self.bus[own], 1), (new, self.sent, -1))
        add_rows(
            highs, len(new), -np.inf, 0, (new, self.load[self.frail[shelter]], 1), (new, self.sent, -data.bus_seats)
        )
        add_rows(highs, len(new), -np.inf, 0, (new, self.used[shelter], 1), (new, self.sent, -1))
        ends = self.arcs.walks % len(data.capacity)
        walks = np.flatnonzero(np.isin(ends, self.frail))
        used, new = self.used[np.searchsorted(self.frail, ends[walks])], np.arange(len(walks))
        add_rows(highs, len(new), -np.inf, 0, (new, self.walk[walks], 1), (new, used, -self.most_walkers[walks]))

    def _add_money(self) -> None:
        """(3), the budgets, and the A of (4). Tying each arc to its shelter's A tightens the relaxation."""
        data, highs, shelters = self.instance, self.highs, np.arange(len(self.instance.capacity))
        self.open = add_columns(highs, len(shelters), 0, 1)
        self.keep_open(data.cost == 0)
        for columns, flat, most in (
            (self.walk, self.arcs.walks, self.most_walkers),
            (self.ride, self.arcs.rides, self.most_riders),
        ):
            new = np.arange(len(columns))
            add_rows(highs, len(new), -np.inf, 0, (new, columns, 1), (new, self.open[flat % len(shelters)], -most))
        # One row for each shelter alone, and one for each scenario in which it can receive riders.
        pairs, row = np.unique(data.failure_scenario[self.failure] * len(shelters) + self.backup, return_inverse=True)
        shelter = np.append(pairs % len(shelters), shelters)
        new = np.arange(len(shelter))
        places = (new, self.open[shelter], -data.capacity[shelter])
        add_rows(highs, len(new), -np.inf, 0, (new, self.load[shelter], 1), (row, self.ride, 1), places)

        fare = data.bus_cost_per_km * self.distances(self.arcs)[1]
        payer, payers = data.shelter_in[self.origin], np.arange(len(data.buses))
        spending = (data.shelter_in, self.open, data.cost), (payer, self.bus, fare)
        budgets = add_rows(highs, len(payers), -np.inf, data.budget, *spending)
        if self.aim == "more_money":
            self.money = add_columns(highs, len(payers), 1, np.inf, (payers, budgets, -1))
        if self.aim == "cost":
            self.money = add_columns(highs, 1, 1, np.inf)
            no_people = np.where(data.population > 0, 0, np.inf)
            add_rows(highs, len(payers), -np.inf, no_people, *spending, (payers, self.money, -data.population))

    def keep_open(self, shelters: np.ndarray) -> None:
        set_bounds(self.highs, self.open[shelters], 1, 1)

    def limit_distance(self, limit: float, prices: Prices) -> None:
        """(11), and what it implies: no arc or spare place may waste more than the slack over the relaxation."""
        slack, highs = max(limit - prices.value, 0) + 1e-6, self.highs
        for columns, cost, most in (
            (self.walk, prices.walks.ravel()[self.arcs.walks], self.most_walkers),
            (self.ride, prices.rides.ravel()[self.arcs.rides], self.most_riders),
        ):
            set_bounds(highs, columns, 0, np.minimum(most, np.floor(slack / np.maximum(cost - 1e-7, 1e-12))))
        rows = self.places[self.surviving]
        priced, places = prices.duals[rows] < -1e-6, self.instance.capacity[self.surviving[1]]
        for row, size in zip(rows[priced], places[priced], strict=True):
            highs.changeRowBounds(int(row), size - np.floor(slack / (-prices.duals[row] - 1e-7)), float(size))
        walk_km, ride_km = self.distances(self.arcs)
        add_rows(highs, 1, -np.inf, limit, (0, self.walk, walk_km), (0, self.ride, ride_km))

    def solve_buses_first(self, start: Plan, gap: float, nodes: int | None) -> tuple[Plan | None, float]:
        """For the distance. Branches on buses alone, with people in fractions, and then seats whole people.

        Whole buses are what makes a short fleet hard. People are branched on only where seating them loses ground.
        """
        people = np.concatenate([self.load, self.unplaced, self.walk, self.ride])
        self._make_whole(people, False)
        split, bound = self.solve(start, gap, nodes)
        self._make_whole(people, True)
        if split:
            reached, buses = self.highs.getObjectiveValue(), np.rint(self.values[self.bus])
            set_bounds(self.highs, self.bus, buses, buses)
            seated = self.solve(None, gap / 10, _FEW_NODES, _SEATING_S)[0]
            set_bounds(self.highs, self.bus, 0, np.ceil(self.most_riders[self.counted] / self.instance.bus_seats))
            start = seated if seated and seated.distance < start.distance else start
            if start.distance <= max(reached, bound * (1 + gap)) * (1 + 1e-9):
                return start, bound
        plan, proved = self.solve(start, gap, nodes)
        return plan or start, max(bound, proved)

    def solve(
        self, start: Plan | None, gap: float, nodes: int | None = None, grace_s: float = 0
    ) -> tuple[Plan | None, float]:
        """The best plan found, and a bound over these arcs: infinite when there is proved to be no plan."""
        highs = self.highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_max_nodes", nodes or highspy.kHighsIInf)
        highs.setOptionValue("time_limit", self.limits.remaining_s + grace_s)
        if start:
            solution = highspy.HighsSolution()
            solution.col_value = self._values(start)
            highs.setSolution(solution)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            # With a plan in hand that can only be the solver's rounding, which proves nothing.
            return None, 0 if start else np.inf
        info = highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None, 0
        self.values = np.array(highs.getSolution().col_value)
        return Plan.of(self.instance, self.arcs, self.values[self.walk], self.values[self.ride]), info.mip_dual_bound

    def _values(self, plan: Plan) -> np.ndarray:
        data, values = self.instance, np.zeros(self.highs.getNumCol())
        values[self.walk[np.isin(self.arcs.walks, plan.arcs.walks)]] = plan.walkers
        values[self.ride[np.isin(self.arcs.rides, plan.arcs.rides)]] = plan.riders
        values[self.load] = np.bincount(plan.assignments.shelter, plan.walkers, len(self.load))
        values[self.unplaced], values[self.too_many] = plan.unplaced, max(plan.left_out - (data.left_out or 0), 0)
        values[self.bus] = np.ceil(values[self.ride[self.counted]] / data.bus_seats)
        sent = np.bincount(self.failure[self.counted], values[self.bus], len(data.failure_shelter))
        values[self.sent], values[self.used] = sent[self.sendings], values[self.load[self.frail]] > 0
        if len(self.open):
            values[self.open] = plan.opened | (data.cost == 0)
        values[self.money] = plan.cost_per_person
        return values
