"""What a check has found so far, and the wording of extents."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import shapely

from highground.errors import Problems
from highground.geometry.longitudes import span
from highground.geometry.transforms import box_in_degrees
from highground.storage.store import Store
from highground.study.base import layers_in
from highground.study.schema import Study
from highground.workflow.job import Frames, Job

T = TypeVar("T")


class HeldTables(Store):
    """The tables that stages have made during the check, in memory."""

    def __init__(self) -> None:
        super().__init__([])

    def hold(self, frames: Frames) -> None:
        for name, frame in frames.items():
            if len(frame.columns):
                self.connection.register(name, frame)
                self.names.append(name)


@dataclass
class Findings:
    """`absent` holds the paths that cannot be read now. `lines`, `waiting` and `failed` go by study key."""

    study: Study
    tables: HeldTables
    absent: set[str] = field(default_factory=set)
    lines: dict[str, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    waiting: dict[str, str] = field(default_factory=dict)
    failed: set[str] = field(default_factory=set)
    # The outline and the cells, once the region has been read that far.
    ground: Any = None

    def job(self, **options: Any) -> Job:
        return Job(self.study, self.tables, options, notices=self.notices)

    def say(self, key: str, *lines: str) -> None:
        self.lines.setdefault(key, []).extend(lines)

    def attempt(self, key: str, layers: Any, read: Callable[[], T]) -> T | None:
        """What `read` returns. None if it fails, or if one of the layers is not given or not there."""
        if layers is None or any(layer.path in self.absent for layer in layers_in(layers).values()):
            return None
        known = len(self.problems.errors)
        with self.problems.noting():
            return read()
        # A stage that reads several files may have failed on another than this one.
        files = {getattr(error, "file", "") for error in self.problems.errors[known:]}
        others = {name for name, layer in layers_in(self.study).items() if layer.path in files}
        self.failed |= others if others and key not in others else {key}
        return None

    def read(self, key: str, layer: Any, read: Any, words: Any) -> Any:
        """What `read` makes of the layer, of which `words` gives the description."""
        if (value := self.attempt(key, layer, lambda: read(layer))) is not None:
            self.say(key, words(value))
        return value

    def stage(self, key: str, layers: Any, function: Callable[[Job], Frames], options: Mapping | None = None) -> Frames:
        """Runs a stage that only reads, and keeps its tables for the next."""
        frames = self.attempt(key, layers, lambda: function(self.job(**options or {}))) or {}
        self.tables.hold(frames)
        return frames


def extent(bounds: Any, crs: Any) -> str:
    left, bottom, right, top = bounds
    if not np.isfinite([left, bottom, right, top]).all():
        return "no extent"
    west, south, east, north = box_in_degrees(shapely.MultiPoint([(left, bottom), (right, top)]).buffer(1e-7), crs)
    return f"longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"


def points_extent(frame: Any) -> str:
    """Of a table with lon and lat."""
    lon, lat = frame.lon.astype(float), frame.lat.astype(float)
    if lon.isna().all():
        return "given by node"
    west, east = span(lon.dropna().to_numpy())
    return extent((west, lat.min(), east, lat.max()), 4326)
