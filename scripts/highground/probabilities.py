"""The one check on scenario probabilities."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from highground.errors import InputError, listing

# Thirds typed as 0.3333 pass, and typed as 0.33 do not.
_TOLERANCE = 5e-4


def checked_probabilities(values: ArrayLike, file: object, place: str = "column probability") -> np.ndarray:
    """The probabilities, scaled so that their rounding is gone. Refuses any that are negative or do not sum to 1."""
    probabilities = np.asarray(values, dtype=float)
    if not (np.isfinite(probabilities) & (probabilities >= 0)).all():
        raise InputError(file, place, "a probability is negative or missing", "Give each one between 0 and 1.")
    total = probabilities.sum()
    if abs(total - 1) > _TOLERANCE:
        remedy = "Correct them, or divide each by that sum."
        if abs(total - 100) <= 100 * _TOLERANCE:
            remedy = "They look like percentages: divide each by 100."
        raise InputError(file, place, f"the probabilities sum to {total:.6g}, not 1", remedy)
    return probabilities / total


def flood_probabilities(given: Mapping[str, float] | None, floods: Sequence[str]) -> np.ndarray:
    """One for each flood map, from the setting siting.flood_probabilities. Without it they are equally likely."""
    if given is None:
        return np.full(len(floods), 1 / len(floods))
    if set(given) != set(floods):
        problem, remedy = f"it names {listing(given)}", f"Give one for each flood map: {listing(floods)}."
        raise InputError("The study", "siting.flood_probabilities", problem, remedy)
    return checked_probabilities([given[name] for name in floods], "The study", "siting.flood_probabilities")
