"""Building blocks of the study file's schema. Default values live in config/defaults, not here."""

import codecs
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from highground.study.open_sources import parse_request


def _as_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not yes or no")
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}((,\d{3}){2,}|([ \u00a0\u202f']\d{3})+)", value):
        return re.sub(r"\D", "", value)
    if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d+", value):
        return float(value)
    return value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def one_or_by_name(what: str, owner: str) -> WrapValidator:
    """For a number, or a mapping of numbers. pydantic would report each of the two forms apart."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"give {what} of 0 or more, or a mapping from each {owner}'s name to one") from None

    return WrapValidator(validate)


_SPELT_OUT = {"metre": "m", "meter": "m", "centimetre": "cm", "centimeter": "cm", "feet": "ft", "foot": "ft"}
UNIT = BeforeValidator(lambda unit: _SPELT_OUT.get(str(unit).lower().removesuffix("s"), str(unit).lower()))
Number = Annotated[float, BeforeValidator(_as_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_as_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_as_number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_as_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_as_number)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_as_number)]
Values = Annotated[list[str | bool], BeforeValidator(_as_list)]
Ids = Annotated[list[str], BeforeValidator(_as_list)]


class Section(BaseModel):
    """A mapping in the study file. Unknown keys are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


class Layer(Section):
    """An input file. A bare path stands for `{path: ...}`."""

    path: str = Field(min_length=1, description="A file, a URL or an [open source](downloads.md).")
    layer: str | Annotated[list[str], Field(min_length=1)] | None = Field(
        None,
        description="The layer or sheet, when the file has several. Also a list, or `'*'` for all with the columns.",
    )
    where: dict[str, Values] = Field(
        {}, description="Keep the rows whose column holds one of these values, in any case."
    )
    crs: str | None = Field(None, description="The coordinate system, when the file states none.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, when a column does not show it.")
    encoding: str | None = Field(None, description="A text file's code page, when not Unicode or Windows-1252.")
    lon_column: str | None = Field(None, description="A table's longitude or x, when its headers do not say.")
    lat_column: str | None = Field(None, description="A table's latitude or y, when its headers do not say.")

    @property
    def several(self) -> bool:
        """Whether `layer` asks for several layers or sheets as one."""
        return self.layer == "*" or isinstance(self.layer, list)

    @property
    def named_layers(self) -> list[str]:
        if self.layer is None or self.layer == "*":
            return []
        return [self.layer] if isinstance(self.layer, str) else list(dict.fromkeys(self.layer))

    @property
    def columns(self) -> dict[str, str]:
        """The columns that the options name, but for the coordinates, each with its option."""
        named = {name: key for key, name in self if name and key.endswith("_column") and key[:3] not in ("lon", "lat")}
        return dict.fromkeys(self.where, "where") | named

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return codecs.lookup(name).name if name and "a".encode(name) else None
        except LookupError:
            raise ValueError(f"'{name}' is no encoding: write it like cp1251, mac_roman or shift_jis") from None

    @field_validator("path")
    @classmethod
    def _from_study_folder(cls, path: str, info: ValidationInfo) -> str:
        if parse_request(path := path.strip()) or not info.context:
            return path
        return os.path.realpath(info.context["folder"] / Path(path.replace("\\", "/")).expanduser())


class RasterLayer(Layer):
    layer: str | None = Field(None, description="The layer, sheet or variable, when the file has several.")
    band: Count = Field(1, description="The raster band.")
    nodata: Number | None = Field(None, description="A value that means 'no data', besides the file's own.")


def layers_in(value: Any, key: str = "") -> dict[str, Layer]:
    """Every layer inside a setting, by its dotted key."""
    found = {key: value} if isinstance(value, Layer) else {}
    if isinstance(value, BaseModel | dict | list):
        children = enumerate(value) if isinstance(value, list) else dict(value).items()
        for name, child in children:
            found |= layers_in(child, f"{key}.{name}" if key else str(name))
    return found
