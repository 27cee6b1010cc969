"""A Lagrangian bound on the leader's gain.

In the followers' response, each open site has a *reach*: its first cell with people left. The site takes nobody from
beyond it, every cell before it is emptied by some site, and the site is full unless its whole list is emptied. The
relaxation lets each site choose its reach and its people on its own, and prices what ties the sites together:

- `rent`, per cell, for sending more people than it has (2.5);
- `toll`, per pair, which a site pays for reaching past a cell, and which goes to the sites that empty the cell;
- `charge`, per row of the leader's constraints.

Any prices of 0 or more give a valid bound, so they are simply improved by gradient steps. Sites that are known to be
open add one more rule: another site gets a cell only by reaching far enough to outbid them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np
from scipy.sparse import csr_array

from highground.models.behaviour.solve.leader import BARRED, FREE, OPEN, Leader
from highground.models.behaviour.solve.preferences import Lists

_IMPOSSIBLE = -1e15
_MOMENTUM = 0.8
# Between full passes, steps look only at what came within this share of a typical site's gain.
_CLOSE = 0.1


class Schedule(NamedTuple):
    """Steps shrink from `first` to `last`, in units of a person's typical gain."""

    rounds: int
    steps_per_round: int
    first: float
    last: float


class Scale(NamedTuple):
    """The typical size of a person's gain and of a site's, by which steps are measured."""

    person: float
    site: float

    @classmethod
    def of(cls, lists: Lists, people: np.ndarray) -> "Scale":
        """From a good plan's people on each pair, or from the whole instance when that plan is empty."""
        if gain := float(np.abs(lists.gain) @ people):
            return cls(gain / float(people.sum()), gain / len(np.unique(lists.site[people > 0])))
        person = float(np.abs(lists.gain).max(initial=1e-6))
        return cls(person, person * float(min(lists.capacity.max(initial=1e-6), max(lists.demand.sum(), 1e-6))))


@dataclass(frozen=True)
class Prices:
    """Rents, tolls and charges end to end, without the zeros: a search keeps many of these."""

    position: np.ndarray
    value: np.ndarray


@dataclass(frozen=True)
class Bound:
    gain: float
    prices: Prices
    openness: np.ndarray  # per site: its mean share over the last steps
    # What is left once all that cannot beat the target is settled, and the most that the rest could have gained.
    status: np.ndarray
    reach: np.ndarray
    discarded: float


class _Rows(NamedTuple):
    first: np.ndarray
    site: np.ndarray
    weight: np.ndarray
    limit: np.ndarray


class _Work(NamedTuple):
    rent: np.ndarray
    toll: np.ndarray
    charge: np.ndarray
    rent_slope: np.ndarray
    toll_slope: np.ndarray
    net_rent: np.ndarray  # per cell: rent less tolls
    served: np.ndarray  # per cell: a share
    # Per site and reach, at `first[site] + site + reach`: a linked list of the pairs that open up, and its value.
    first_entry: np.ndarray
    next_entry: np.ndarray
    reach_value: np.ndarray
    value: np.ndarray  # per site
    profit: np.ndarray  # per site: value less charges
    best_reach: np.ndarray
    tried_reach: np.ndarray  # per site: how far the steps between two full passes look; -1 is not at all
    tolled: np.ndarray  # per site: no pair from this reach on has a toll
    share: np.ndarray
    openness: np.ndarray
    heap: np.ndarray  # one site's people, the least profitable first: profit per head, people, cell


class Relaxation:
    def __init__(self, lists: Lists, leader: Leader, scale: Scale) -> None:
        cells, pairs, sites = len(lists.demand), len(lists.cell), len(lists.capacity)
        matrix = csr_array(leader.rows)
        self.lists, self._scale = lists, scale
        self._rows = _Rows(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, leader.limits)
        self._prices = np.zeros(cells + pairs + len(leader.limits))
        rent, toll, charge = np.split(self._prices, [cells, cells + pairs])
        self._work = _Work(
            rent,
            toll,
            charge,
            rent_slope=np.zeros(cells),
            toll_slope=np.zeros(pairs),
            net_rent=np.zeros(cells),
            served=np.zeros(cells),
            first_entry=np.zeros(pairs + sites, dtype=np.int64),
            next_entry=np.zeros(pairs, dtype=np.int64),
            reach_value=np.zeros(pairs + sites),
            value=np.zeros(sites),
            profit=np.zeros(sites),
            best_reach=np.zeros(sites, dtype=np.int64),
            tried_reach=np.zeros(sites, dtype=np.int64),
            tolled=np.zeros(sites, dtype=np.int64),
            share=np.zeros(sites),
            openness=np.zeros(sites),
            heap=np.zeros((np.diff(lists.first).max(initial=0) + 1, 3)),
        )

    def bound(
        self,
        status: np.ndarray,
        reach: np.ndarray,
        cell_prices: np.ndarray,
        start: Prices | None,
        target: float,
        schedule: Schedule,
    ) -> Bound:
        """Bounds the plans that agree with `status` and in which no site passes its `reach`. Stops at `target`."""
        lists, work, status, reach = self.lists, self._work, status.copy(), reach.copy()
        self._prices[:] = 0
        if start:
            self._prices[start.position] = start.value
        _prepare(lists, work, status, reach, cell_prices)
        steps = np.geomspace(schedule.first, schedule.last, schedule.rounds * schedule.steps_per_round)
        best, discarded = np.inf, -np.inf
        for steps_now in (steps[:0], *steps.reshape(schedule.rounds, -1)):
            _descend(lists, self._rows, work, status, steps_now, self._scale)
            gain = _full_pass(lists, self._rows, work, status, reach, self._scale.site)
            best = min(best, gain)
            if best <= target:
                break
            discarded = max(discarded, _narrow(lists, work, status, reach, gain, target, _CLOSE * self._scale.site))
        position = np.flatnonzero(self._prices > 0)
        prices = Prices(position.astype(np.int32), self._prices[position].astype(np.float32))
        return Bound(best, prices, work.openness.copy(), status, reach, discarded)


@numba.njit(cache=True)
def _prepare(lists: Lists, work: _Work, status: np.ndarray, reach: np.ndarray, cell_prices: np.ndarray) -> None:
    """Finds the least reach at which each site can have each cell: its own price must leave the cell its surplus."""
    for site in range(len(status)):
        first, end = lists.first[site], lists.first[site + 1]
        work.tolled[site], work.openness[site] = 0, 0
        if status[site] == BARRED:
            work.toll[first:end] = 0
            continue
        work.first_entry[first + site : first + site + reach[site] + 1] = -1
        for pair in range(first, min(first + reach[site] + 1, end)):
            work.toll_slope[pair] = 0
            if work.toll[pair] > 0:
                work.tolled[site] = pair - first + 1
            bid, entry = lists.weight[pair] - cell_prices[lists.cell[pair]], pair
            while entry < end and lists.weight[entry] > bid:
                entry += 1
            if bid >= 0 and entry - first <= reach[site]:
                work.next_entry[pair], work.first_entry[entry + site] = work.first_entry[entry + site], pair
        work.toll[first + reach[site] : end] = 0
    work.rent_slope[:] = 0


@numba.njit(cache=True)
def _value_site(lists: Lists, work: _Work, site: int, last_reach: int) -> int:
    """Values each reach up to the last, whose people stay in the heap. Returns the heap's size."""
    first, end, heap = lists.first[site], lists.first[site + 1], work.heap
    size, room, earned, paid = 0, lists.capacity[site], 0.0, 0.0
    best, best_reach, rounding = _IMPOSSIBLE, 0, 1e-12 * room
    for here in range(first, first + last_reach + 1):
        pair = work.first_entry[here + site]
        while pair >= 0:
            cell = lists.cell[pair]
            each = lists.gain[pair] - work.net_rent[cell]
            if room > 0 or each > heap[0, 0]:
                people = min(lists.demand[cell], lists.capacity[site])
                child, size = size, size + 1
                while child and heap[(child - 1) >> 1, 0] > each:
                    parent = (child - 1) >> 1
                    heap[child, 0], heap[child, 1], heap[child, 2] = heap[parent, 0], heap[parent, 1], heap[parent, 2]
                    child = parent
                heap[child, 0], heap[child, 1], heap[child, 2] = each, people, cell
                room, earned = room - people, earned + each * people
                while room < 0:
                    evicted = min(heap[0, 1], -room)
                    room, earned, heap[0, 1] = room + evicted, earned - evicted * heap[0, 0], heap[0, 1] - evicted
                    if heap[0, 1] == 0:
                        size, parent, child = size - 1, 0, 1
                        while child < size:
                            child += child + 1 < size and heap[child + 1, 0] < heap[child, 0]
                            if heap[child, 0] >= heap[size, 0]:
                                break
                            heap[parent, 0], heap[parent, 1] = heap[child, 0], heap[child, 1]
                            heap[parent, 2] = heap[child, 2]
                            parent, child = child, 2 * child + 1
                        heap[parent, 0], heap[parent, 1], heap[parent, 2] = heap[size, 0], heap[size, 1], heap[size, 2]
            pair = work.next_entry[pair]
        value = earned - paid if room <= rounding else _IMPOSSIBLE
        if here < end:
            paid += work.toll[here] * lists.demand[lists.cell[here]]
        elif lists.may_have_room[site]:
            value = earned - paid
            for item in range(size):
                if heap[item, 0] < 0:
                    value, heap[item, 1] = value - heap[item, 0] * heap[item, 1], 0
        work.reach_value[here + site] = value
        if value > best:
            best, best_reach = value, here - first
    work.value[site], work.best_reach[site] = best, best_reach
    return size


@numba.njit(cache=True)
def _share(profit: float, status: int, width: float) -> float:
    """How far a site is open. The step from 0 to 1 is spread over `width`, which steadies the gradient."""
    return min(max(0.5 + profit / width, 0.0), 1.0) if status == FREE else 1.0 if status == OPEN else 0.0


@numba.njit(cache=True)
def _set_charges(rows: _Rows, work: _Work, status: np.ndarray, width: float, stride: float, precision: float) -> None:
    """Gives each row in turn the least charge at which the sites keep to it."""
    profit = work.profit
    for site in range(len(status)):
        profit[site] = work.value[site]
    for row in range(len(rows.limit)):
        for entry in range(rows.first[row], rows.first[row + 1]):
            profit[rows.site[entry]] -= rows.weight[entry] * work.charge[row]
    for row in range(len(rows.limit)):
        old = work.charge[row]
        low, high, trial, step = -1.0, np.inf, old, stride
        for _ in range(100):
            used = 0.0
            for entry in range(rows.first[row], rows.first[row + 1]):
                site, weight = rows.site[entry], rows.weight[entry]
                used += weight * _share(profit[site] + weight * (old - trial), status[site], width)
            if used > rows.limit[row]:
                low = trial
            else:
                high = trial
            if high == 0 or (low >= 0 and high - low < precision) or step > 1e6 * stride:
                break
            trial = low + step if high == np.inf else max(high - step, 0.0) if low < 0 else (low + high) / 2
            step *= 2 if high == np.inf or low < 0 else 1
        work.charge[row] = trial if high == np.inf else high
        for entry in range(rows.first[row], rows.first[row + 1]):
            profit[rows.site[entry]] += rows.weight[entry] * (old - work.charge[row])


@numba.njit(cache=True)
def _descend(lists: Lists, rows: _Rows, work: _Work, status: np.ndarray, steps: np.ndarray, scale: Scale) -> None:
    """Gradient steps with momentum, which look only at the sites and reaches that were close at the last full pass."""
    for step in steps:
        for site in range(len(status)):
            if work.tried_reach[site] >= 0:
                _value_site(lists, work, site, work.tried_reach[site])
        width = step * scale.site / 2
        _set_charges(rows, work, status, width, width / 4, width / 50)
        work.served[:] = 0
        for site in range(len(status)):
            share = _share(work.profit[site], status[site], width) if work.tried_reach[site] >= 0 else 0.0
            work.share[site], work.openness[site] = share, 0.9 * work.openness[site] + 0.1 * share
            if share > 0:
                work.tolled[site] = max(work.tolled[site], work.best_reach[site])
                for item in range(_value_site(lists, work, site, work.best_reach[site])):
                    cell = int(work.heap[item, 2])
                    work.served[cell] += share * work.heap[item, 1] / lists.demand[cell]
        for cell in range(len(lists.demand)):
            work.rent_slope[cell] = _MOMENTUM * work.rent_slope[cell] + (1 - _MOMENTUM) * (work.served[cell] - 1)
            rent = max(work.rent[cell] + step * scale.person * work.rent_slope[cell], 0.0)
            work.net_rent[cell] = work.rent[cell] = rent
        for site in range(len(status)):
            first = lists.first[site]
            for pair in range(first, first + work.tolled[site]):
                passing = work.share[site] if pair - first < work.best_reach[site] else 0.0
                slope = _MOMENTUM * work.toll_slope[pair] + (1 - _MOMENTUM) * (passing - work.served[lists.cell[pair]])
                work.toll_slope[pair], work.toll[pair] = slope, max(work.toll[pair] + step * scale.person * slope, 0.0)
                work.net_rent[lists.cell[pair]] -= work.toll[pair]


@numba.njit(cache=True)
def _full_pass(
    lists: Lists, rows: _Rows, work: _Work, status: np.ndarray, reach: np.ndarray, site_scale: float
) -> float:
    """The bound at the present prices, over every site and reach."""
    bound = 0.0
    for cell in range(len(lists.demand)):
        work.net_rent[cell] = work.rent[cell]
        bound += work.rent[cell] * lists.demand[cell]
    for site in range(len(status)):
        for pair in range(lists.first[site], lists.first[site] + work.tolled[site]):
            work.net_rent[lists.cell[pair]] -= work.toll[pair]
    for site in range(len(status)):
        if status[site] != BARRED:
            _value_site(lists, work, site, reach[site])
    _set_charges(rows, work, status, 1e-7 * site_scale, 1e-2 * site_scale, 1e-7 * site_scale)
    for row in range(len(rows.limit)):
        bound += work.charge[row] * rows.limit[row]
    for site in range(len(status)):
        if status[site] == OPEN or (status[site] == FREE and work.profit[site] > 0):
            bound += work.profit[site]
    return bound


@numba.njit(cache=True)
def _narrow(
    lists: Lists, work: _Work, status: np.ndarray, reach: np.ndarray, bound: float, target: float, margin: float
) -> float:
    """After a full pass, settles each site and reach whose other way cannot beat `target`. Returns the most lost."""
    discarded = -np.inf
    for site in range(len(status)):
        work.tried_reach[site] = -1
        if status[site] == BARRED:
            continue
        profit, first = work.profit[site], lists.first[site]
        if_open = bound + min(profit, 0.0) if status[site] == FREE else bound
        if if_open <= target:
            work.toll[first : first + work.tolled[site]] = 0
            status[site], work.tolled[site], discarded = BARRED, 0, max(discarded, if_open)
            continue
        if status[site] == FREE and bound - max(profit, 0.0) <= target:
            status[site], discarded = OPEN, max(discarded, bound - profit)
        for here in range(reach[site], -1, -1):
            there = if_open + (work.reach_value[first + site + here] - work.value[site])
            if here == reach[site] and there <= target:
                reach[site], discarded = here - 1, max(discarded, there)
            elif there > bound - margin:
                work.tried_reach[site] = here
                break
        work.toll[first + reach[site] : first + work.tolled[site]] = 0
        work.tolled[site] = min(work.tolled[site], reach[site])
    return discarded
