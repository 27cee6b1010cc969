"""The `region` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from highground.study.base import UNIT, Layer, NonNegative, Positive, RasterLayer, Section, Share
from highground.study.floods import FloodLayer
from highground.study.terrain import ElevationLayer, LandCoverLayer, PrecipitationLayer


class AreaLayer(Layer):
    name_column: str = Field(description="The column that names each area.")


class TotalsLayer(Layer):
    value_column: str = Field(description="The column of official totals.")
    id_column: str | None = Field(
        None, description="The column of codes. Rows with one code are one area. With `areas`, both files have it."
    )
    areas: Layer | None = Field(None, description="The areas' polygons, when the totals are a plain table.")

    @model_validator(mode="after")
    def _joined_by_id(self) -> Self:
        if self.areas and not self.id_column:
            raise ValueError("`areas` and `id_column` go together: name the column of codes that both files have")
        return self


class PopulationLayer(RasterLayer):
    layer: str | list[str] | None = Layer.model_fields["layer"]  # type: ignore[assignment]
    unit: Annotated[Literal["people", "people_per_km2"], UNIT] = Field(
        description="`people` in each pixel or feature, or `people_per_km2`."
    )
    scale: Positive = Field(1, description="Multiplies every value.")
    value_column: str | None = Field(None, description="The column of values. With none, each point is one person.")
    id_column: str | None = Field(None, description="Rows with one id are parts of one area, which is counted once.")
    total: Positive | None = Field(None, description="Scales the region to this many people.")
    totals: TotalsLayer | None = Field(None, description="Scales each of these areas to its official total.")

    @model_validator(mode="after")
    def _one_scaling(self) -> Self:
        if self.total and self.totals:
            raise ValueError("`total` and `totals` are two ways to scale the population: keep one")
        return self


class WealthLayer(RasterLayer):
    kind: Literal["positive", "signed"] = Field(
        description="`positive`: vulnerability is 1 / wealth. `signed`: it is exp(-wealth)."
    )
    value_column: str | None = Field(None, description="For polygons or points: the column of values.")


class SiteLayer(Layer):
    id_column: str | None = Field(None, description="The column of ids. Otherwise the row number, from 1.")
    name_column: str | None = Field(None, description="The column of names.")
    area_column: str | None = Field(None, description="The column of living space, in m2.")
    capacity_column: str | None = Field(None, description="The column of places. Otherwise space decides.")
    floor_m: NonNegative = Field(0, description="The height of the refuge floor above the ground, in metres.")
    floor_column: str | None = Field(None, description="The column of such heights. An empty one is `floor_m`.")


class CandidateLayer(SiteLayer):
    cost_column: str | None = Field(None, description="The column of building costs.")


class ExistingLayer(SiteLayer):
    age_column: str | None = Field(None, description="The column that says `old` or `new`.")
    area_m2: Positive | None = Field(None, description="Living space where neither a column nor a footprint gives it.")


class Region(Section):
    crs: str | None
    cell_size_m: Positive
    max_depth_m: Positive
    max_missing_share: Share
    boundary: Layer
    population: PopulationLayer
    floods: dict[str, FloodLayer] = Field(min_length=1)
    admin_levels: dict[str, AreaLayer] = Field({})
    wealth: WealthLayer | None = None
    elevation: ElevationLayer | None = None
    precipitation: PrecipitationLayer | None = None
    land_cover: LandCoverLayer | None = None
    roads: Layer | None = None
    candidates: CandidateLayer | None = None
    existing: ExistingLayer | None = None
