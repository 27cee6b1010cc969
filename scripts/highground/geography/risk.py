"""The three risks and their normalisation."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# Values that differ by less than this share are equal: zonal statistics are exact to about 1e-7.
_ROUNDING = 1e-6


def population_risk(cells: pd.DataFrame, uncovered_share: ArrayLike) -> np.ndarray:
    """(1.7)"""
    return (cells.flood_depth_m * cells.vulnerability * cells.flooded_area_m2).to_numpy() * np.asarray(uncovered_share)


def shelter_risk(sites: pd.DataFrame) -> np.ndarray:
    """(1.8)"""
    return (sites.flood_depth_m * sites.vulnerability * sites.flooded_area_m2 * sites.area_m2).to_numpy()


def normalise(risks: ArrayLike, fence: float) -> np.ndarray:
    """(B.1) to (B.5): winsorises at `fence` interquartile ranges, then scales to [0, 1]."""
    values = np.asarray(risks, dtype=float)
    if not len(values) or np.ptp(values) <= _ROUNDING * values.max():
        return (values > 0).astype(float)
    low, high = np.quantile(values, [0.25, 0.75])
    if high - low > _ROUNDING * high:
        kept = np.clip(values, low - fence * (high - low), high + fence * (high - low))
        return (kept - kept.min()) / np.ptp(kept)
    # The paper's fences would meet and make a flooded school look as safe as a dry one.
    low, high = np.quantile(values[values > 0], [0.25, 0.75])
    kept = np.minimum(values, high + fence * (high - low))
    return kept / kept.max()
