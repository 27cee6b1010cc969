"""The `siting` section."""

from typing import Annotated

from pydantic import AfterValidator

from highground.study.base import Count, Ids, NonNegative, Section, Share
from highground.study.schema import ModelSection, Study


def _not_all_zero(weights: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(weights):
        raise ValueError("at least one weight must be above 0")
    return weights


Weights = Annotated[tuple[NonNegative, NonNegative, NonNegative], AfterValidator(_not_all_zero)]


class SitingSweeps(Section):
    weights: list[Weights]
    reference_count: Count
    weight_counts: list[Count]
    counts: list[Count]


class Siting(ModelSection):
    weights: Weights
    compare_sites: Ids | None
    flood_probabilities: dict[str, Share] | None
    sweeps: SitingSweeps

    def check_in(self, study: Study) -> None:
        if not (study.tables.links if study.tables else study.region and study.region.candidates):
            raise ValueError("siting needs candidate sites: give `region.candidates`, or `tables` with `links`")
