"""Each site's list of cells, from the keenest down."""

from typing import NamedTuple

import numpy as np

from highground.models.behaviour.solve.instance import Instance

# A weight holds the utility above this many bits. Below, the leader's gain breaks ties, with room to be summed.
_UTILITY_SHIFT, _GAIN_BITS = 31, 25


class Lists(NamedTuple):
    """Pairs of a cell and a site, by site and then by falling weight."""

    first: np.ndarray  # per site: its first pair; and one past the last
    cell: np.ndarray
    site: np.ndarray
    weight: np.ndarray
    gain: np.ndarray
    choice: np.ndarray  # per pair: its row of `choices`
    demand: np.ndarray  # per cell
    capacity: np.ndarray  # per site
    may_have_room: np.ndarray  # per site: its list is short enough to be emptied


def preference_lists(instance: Instance) -> Lists:
    """No constraint tells periods apart, so each pair keeps its best one. Ties go the leader's way, as in (2.1)."""
    cell, site = instance.choices.cell.to_numpy(np.int64), instance.choices.site.to_numpy(np.int64)
    demand, capacity = np.array(instance.cells.demand, dtype=float), np.array(instance.sites.capacity, dtype=float)
    weight = (instance.units << _UTILITY_SHIFT) + np.rint(instance.gain * 2**_GAIN_BITS).astype(np.int64)
    row = np.flatnonzero((instance.units > 0) & (demand[cell] > 0) & (capacity[site] > 0))
    if len(row):
        pair = site[row] * len(demand) + cell[row]
        starts = np.flatnonzero(np.diff(pair, prepend=-1))
        best = weight[row] == np.repeat(np.maximum.reduceat(weight[row], starts), np.diff(starts, append=len(row)))
        row = row[best][np.diff(pair[best], prepend=-1) > 0]
        row = row[np.lexsort((-weight[row], site[row]))]
    first, room = np.searchsorted(site[row], np.arange(len(capacity) + 1)), np.ones(len(capacity), dtype=bool)
    return Lists(first, cell[row], site[row], weight[row], instance.gain[row], row, demand, capacity, room)


def shorten(lists: Lists, allowed: np.ndarray, places: float) -> Lists:
    """Cuts each list where the keener cells would fill all the places that can open. Barred sites lose theirs."""
    places *= 1 + 1e-9
    running = np.concatenate([[0], np.cumsum(np.minimum(lists.demand[lists.cell], 2 * places))])
    kept = (running[:-1] - running[lists.first[lists.site]] <= places) & allowed[lists.site]
    first = np.searchsorted(lists.site[kept], np.arange(len(lists.first)))
    cut = {name: getattr(lists, name)[kept] for name in ("cell", "site", "weight", "gain", "choice")}
    return lists._replace(first=first, may_have_room=np.diff(running[lists.first]) <= places, **cut)
