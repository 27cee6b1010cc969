"""The `downloads` section, and the study with its downloads as local files."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import BaseModel, field_validator

from highground.errors import suggestion
from highground.study.base import Count, Layer, NonNegative, Positive, Section, layers_in
from highground.study.open_sources import SOURCES, URL, Request, is_url, parse_request

T = TypeVar("T")


class Downloads(Section):
    cache: str | None
    attempts: Count
    first_wait_s: NonNegative
    timeout_s: Positive
    urls: dict[str, str]
    user_agents: dict[str, str]

    @field_validator("cache")
    @classmethod
    def _from_study_folder(cls, path: str | None, info: Any) -> str | None:
        return path and str(info.context["folder"] / Path(path.replace("\\", "/")).expanduser())

    @field_validator("urls", "user_agents")
    @classmethod
    def _known_sources(cls, by_source: dict[str, str], info: Any) -> dict[str, str]:
        for name, value in by_source.items():
            if name not in SOURCES and (name, info.field_name) != (URL, "user_agents"):
                raise ValueError(f"'{name}' is no source. {suggestion(name, SOURCES)}")
            if info.field_name == "urls" and not (is_url(value) and parse_request(value)):
                raise ValueError(f"the address of {name} must start with http:// or https://")
        return by_source


def requests_in(value: Any) -> list[Request]:
    """What a study or section downloads. Those that are cut to the boundary come last, since it may be one too."""
    layers, found = layers_in(value), []
    for path in dict.fromkeys(layer.path for layer in layers.values()):
        if not (request := parse_request(path)):
            continue
        keys = [key for key, layer in layers.items() if layer.path == path]
        if request.source == "openfema":
            request = replace(request, columns=tuple(sorted({name for key in keys for name in layers[key].where})))
        # A smaller extract than the country's will do unless a model's own places, which may lie anywhere, need it.
        if request.source == "geofabrik" and "country" in request.words and "region.boundary" in layers:
            within = all(key.startswith("region.") and key != "region.boundary" for key in keys)
            request = replace(request, regional=within)
        found.append(request)
    return sorted(found, key=lambda request: request.regional)


def with_local_paths(value: T, resources: Path) -> T:
    """A copy in which each path to download is the path of its file in `resources`."""
    if isinstance(value, dict):
        return {key: with_local_paths(child, resources) for key, child in value.items()}  # type: ignore[return-value]
    if isinstance(value, list):
        return [with_local_paths(child, resources) for child in value]  # type: ignore[return-value]
    if not isinstance(value, BaseModel):
        return value
    changes: dict[str, Any] = {key: with_local_paths(child, resources) for key, child in value}
    if isinstance(value, Layer) and (request := parse_request(value.path)):
        changes["path"] = str(resources / request.file)
    return cast(T, cast(BaseModel, value).model_copy(update=changes))
