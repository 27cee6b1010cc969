"""A flood map and its options."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from highground.study.base import UNIT, Count, Layer, NonNegative, Positive, RasterLayer
from highground.study.open_sources import with_published_masks


class ArrivalLayer(RasterLayer):
    unit: Literal["s", "min", "h"] = Field(description="The unit of time: `s`, `min` or `h`.")


class MaskLayer(RasterLayer):
    """Polygons, or the pixels of a raster that are not zero."""


class FloodLayer(RasterLayer):
    band: Count | None = Field(  # type: ignore[assignment]
        None, description="The raster band. Otherwise the first, or the peak of a file's time steps."
    )
    unit: Annotated[Literal["m", "cm", "ft"], UNIT] = Field(description="The unit of depth: `m`, `cm` or `ft`.")
    value_column: str | None = Field(None, description="For polygons: the column of depths, ranges or class codes.")
    classes: dict[str, NonNegative] | None = Field(None, description="The depth of each class code or text.")
    depth: Positive | None = Field(None, description="One depth for all of a bare extent.")
    pixel_m: Positive = Field(2.5, description="For polygons: the side of the pixels on which they are drawn.")
    time_from_name: Literal["s", "min", "h"] | None = Field(
        None, description="The number in each file's name is its time, in `s`, `min` or `h`."
    )
    min_depth_m: NonNegative = Field(0.01, description="Shallower water is dry.")
    permanent_water: MaskLayer | None = Field(
        None, description="Rivers, lakes and sea, which are no flood: polygons, or pixels that are not zero."
    )
    not_modelled: MaskLayer | None = Field(
        None, description="Where the map's depths are not to be trusted: polygons, or pixels that are not zero."
    )
    terrain: RasterLayer | None = Field(
        None, description="Ground heights in that unit. `path` then holds water levels."
    )
    outline: Layer | None = Field(None, description="The modelled area, as polygons. The rest is unknown, not dry.")
    arrival: ArrivalLayer | None = Field(
        None, description="A raster of the time at which the water arrives, with `unit`."
    )
    velocity: RasterLayer | None = Field(None, description="A raster of the water's peak speed, in m/s.")
    return_period_years: Positive | None = Field(None, description="The mean time between floods at least this bad.")

    @model_validator(mode="before")
    @classmethod
    def _masks_of_its_source(cls, value: Any) -> Any:
        return with_published_masks(value)

    @model_validator(mode="after")
    def _one_source_of_depth(self) -> Self:
        if self.depth and (self.value_column or self.classes or self.terrain):
            raise ValueError("`depth` is for a bare extent: remove it, or `value_column`, `classes` and `terrain`")
        return self
