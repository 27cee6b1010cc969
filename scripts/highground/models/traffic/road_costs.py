"""Least costs between nodes of a directed road network, by SciPy."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

_TREES_AT_ONCE = 64


def least_costs(
    tail: np.ndarray, head: np.ndarray, cost: np.ndarray, through: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """From each start to its end, infinite where no road leads. Routes pass only the nodes where `through` is set."""
    nodes = len(through)
    # Arrivals at any other node end at a copy of it that no link leaves.
    arrival = np.arange(nodes) + nodes * ~through
    by_cost = np.argsort(cost)
    cheapest = by_cost[np.unique((tail * nodes + head)[by_cost], return_index=True)[1]]
    backwards = csr_array((cost[cheapest], (arrival[head[cheapest]], tail[cheapest])), shape=(2 * nodes, 2 * nodes))
    roots, root = np.unique(arrival[ends], return_inverse=True)
    least = np.empty(len(starts))
    for first in range(0, len(roots), _TREES_AT_ONCE):
        trees = dijkstra(backwards, indices=roots[first : first + _TREES_AT_ONCE])
        these = (root >= first) & (root < first + _TREES_AT_ONCE)
        least[these] = trees[root[these] - first, starts[these]]
    return np.where(starts == ends, 0, least)
