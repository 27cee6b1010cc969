"""Fills the gaps of a layer with the nearest value."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from highground.errors import InputError


def fill_gaps(
    values: np.ndarray, xy: np.ndarray, path: str, what: str, max_share: float, notice: Callable[[str], None]
) -> np.ndarray:
    missing = np.isnan(values)
    if not missing.any():
        return values
    count = f"{missing.sum():,} of {len(values):,} cells ({missing.mean():.1%})"
    if missing.mean() > max_share or missing.all():
        remedy = f"Give a layer that covers the region; at most {max_share:.0%} may be missing."
        raise InputError(path, "", f"there is no {what} for {count}", remedy)
    notice(f"There is no {what} for {count}. They take the nearest value.")
    filled = values.copy()
    filled[missing] = values[~missing][cKDTree(xy[~missing]).query(xy[missing])[1]]
    return filled
