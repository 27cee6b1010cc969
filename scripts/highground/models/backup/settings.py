"""The `backup` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from highground.study.base import Count, Layer, NonNegative, Section, Share, Whole, one_or_by_name
from highground.study.schema import ModelSection, Study

_Buses = Annotated[Whole, Field(le=1_000_000_000)]


class FromRegion(Section):
    jurisdictions: str | None
    failure_depth_m: NonNegative


class Generate(Section):
    seed: Whole | None
    probabilities: tuple[Share, Share, Share, Share]
    failure_rates: tuple[Share, Share, Share, Share]
    closure_rates: tuple[Share, Share, Share, Share]


class BackupSweeps(Section):
    own_shares: list[Share]
    distance_tolerances: list[NonNegative]


class Backup(ModelSection):
    areas: Layer | None = None
    shelters: Layer | None = None
    scenarios: Layer | None = None
    failures: Layer | None = None
    closures: Layer | None = None
    roads: Layer | None = None
    from_region: FromRegion
    generate: Generate
    bus_seats: Count
    bus_cost_per_km: NonNegative
    buses: Annotated[_Buses | dict[str, _Buses], one_or_by_name("a whole number", "jurisdiction")]
    shared_fleet: bool
    budget: Annotated[NonNegative | dict[str, NonNegative] | None, one_or_by_name("an amount", "jurisdiction")]
    own_share: Share
    transfers_cross_borders: bool
    distance_tolerance: NonNegative
    method: Literal["fast", "literal"]
    enough_gap: Annotated[float, Field(ge=0, lt=1)]
    sweeps: BackupSweeps

    @model_validator(mode="after")
    def _one_source_of_each(self) -> Self:
        if bool(self.areas) != bool(self.shelters):
            raise ValueError("give both `areas` and `shelters`, or neither and `from_region`")
        if self.areas and self.from_region.jurisdictions:
            raise ValueError("`from_region` takes the place of `areas` and `shelters`: keep one or the other")
        if bool(self.scenarios) != bool(self.failures) or (self.closures and not self.scenarios):
            raise ValueError("`scenarios` and `failures` go together, and `closures` needs them both")
        if self.scenarios and self.generate.seed is not None:
            raise ValueError("`generate.seed` takes the place of `scenarios`: keep one or the other")
        if self.areas and not self.scenarios and self.generate.seed is None:
            raise ValueError("give `scenarios` and `failures`, or `generate: {seed: 1}` for synthetic ones")
        return self

    def check_in(self, study: Study) -> None:
        if self.areas:
            return
        if not (study.region and (study.region.existing or "siting" in study.sections())):
            raise ValueError("backup needs `areas` and `shelters`, or a `region` with `existing` shelters or `siting`")
        level = self.from_region.jurisdictions
        if level and level not in study.region.admin_levels:
            raise ValueError(f"backup.from_region names the level '{level}': add it to `region.admin_levels`")
