"""The `shelters` and `tables` sections."""

from typing import Annotated

from highground.study.base import Ids, Layer, NonNegative, Positive, Section, Whole, one_or_by_name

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
