"""A flood map and its options."""

from typing import Annotated, Literal

from pydantic import Field

from highground.study.base import UNIT, Layer, Positive, RasterLayer


class ArrivalLayer(RasterLayer):
    unit: Literal["s", "min", "h"] = Field(description="The unit of time: `s`, `min` or `h`.")


class FloodLayer(RasterLayer):
    unit: Annotated[Literal["m", "cm", "ft"], UNIT] = Field(description="The unit of depth: `m`, `cm` or `ft`.")
    terrain: RasterLayer | None = Field(
        None, description="Ground heights in that unit. `path` then holds water levels."
    )
    outline: Layer | None = Field(None, description="The modelled area, as polygons. The rest is unknown, not dry.")
    arrival: ArrivalLayer | None = Field(
        None, description="A raster of the time at which the water arrives, with `unit`."
    )
    velocity: RasterLayer | None = Field(None, description="A raster of the water's peak speed, in m/s.")
    return_period_years: Positive | None = Field(None, description="The mean time between floods at least this bad.")
