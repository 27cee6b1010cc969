"""Solvers' tolerances are absolute, so numbers far from the usual size are counted in another unit.

Every unit is a power of two, which changes no digit of what it divides.
"""

import numpy as np
from numpy.typing import ArrayLike

_USUAL_PEOPLE = 512
# No coefficient may end up larger than this, however small the others are.
_LARGEST = 1e10


def unit_of(size: float, usual: float = 1, leeway: float = 32) -> float:
    """The unit in which `size` is about `usual`. It is 1 when the size is within that factor already, or is 0."""
    if not size or 1 / leeway <= size / usual <= leeway:
        return 1.0
    return float(2 ** np.round(np.log2(size / usual)))


def people_unit(demand: ArrayLike, capacity: ArrayLike) -> float:
    """The unit in which a typical shelter can take some hundreds of people."""
    return unit_of(min(_typical(np.asarray(capacity)), float(np.sum(demand))), _USUAL_PEOPLE)


def objective_unit(gains: ArrayLike) -> float:
    """For the coefficients of an objective that is maximised. Large penalties must not hide small gains."""
    gains = np.asarray(gains, dtype=float)
    typical = min(_typical(gains) or np.inf, _typical(gains[gains > 0]) or np.inf)
    return unit_of(max(typical, np.abs(gains).max() / _LARGEST)) if gains.any() else 1.0


def budget_row(costs: np.ndarray, budget: float) -> tuple[np.ndarray, float]:
    """The costs of things that are bought whole, and the budget, in the dearest one that it buys."""
    within = costs <= budget * (1 + 1e-12)
    unit = costs[within].max(initial=0)
    limit = budget / unit if unit else 0.0
    return np.where(within, costs / (unit or 1), limit + 1), limit


def _typical(values: np.ndarray) -> float:
    return float(np.median(np.abs(values[values != 0]))) if values.any() else 0.0
