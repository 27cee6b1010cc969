"""The study as a whole, and the rules that span its sections."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from highground.study.base import Count, Positive, Section
from highground.study.downloads import Downloads, requests_in
from highground.study.region import Region
from highground.study.report import Report
from highground.study.risk import Risk, Walking
from highground.study.shelters import Shelters, Tables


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
    """The sections that the models share. models/listed.py adds each model's own."""

    models: ClassVar[tuple[str, ...]] = ()

    name: str
    synthetic: bool
    report: Report
    solver: Solver
    jobs: Jobs
    downloads: Downloads
    shelters: Shelters
    walking: Walking
    risk: Risk
    example: Example | None = None
    region: Region | None = None
    tables: Tables | None = None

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
    def _models_have_inputs(self) -> Self:
        if not self.region and not self.sections():
            raise ValueError("there is nothing to run: add `region` or a model's section, such as `siting: {}`")
        if self.region and self.tables:
            raise ValueError("`region` and `tables` are two ways to give the same inputs: keep one")
        for level in self.shelters.min_per_area:
            if not (self.region and level in self.region.admin_levels):
                raise ValueError(f"shelters.min_per_area names the level '{level}': add it to `region.admin_levels`")
        for section in self.sections().values():
            section.check_in(self)
        return self

    @classmethod
    def optional_sections(cls) -> tuple[str, ...]:
        """These take their defaults only when the study has them."""
        return ("example", "region", *cls.models)

    def sections(self) -> dict[str, "ModelSection"]:
        """The sections of the models that the study has."""
        return {model: section for model in self.models if (section := getattr(self, model, None))}


class ModelSection(Section):
    """A model's section. Its class is named for the model."""

    @classmethod
    def find(cls, study: Study) -> Self | None:
        return getattr(study, cls.__name__.lower())

    @classmethod
    def of(cls, study: Study) -> Self:
        """For a stage whose rule guarantees the section."""
        section = cls.find(study)
        assert section is not None
        return section

    def check_in(self, study: Study) -> None:
        """Raises ValueError when the rest of the study lacks what this model needs."""
