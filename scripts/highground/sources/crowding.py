"""Finds counts of people that cannot be true: a fill value with no tag, or more people than the ground holds."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from highground.errors import Caution, InputError
from highground.workflow.notices import notify

_FILLS = (255, 9999, 32767, 65535, 99999, 999999, 9999999, 99999999, 2**31 - 1, 2**31, 2**32 - 1, 2**32)
_DOUBTFUL_PER_KM2, _IMPOSSIBLE_PER_KM2 = 300_000, 10_000_000
# A block of flats is dense too, so a density matters only where it holds many people.
_MANY, _A_CITY, _A_NATION = 3000, 100_000, 2e9


def may_be_suspect(values: np.ndarray, people: np.ndarray) -> bool:
    """A first look, which needs no areas."""
    return bool(people.max() >= _MANY or np.nanmax(values, initial=0) in _FILLS)


def suspect(values: np.ndarray, people: np.ndarray, area_km2: np.ndarray) -> np.ndarray:
    """The pixels or features that `check_counts` may object to."""
    crowded = (people >= _MANY) & (area_km2 > 0) & (people > _DOUBTFUL_PER_KM2 * area_km2)
    top = np.nanmax(values, initial=0)
    # A true count may be 255 or 9999, but then others come near it.
    alone = top in _FILLS and np.max(values, where=values < top, initial=0) < top / (10 if top == 255 else 2)
    return crowded | (people > _A_NATION) | ((values == top) & alone)


def check_counts(
    path: str, values: np.ndarray, people: np.ndarray, area_km2: np.ndarray, where: Callable[[int], str]
) -> None:
    """`values` are as the file has them. Points have no area. `where` names the place of the one at a position."""
    if not len(odd := np.flatnonzero(suspect(values, people, area_km2))):
        return
    at = int(odd[people[odd].argmax()])
    value, density = values[at], people[at] / area_km2[at] if area_km2[at] else 0
    problem = f"the population {value:.10g} " + (
        "looks like a fill value" if value in _FILLS or not density else f"makes {density:,.0f} people per km2"
    )
    remedy = f"If it marks missing data, add `nodata: {value:.10g}` to the layer. If not, check its `unit` and `scale`."
    limit = _DOUBTFUL_PER_KM2 if value in _FILLS else _IMPOSSIBLE_PER_KM2 if people[at] >= _A_CITY else np.inf
    if density > limit or people[at] > _A_NATION:
        raise InputError(path, where(at), problem, remedy)
    notify(Caution(f"In {Path(path).name}, {where(at)}, {problem}. {remedy}"))
