"""The `housing` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from highground.errors import InputError, listing, suggestion
from highground.probabilities import checked_probabilities
from highground.study.base import Count, Layer, NonNegative, Positive, Section, Share, Values
from highground.study.schema import ModelSection


def _without_nulls(value: Any) -> Any:
    """A study is laid over the defaults, so it removes one of their entries by setting it to null."""
    if isinstance(value, dict):
        return {key: entry for key, entry in value.items() if entry is not None}
    return {} if value is None else value


_Removable = BeforeValidator(_without_nulls)


class HouseholdsLayer(Layer):
    id_column: str | None = Field(None, description="The column of area codes. Otherwise GEO_ID, GEOID or FIPS.")
    value_column: str | None = Field(None, description="The column of households. Otherwise table B11001's total.")


class OutlinesLayer(Layer):
    id_column: str = Field("GEOID", description="The column of five-digit FIPS codes. Otherwise GEOID.")


class RegistrationsLayer(Layer):
    where: dict[str, Values] = Field(
        {"currentLocation": ["MHU"]},
        description="Which registrations qualify. Otherwise `{currentLocation: [MHU]}`; `{}` counts all.",
    )


class Lodging(Section):
    utility: list[NonNegative]
    capacity: NonNegative
    cost_per_night: NonNegative


class Unit(Section):
    utility: list[NonNegative]
    stock_cost: Positive
    spot_cost: Positive
    deployment_cost: NonNegative


class Supplier(Section):
    unit: str
    fee: NonNegative
    capacity: list[NonNegative]
    price: list[NonNegative]


class HousingScenario(Section):
    disaster: str = Field(description="Its number in the demand table or the registrations.")
    availability: Share = Field(description="The share of capacity that is left where there is demand.")
    probability: Positive | None = None
    budget_after: NonNegative | None = None
    track: str | None = None


class DistanceDecay(Section):
    floor: Share
    steepness_per_mile: NonNegative
    midpoint_miles: NonNegative


class Transition(Section):
    upgrade: NonNegative
    downgrade: NonNegative


class HousingExperiments(Section):
    worst_scenario: str | None
    before_shares: list[Share]
    budget_per_household: NonNegative
    supplier_factor: Count
    hotel: str | None
    hotel_factor: Positive
    marginal_step: Positive


class Housing(ModelSection):
    areas: Layer = Field(description="The Census centres of population of tracts or block groups.")
    jurisdictions: Layer = Field(description="The Census centres of population of counties.")
    households: HouseholdsLayer = Field(description="A table of households by area.")
    demand: Layer | None = None
    registrations: RegistrationsLayer | None = None
    outlines: OutlinesLayer | None = None
    tracks: Layer | None = None
    scenarios: dict[str, HousingScenario] = Field(
        min_length=1, description="Write each like `Ida: {disaster: 4611, availability: 0.6}`."
    )
    method: Literal["decomposition", "literal"]
    budget_before: NonNegative
    budget_after: NonNegative
    phase_days: list[Positive] = Field(min_length=1)
    lodging: Annotated[dict[str, Lodging], _Removable] = Field(min_length=1)
    units: Annotated[dict[str, Unit], _Removable] = Field(min_length=1)
    pads: NonNegative
    suppliers: Annotated[dict[str, Supplier], _Removable]
    spot_phases: list[Count]
    distance_decay: DistanceDecay
    transition: Transition
    experiments: HousingExperiments
    max_unmatched_share: Share
    published_demand: Annotated[dict[str, NonNegative], _Removable]

    @field_validator("scenarios")
    @classmethod
    def _probabilities_sum_to_one(cls, scenarios: dict[str, HousingScenario]) -> dict[str, HousingScenario]:
        without = [name for name, scenario in scenarios.items() if scenario.probability is None]
        if 0 < len(without) < len(scenarios):
            raise ValueError(f"there is no probability for {listing(without)}: give every scenario one, or none")
        if not without:
            try:
                checked_probabilities([scenario.probability or 0 for scenario in scenarios.values()], "")
            except InputError as error:
                raise ValueError(f"{error.problem}. {error.remedy}") from None
        return scenarios

    @model_validator(mode="after")
    def _one_source_of_demand(self) -> Self:
        if (self.demand is None) == (self.registrations is None):
            raise ValueError("give either `demand` (a table) or `registrations` (FEMA's file), and not both")
        return self

    @model_validator(mode="after")
    def _one_value_for_each_phase(self) -> Self:
        lists = {f"lodging.{name}.utility": each.utility for name, each in self.lodging.items()}
        lists |= {f"units.{name}.utility": each.utility for name, each in self.units.items()}
        for name, supplier in self.suppliers.items():
            lists |= {f"suppliers.{name}.capacity": supplier.capacity, f"suppliers.{name}.price": supplier.price}
        phases = len(self.phase_days)
        if wrong := [key for key, values in lists.items() if len(values) != phases]:
            raise ValueError(f"`phase_days` has {phases} phases: give one value for each in {listing(wrong, 12)}")
        if max(self.spot_phases, default=0) > phases:
            raise ValueError(f"`spot_phases` has phase {max(self.spot_phases)} of only {phases}: correct it")
        return self

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if both := [name for name in self.lodging if name in self.units]:
            raise ValueError(f"{listing(both)} is in both `lodging` and `units`: rename one")
        named: list[tuple[str, str | None, Any, str]] = [
            (f"suppliers.{name}.unit", each.unit, self.units, f"suppliers.{name}")
            for name, each in self.suppliers.items()
        ]
        named.append(("experiments.hotel", self.experiments.hotel, self.lodging, "it"))
        named.append(("experiments.worst_scenario", self.experiments.worst_scenario, self.scenarios, "it"))
        for key, name, known, removable in named:
            if name is not None and name not in known:
                remedy = f"{suggestion(name, known)} Or set {removable} to null"
                raise ValueError(f"{key} is '{name}', which the study does not have. {remedy}")
        return self
