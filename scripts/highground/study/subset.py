"""Picks the settings that a stage declares, so that it cannot depend on any other unnoticed."""

from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

SectionT = TypeVar("SectionT", bound=BaseModel)


def setting(section: Any, key: str) -> Any:
    """The value at a dotted key; None when a section on the way is absent."""
    for name in key.split("."):
        section = None if section is None else getattr(section, name)
    return section


def plain_settings(section: BaseModel, keys: Iterable[str]) -> dict[str, Any]:
    return {key: to_jsonable_python(setting(section, key)) for key in keys}


def subset(section: SectionT, keys: Iterable[str]) -> SectionT:
    """A copy with only these dotted keys. Reading any other raises AttributeError."""
    below: dict[str, list[str]] = {}
    for key in keys:
        name, _, rest = key.partition(".")
        below.setdefault(name, []).append(rest)
    copy = section.model_copy()
    copy.__dict__.clear()
    for name, rests in below.items():
        value = getattr(section, name)
        copy.__dict__[name] = value if value is None or "" in rests else subset(value, rests)
    return copy
