"""The assertions of which every model's independent re-check is made."""

import numpy as np
from numpy.typing import ArrayLike

from highground.errors import CheckError

TOLERANCE = 1e-6


def require(holds: ArrayLike, what: str) -> None:
    if not np.all(holds):
        raise CheckError(f"The plan failed its re-check: {what}.")


def require_at_most(values: ArrayLike, limits: ArrayLike, what: str) -> None:
    """NaN fails."""
    excess = np.asarray(values, dtype=float) - np.asarray(limits, dtype=float)
    allowed = TOLERANCE * np.maximum(1, np.abs(np.asarray(limits, dtype=float)))
    require(excess <= allowed, f"{what}, by {np.max(excess, initial=0):.6g}")


def require_equal(values: ArrayLike, expected: ArrayLike, what: str) -> None:
    require_at_most(values, expected, what)
    require_at_most(expected, values, what)
