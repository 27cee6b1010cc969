"""The utility of evacuating: motivation times ability times trigger."""

import numpy as np
from numpy.typing import ArrayLike

from highground.models.behaviour.settings import Ability, Trigger


def depth_by_period(depth_m: ArrayLike, rate: np.ndarray, periods: int) -> np.ndarray:
    """(2.8), with a column per period. A cell's depth is its people's motivation."""
    return np.asarray(depth_m, dtype=float)[:, None] * -np.expm1(-np.outer(rate, np.arange(1, periods + 1)))


def ability(effective_m: ArrayLike, settings: Ability) -> np.ndarray:
    """(2.10)"""
    km = np.asarray(effective_m) / 1000
    near, far = np.minimum(km, settings.threshold_km), np.maximum(km - settings.threshold_km, 0)
    return (
        settings.initial * np.exp(-settings.decay_per_km * near - settings.far_decay_per_km * far) + settings.baseline
    )


def trigger(period: ArrayLike, peak: ArrayLike, settings: Trigger) -> np.ndarray:
    """(2.11)"""
    return settings.height * np.exp(-((np.asarray(period) - np.asarray(peak)) ** 2) / (2 * settings.width**2))
