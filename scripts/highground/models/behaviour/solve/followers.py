"""The followers' problem (2.4) to (2.7), solved one site at a time by augmenting paths.

A site with a free place takes someone from the best cell that has people left, or from another site, which then does
the same. Weights are whole numbers, so comparisons are exact, and opening a site takes a few microseconds.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numba
import numpy as np

from highground.models.behaviour.solve.preferences import Lists

_UNREACHED = -(2**62)


class _State(NamedTuple):
    people: np.ndarray  # per pair
    left: np.ndarray  # per cell: the people who stay
    first_used: np.ndarray  # per cell: the start of a linked list of its pairs that carry people
    next_used: np.ndarray  # per pair
    # The search for a path, per site: its gain so far, and the two pairs by which it loses a person to another site.
    label: np.ndarray
    taken: np.ndarray
    given_up: np.ndarray
    queue: np.ndarray
    queued: np.ndarray
    # What a trial changed, so that it can be undone: pairs, and their people and their cell's `left` before.
    changed: np.ndarray
    before: np.ndarray
    is_changed: np.ndarray
    changes: np.ndarray


class Followers:
    """The evacuees' best response to a set of open sites, and the leader's gain from it."""

    def __init__(self, lists: Lists) -> None:
        pairs, cells, sites = len(lists.cell), len(lists.demand), len(lists.capacity)
        self.lists, self.opened, self.gain = lists, np.zeros(sites, dtype=bool), 0.0
        self._state = _State(
            np.zeros(pairs),
            lists.demand.copy(),
            np.full(cells, -1),
            np.full(pairs, -1),
            np.full(sites, _UNREACHED),
            np.zeros(sites, dtype=np.int64),
            np.zeros(sites, dtype=np.int64),
            np.zeros(sites + 1, dtype=np.int64),
            np.zeros(sites, dtype=bool),
            np.zeros(pairs, dtype=np.int64),
            np.zeros((pairs, 2)),
            np.zeros(pairs, dtype=bool),
            np.zeros(1, dtype=np.int64),
        )

    @property
    def people(self) -> np.ndarray:
        return self._state.people

    def respond(self, opened: np.ndarray) -> float:
        """Starts again with just these sites open, and returns the leader's gain."""
        self._state.people[:], self._state.left[:], self._state.first_used[:] = 0, self.lists.demand, -1
        self.opened, self.gain = np.zeros_like(self.opened), 0.0
        return self.open(np.flatnonzero(opened))

    def open(self, sites: Iterable[int] | np.ndarray) -> float:
        sites = np.asarray(sites, dtype=np.int64)
        self.gain += float(self._each(sites, keep=True).sum())
        self.opened[sites] = True
        return self.gain

    def further_gains(self, sites: np.ndarray) -> np.ndarray:
        """What each of these closed sites would add, on its own, to the leader's gain."""
        return self._each(sites, keep=False)

    def cell_prices(self) -> np.ndarray:
        """The duals of (2.5), as weights: a cell's surplus at its best open site. More sites never lower them."""
        prices = np.zeros(len(self.lists.demand), dtype=np.int64)
        _cell_prices(self.lists, self._state, np.flatnonzero(self.opened), prices)
        return prices

    def _each(self, sites: np.ndarray, keep: bool) -> np.ndarray:
        gains = np.zeros(len(sites))
        _open_each(self.lists, self._state, sites, keep, gains)
        return gains


@numba.njit(cache=True)
def _best_path(lists: Lists, state: _State, start: int) -> tuple[int, int, int]:
    """The most weight that one more place at `start` adds, the path's last site, and the pair that this site fills.

    The site is -1 when nothing is added. The pair is -1 when the last site is left with a free place.
    """
    first, cell, site, weight = lists.first, lists.cell, lists.site, lists.weight
    label, queue, queued, left = state.label, state.queue, state.queued, state.left
    label[:] = _UNREACHED
    label[start], queue[0] = 0, start
    head, tail, best, last_site, last_pair = 0, 1, 0, -1, -1
    while head != tail:
        this = queue[head]
        head, queued[this] = (head + 1) % len(queue), False
        if label[this] > best:
            best, last_site, last_pair = label[this], this, -1
        for pair in range(first[this], first[this + 1]):
            total = label[this] + weight[pair]
            if total <= best:
                break
            if left[cell[pair]] > 0:
                best, last_site, last_pair = total, this, pair
                break
            used = state.first_used[cell[pair]]
            while used >= 0:
                other = site[used]
                if total - weight[used] > label[other]:
                    label[other], state.taken[other], state.given_up[other] = total - weight[used], pair, used
                    if not queued[other]:
                        queue[tail], queued[other] = other, True
                        tail = (tail + 1) % len(queue)
                used = state.next_used[used]
    return best, last_site, last_pair


@numba.njit(cache=True)
def _set(state: _State, pair: int, cell: int, people: float) -> None:
    if not state.is_changed[pair]:
        count = state.changes[0]
        state.changed[count], state.is_changed[pair], state.changes[0] = pair, True, count + 1
        state.before[count, 0], state.before[count, 1] = state.people[pair], state.left[cell]
    if state.people[pair] == 0 and people > 0:
        state.next_used[pair], state.first_used[cell] = state.first_used[cell], pair
    elif state.people[pair] > 0 and people == 0:
        used = state.first_used[cell]
        if used == pair:
            state.first_used[cell] = state.next_used[pair]
        else:
            while state.next_used[used] != pair:
                used = state.next_used[used]
            state.next_used[used] = state.next_used[pair]
    state.people[pair] = people


@numba.njit(cache=True)
def _open_each(lists: Lists, state: _State, sites: np.ndarray, keep: bool, gains: np.ndarray) -> None:
    cell, people = lists.cell, state.people
    for number in range(len(sites)):
        new = sites[number]
        room = lists.capacity[new]
        while room > 0:
            _, last_site, last_pair = _best_path(lists, state, new)
            if last_site < 0:
                break
            moved, this = room if last_pair < 0 else min(room, state.left[cell[last_pair]]), last_site
            while this != new:
                moved, this = min(moved, people[state.given_up[this]]), lists.site[state.taken[this]]
            if last_pair >= 0:
                _set(state, last_pair, cell[last_pair], people[last_pair] + moved)
                state.left[cell[last_pair]] -= moved
                gains[number] += moved * lists.gain[last_pair]
            this = last_site
            while this != new:
                taken, given_up = state.taken[this], state.given_up[this]
                _set(state, given_up, cell[taken], people[given_up] - moved)
                _set(state, taken, cell[taken], people[taken] + moved)
                gains[number] += moved * (lists.gain[taken] - lists.gain[given_up])
                this = lists.site[taken]
            room -= moved
        for count in range(state.changes[0] - 1, -1, -1):
            pair = state.changed[count]
            if not keep:
                _set(state, pair, cell[pair], state.before[count, 0])
                state.left[cell[pair]] = state.before[count, 1]
            state.is_changed[pair] = False
        state.changes[0] = 0


@numba.njit(cache=True)
def _cell_prices(lists: Lists, state: _State, sites: np.ndarray, prices: np.ndarray) -> None:
    for site in sites:
        site_price = _best_path(lists, state, site)[0]
        for pair in range(lists.first[site], lists.first[site + 1]):
            if lists.weight[pair] <= site_price:
                break
            prices[lists.cell[pair]] = max(prices[lists.cell[pair]], lists.weight[pair] - site_price)
