"""The `behaviour` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from highground.study.base import Count, Ids, NonNegative, Number, Positive, Section, Share
from highground.study.schema import ModelSection, Study

IndexClass = Annotated[Number, Field(ge=2, le=10)]


class FloodLimit(Section):
    flooded_share: Share
    depth_m: NonNegative


class EvolutionWeights(Section):
    elevation: NonNegative
    slope: NonNegative
    precipitation: NonNegative
    land_cover: NonNegative
    stream_distance: NonNegative


class CoverClasses(Section):
    water: IndexClass
    wetland: IndexClass
    built: IndexClass
    bare: IndexClass
    crops: IndexClass
    grass: IndexClass
    shrubs: IndexClass
    trees: IndexClass


class Evolution(Section):
    weights: EvolutionWeights
    cover_classes: CoverClasses
    stream_area_km2: Positive
    rate: Positive


class Ability(Section):
    initial: Positive
    baseline: NonNegative
    decay_per_km: NonNegative
    far_decay_per_km: NonNegative
    threshold_km: NonNegative
    off_road_factor: Annotated[Number, Field(ge=1)]
    max_km: Positive


class Peaks(Section):
    urban: Number
    suburban: Number
    rural: Number
    remote: Number


class Trigger(Section):
    height: Positive
    width: Positive
    peaks: Peaks
    suburban_from: Share
    urban_from: Share

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.suburban_from > self.urban_from:
            raise ValueError("suburban_from must not be above urban_from")
        return self


class BehaviourSweeps(Section):
    time_limit_s: Positive
    node_limit: Count | None
    counts: list[Count]
    warning_peaks: list[Number]
    warning_share: Share
    seed: Annotated[int, Field(ge=0)]
    thresholds_km: list[NonNegative]
    floodproofing_cost: NonNegative


class Behaviour(ModelSection):
    method: Literal["search", "kkt"]
    periods: Count
    compare_sites: Ids | None
    site_flood_limits: list[FloodLimit]
    evolution: Evolution
    ability: Ability
    trigger: Trigger
    sweeps: BehaviourSweeps

    def check_peaks(self) -> None:
        """Ready-made choices have no use for the peaks, so only a study with a region asks for this."""
        peaks = [(f"trigger.peaks.{name}", peak) for name, peak in self.trigger.peaks]
        for key, peak in [*peaks, *(("sweeps.warning_peaks", peak) for peak in self.sweeps.warning_peaks)]:
            if not 1 <= peak <= self.periods:
                raise ValueError(
                    f"behaviour.{key} names period {peak:g}, which is out of range: "
                    f"choose from 1 to {self.periods}, or raise behaviour.periods"
                )

    def check_in(self, study: Study) -> None:
        if not (study.tables.choices if study.tables else study.region and study.region.candidates):
            raise ValueError("behaviour needs candidate sites: give `region.candidates`, or `tables` with `choices`")
        if study.region:
            self.check_peaks()
