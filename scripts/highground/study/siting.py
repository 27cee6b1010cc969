"""The `shelters`, `tables` and `siting` sections."""

from typing import Annotated

from pydantic import AfterValidator

from highground.study.base import Count, Ids, Layer, NonNegative, Positive, Section, Share, Whole, one_or_by_name


def _not_all_zero(weights: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(weights):
        raise ValueError("at least one weight must be above 0")
    return weights


Weights = Annotated[tuple[NonNegative, NonNegative, NonNegative], AfterValidator(_not_all_zero)]
Minimum = Annotated[Whole | dict[str, Whole], one_or_by_name("a whole number", "area")]


class Shelters(Section):
    budget: NonNegative
    cost: NonNegative
    area_m2: Positive
    area_per_person_m2: Positive
    max_road_distance_m: Positive
    must_open: Ids
    never_open: Ids
    min_per_area: dict[str, Minimum]


class Tables(Section):
    cells: Layer
    sites: Layer
    links: Layer | None = None
    choices: Layer | None = None


class SitingSweeps(Section):
    weights: list[Weights]
    reference_count: Count
    weight_counts: list[Count]
    counts: list[Count]


class Siting(Section):
    weights: Weights
    compare_sites: Ids | None
    flood_probabilities: dict[str, Share] | None
    sweeps: SitingSweeps
