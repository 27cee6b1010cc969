"""The flow rows and columns that the relaxation and the reduced integer programs share.

A shelter's load, the sum of its x, is a variable of its own here. The paper's form repeats that sum in every scenario.
"""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from highground.models.backup.solve.instance import Arcs, Instance

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]


def add_rows(highs: highspy.Highs, count: int, lower: ArrayLike, upper: ArrayLike, *entries: Entries) -> np.ndarray:
    """Adds rows and returns their numbers. Each of `entries` is (which new row, column, value)."""
    first = highs.getNumRow()
    lows, ups = _filled(count, lower, upper)
    highs.addRows(count, lows, ups, *_compressed(count, entries))
    return np.arange(first, first + count, dtype=np.int32)


def add_columns(highs: highspy.Highs, count: int, cost: ArrayLike, upper: ArrayLike, *entries: Entries) -> np.ndarray:
    """Adds columns that start at 0 and returns their numbers. Each of `entries` is (which new column, row, value)."""
    first = highs.getNumCol()
    costs, lows, ups = _filled(count, cost, 0, upper)
    highs.addCols(count, costs, lows, ups, *_compressed(count, entries))
    return np.arange(first, first + count, dtype=np.int32)


def set_bounds(highs: highspy.Highs, columns: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
    highs.changeColsBounds(len(columns), columns, *_filled(len(columns), lower, upper))


def set_costs(highs: highspy.Highs, columns: np.ndarray, cost: ArrayLike) -> None:
    highs.changeColsCost(len(columns), columns, *_filled(len(columns), cost))


def _filled(count: int, *values: ArrayLike) -> list[np.ndarray]:
    return [np.broadcast_to(value, count).astype(float) for value in values]


def _compressed(count: int, entries: tuple[Entries, ...]) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    major, minor, value = np.hstack([np.zeros((3, 0)), *(np.broadcast_arrays(*map(np.ravel, e)) for e in entries)])
    order = np.argsort(major, kind="stable")
    order = order[value[order] != 0]
    starts = np.searchsorted(major[order], np.arange(count))
    return len(order), starts.astype(np.int32), minor[order].astype(np.int32), value[order]


class Flows:
    """The numbers of the rows and columns in a HiGHS model. Buses are fractions here, and every shelter is open."""

    def __init__(self, data: Instance, highs: highspy.Highs) -> None:
        self.instance, self.highs = data, highs
        areas, shelters = np.arange(len(data.people)), np.arange(len(data.capacity))
        self.surviving = np.nonzero(~data.fails)
        self.everyone = add_rows(highs, len(areas), data.people, data.people)  # (5)
        self.loading = add_rows(highs, len(shelters), 0, 0)
        self.emptying = add_rows(highs, len(data.failure_shelter), 0, 0)  # (6)
        self.places = np.full(data.fails.shape, -1, dtype=np.int32)  # (4)
        self.places[self.surviving] = add_rows(highs, len(self.surviving[1]), -np.inf, data.capacity[self.surviving[1]])
        fleet = data.buses[data.fleet_in]
        self.seats = add_rows(highs, len(fleet), -np.inf, data.bus_seats * fleet)  # (7) and (8)
        self.border = add_rows(highs, len(data.buses), -np.inf, data.most_abroad)  # (10)
        (self.leaving,) = add_rows(highs, 1, -np.inf, data.left_out or 0)

        self.load = add_columns(
            highs,
            len(shelters),
            0,
            data.capacity,
            (shelters, self.loading, -1),
            (data.failure_shelter, self.emptying, -1),
            (self.surviving[1], self.places[self.surviving], 1),
            (data.failure_shelter, self.seats[data.failure_fleet], 1),
        )
        self.unplaced = add_columns(highs, len(areas), 0, np.inf, (areas, self.everyone, 1), (areas, self.leaving, 1))
        # People left out beyond those allowed, and buses beyond the fleets. Both are fixed at 0 until asked for.
        self.too_many = add_columns(highs, 1, 0, 0, (0, self.leaving, -1))
        self.more_buses = add_columns(highs, len(data.buses), 0, 0, (data.fleet_in, self.seats, -data.bus_seats))
        self.arcs = Arcs(np.zeros(0, dtype=int), np.zeros(0, dtype=int))
        self.walk, self.ride = np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32)

    def distances(self, arcs: Arcs) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients of (1)."""
        data = self.instance
        chance = data.probability[data.failure_scenario[arcs.rides // len(data.capacity)]]
        return data.km.ravel()[arcs.walks], chance * data.transfer_km.ravel()[arcs.rides]

    def most(self, arcs: Arcs) -> tuple[np.ndarray, np.ndarray]:
        """The most people that each arc could carry, which for rides is (9)."""
        data = self.instance
        (area, shelter), (failure, backup) = (np.divmod(flat, len(data.capacity)) for flat in (arcs.walks, arcs.rides))
        sent = data.capacity[data.failure_shelter[failure]]
        return np.minimum(data.people[area], data.capacity[shelter]), np.minimum(sent, data.capacity[backup])

    def add(self, arcs: Arcs, weight: float) -> None:
        """Adds arcs, with `weight` times their distance as their cost."""
        data, (walk_km, ride_km) = self.instance, self.distances(arcs)
        area, shelter = np.divmod(arcs.walks, len(data.capacity))
        new = np.arange(len(area))
        entries = (new, self.everyone[area], 1), (new, self.loading[shelter], 1)
        abroad = (new, self.border[data.area_in[area]], data.abroad[area, shelter] * (data.own_share > 0))
        walk = add_columns(self.highs, len(new), weight * walk_km, np.inf, *entries, abroad)
        failure, backup = np.divmod(arcs.rides, len(data.capacity))
        new = np.arange(len(failure))
        entries = (new, self.emptying[failure], 1), (new, self.places[data.failure_scenario[failure], backup], 1)
        ride = add_columns(self.highs, len(new), weight * ride_km, np.inf, *entries)
        self.arcs = Arcs(np.append(self.arcs.walks, arcs.walks), np.append(self.arcs.rides, arcs.rides))
        self.walk, self.ride = np.append(self.walk, walk), np.append(self.ride, ride)
