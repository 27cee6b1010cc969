"""The study as a whole, and the rules that span its sections."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from highground.study.backup import Backup
from highground.study.base import Count, Positive, Section
from highground.study.behaviour import Behaviour
from highground.study.downloads import Downloads, requests_in
from highground.study.housing import Housing
from highground.study.region import Region, Risk, Walking
from highground.study.siting import Shelters, Siting, Tables
from highground.study.traffic import Traffic

MODELS = ("siting", "behaviour", "housing", "backup", "traffic")
# These take their defaults only when the study has them.
OPTIONAL_SECTIONS = ("example", "region", *MODELS)


class Solver(Section):
    name: str
    gap: Annotated[float, Field(ge=0, lt=1)]
    time_limit_s: Positive


class Jobs(Section):
    geography: Count
    sweeps: Count


class Example(Section):
    seed: Annotated[int, Field(ge=0)]
    width_km: Annotated[float, Field(ge=5)]
    height_km: Annotated[float, Field(ge=5)]
    schools: Count
    pixel_m: Positive


class Study(Section):
    name: str
    synthetic: bool
    solver: Solver
    jobs: Jobs
    downloads: Downloads
    shelters: Shelters
    walking: Walking
    risk: Risk
    example: Example | None = None
    region: Region | None = None
    tables: Tables | None = None
    siting: Siting | None = None
    behaviour: Behaviour | None = None
    traffic: Traffic | None = None
    housing: Housing | None = None
    backup: Backup | None = None

    @field_validator("name")
    @classmethod
    def _plain_folder_name(cls, name: str) -> str:
        plain = all(letter.isalnum() or letter in "-_. " for letter in name)
        if not (plain and name[:1].isalnum() and len(name) <= 100):
            raise ValueError("it names a folder, so start with a letter or digit and use only those, spaces and - _ .")
        return name

    @model_validator(mode="after")
    def _downloads_have_a_boundary(self) -> Self:
        own = self.region and not any(request.regional for request in requests_in(self.region.boundary))
        for request in requests_in(self):
            if request.regional and not own:
                raise ValueError(
                    f"{request.text} is cut to `region.boundary`, so give that from a file or geoboundaries:"
                )
        return self

    @model_validator(mode="after")
    def _backup_has_a_region(self) -> Self:
        if not self.backup or self.backup.areas:
            return self
        if not (self.region and (self.region.existing or self.siting)):
            raise ValueError("backup needs `areas` and `shelters`, or a `region` with `existing` shelters or `siting`")
        level = self.backup.from_region.jurisdictions
        if level and level not in self.region.admin_levels:
            raise ValueError(f"backup.from_region names the level '{level}': add it to `region.admin_levels`")
        return self

    @model_validator(mode="after")
    def _models_have_inputs(self) -> Self:
        if not self.region and not any(getattr(self, model, None) for model in MODELS):
            raise ValueError("there is nothing to run: add `region` or a model's section, such as `siting: {}`")
        if self.region and self.tables:
            raise ValueError("`region` and `tables` are two ways to give the same inputs: keep one")
        for level in self.shelters.min_per_area:
            if not (self.region and level in self.region.admin_levels):
                raise ValueError(f"shelters.min_per_area names the level '{level}': add it to `region.admin_levels`")
        if self.siting and not (self.tables.links if self.tables else self.region and self.region.candidates):
            raise ValueError("siting needs candidate sites: give `region.candidates`, or `tables` with `links`")
        if self.behaviour and not (self.tables.choices if self.tables else self.region and self.region.candidates):
            raise ValueError("behaviour needs candidate sites: give `region.candidates`, or `tables` with `choices`")
        if self.behaviour and self.region:
            self.behaviour.check_peaks()
        return self
