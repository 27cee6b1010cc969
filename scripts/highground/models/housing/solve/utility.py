"""What a placement is worth to a household, and what a move costs it."""

import numpy as np
from scipy.special import expit

from highground.models.housing.solve.instance import Instance, Preferences


def closeness(preferences: Preferences, miles: np.ndarray) -> np.ndarray:
    """(3.20): the share of its base utility that a home keeps at this distance."""
    falling = expit(preferences.steepness_per_mile * (preferences.midpoint_miles - miles))
    return preferences.floor + (1 - preferences.floor) * falling


def burdens(instance: Instance) -> np.ndarray:
    """(3.22), by the type before, the type after and the phase of arrival."""
    utility, preferences = instance.market.utility, instance.preferences
    rise = utility[None, :, :] - utility[:, None, :]
    return np.where(rise > 0, preferences.upgrade * rise, -preferences.downgrade * rise)
