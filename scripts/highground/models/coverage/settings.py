"""The `coverage` section."""

from typing import Annotated, Any, Literal

from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from highground.errors import suggestion
from highground.study.base import Count, NonNegative, Number, Positive, Section, Share
from highground.study.schema import ModelSection, Study


def _one_message(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    try:
        return handler(value)
    except ValidationError:
        raise ValueError("write before, during, or the minute at which people set off, such as 10") from None


Goal = Literal["most_people", "least_cost", "fairest"]
Leave = Literal["before", "during"] | float


class CoverageSweeps(Section):
    curve_points: Count
    limit_factors: list[Positive]
    frail_speed_kmh: Positive
    start_minutes: list[Number] | None
    enough_gap: Share
    time_limit_s: Positive


class Coverage(ModelSection):
    goal: Goal
    target_share: Share
    fair_by: str | None
    max_cost_per_person: Positive | None
    max_minutes: Positive
    leave: Annotated[Literal["before", "during"] | Number, WrapValidator(_one_message)]
    freeboard_m: NonNegative
    method: Literal["fast", "literal"]
    sweeps: CoverageSweeps

    def check_in(self, study: Study) -> None:
        region = study.region
        if not (study.tables.links if study.tables else region and (region.candidates or region.existing)):
            raise ValueError(
                "coverage needs sites: give `region.existing`, `region.candidates`, or `tables` with `links`"
            )
        if self.goal == "fairest" and not self.fair_by:
            areas = "a level of `region.admin_levels`" if region else "a column of `tables.cells`"
            raise ValueError(f"the goal `fairest` compares areas: set coverage.fair_by to {areas}")
        if region and self.fair_by and self.fair_by not in region.admin_levels:
            other = suggestion(self.fair_by, region.admin_levels) if region.admin_levels else "Add it there."
            raise ValueError(
                f"coverage.fair_by names '{self.fair_by}', which is no level of `region.admin_levels`. {other}"
            )
        if study.tables and not isinstance(self.leave, str):
            raise ValueError(
                "coverage.leave is a minute, but ready-made tables have no arrival times. Remove it, and list only "
                "the walks that are safe in `tables.links`"
            )
