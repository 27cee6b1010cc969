"""The `traffic` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from highground.errors import listing
from highground.study.base import Count, Ids, Layer, NonNegative, Positive, Section, Share
from highground.study.floods import FloodLayer
from highground.study.schema import ModelSection


class NetworkLayer(Layer):
    time_unit: Literal["s", "min", "h"] = Field(
        "min", description="TNTP only: the unit of its times, `s`, `min` (the default) or `h`."
    )
    distance_weight: NonNegative = Field(0, description="TNTP only: time that drivers count per unit of length.")
    toll_weight: NonNegative = Field(0, description="TNTP only: time that drivers count per unit of toll.")


class RoadClass(Section):
    speed_kmh: Positive
    lanes: Positive
    lane_capacity: Positive


class Search(Section):
    enumerate_up_to: Annotated[int, Field(ge=0, le=2**20)]
    population: Annotated[int, Field(ge=2)]
    generations: Count
    reproduction: Share
    mutation: Share
    seed: Annotated[int, Field(ge=0)]


class Traffic(ModelSection):
    network: NetworkLayer
    nodes: Layer | None = None
    background_trips: Layer | None = None
    origins: Layer | None = None
    shelters: Layer | None = None
    flood: FloodLayer | None = None
    impedance: Positive
    max_saturation: Positive | None
    max_shelters: Count | None
    must_open: Ids
    never_open: Ids
    closure_depth_m: NonNegative | None
    max_snap_m: Positive
    snap_detour_m: NonNegative
    road_margin_m: Positive | None
    b: NonNegative
    power: NonNegative
    road_classes: dict[str, RoadClass | None]
    search: Search

    @model_validator(mode="after")
    def _has_demand(self) -> Self:
        if bool(self.origins) != bool(self.shelters):
            raise ValueError("`origins` and `shelters` go together: add the missing one")
        if not (self.origins or self.background_trips):
            raise ValueError("nobody drives: give `origins` and `shelters`, or `background_trips`")
        if both := sorted({*self.must_open} & {*self.never_open}):
            raise ValueError(f"shelter {listing(both)} is in both `must_open` and `never_open`: keep it in one")
        if self.max_shelters and (required := len({*self.must_open})) > self.max_shelters:
            raise ValueError(f"`must_open` names {required} shelters: name fewer, or raise `max_shelters`")
        if (self.must_open or self.never_open) and not self.shelters:
            raise ValueError("`must_open` and `never_open` name shelters: give `origins` and `shelters`")
        return self
