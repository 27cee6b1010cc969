"""Reads the water levels of each 2D cell from a HEC-RAS plan file (*.p01.hdf)."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from highground.errors import InputError
from highground.study.floods import FloodLayer

_AREAS = "Geometry/2D Flow Areas"
_OUTPUT = "Results/Unsteady/Output/Output Blocks/Base Output"
_SERIES = f"{_OUTPUT}/Unsteady Time Series"
_UNITS = {"SI Units": "m", "US Customary": "ft"}
_EXPORT = "In RAS Mapper, store the map Depth (Max) as a raster, and give its .vrt."
# HEC-RAS gives a dry cell the level of its lowest point, give or take rounding.
_DRY = 1e-3
_VALUES_AT_ONCE = 2**23
_MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class Mesh:
    """The cells of every 2D area. Heights are in the model's unit, and a dry cell's highest `level` is NaN."""

    path: str
    cells: np.ndarray
    level: np.ndarray
    lowest: np.ndarray
    footprint: shapely.Geometry
    projection: str | None
    # The time of each stored step (there may be none), and of each cell's highest level.
    minutes: np.ndarray
    peak_minute: np.ndarray
    # Each cell's 2D area, and its number there.
    area: np.ndarray
    number: np.ndarray

    def highest_so_far(self, cells: np.ndarray) -> np.ndarray:
        """By step and cell. A peak between two steps counts from the later one."""
        levels = np.empty((len(self.minutes), len(cells)), dtype=np.float32)
        with _opened(self.path) as file:
            for name in np.unique(self.area[cells]):
                here, series = self.area[cells] == name, file[f"{_SERIES}/2D Flow Areas/{name}/Water Surface"]
                numbers = self.number[cells[here]]
                first, last = numbers.min(), numbers.max() + 1
                rows = max(_VALUES_AT_ONCE // (last - first), 1)
                for start in range(0, len(levels), rows):
                    steps = slice(start, min(start + rows, len(levels)))
                    levels[steps, here] = series[steps, first:last][:, numbers - first]
        peak = np.minimum(np.searchsorted(self.minutes, self.peak_minute[cells] - 0.01), len(levels) - 1)
        levels[peak, np.arange(len(cells))] = self.level[cells]
        return np.fmax.accumulate(levels, out=levels)


def is_plan(path: str) -> bool:
    return path.lower().endswith(".hdf")


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, KeyError, ValueError, IndexError) as error:
        raise InputError(path, "", f"cannot read it as a HEC-RAS plan ({error})", _EXPORT) from None


def read_mesh(layer: FloodLayer) -> Mesh:
    with _opened(layer.path) as file:
        sizes = _area_sizes(layer.path, file)
        areas = [_area(layer.path, file, name, count) for name, count in sizes]
        minutes = _minutes(file, [name for name, _ in sizes])
        unit, projection = _UNITS.get(_text(file.attrs.get("Units System"))), _text(file.attrs.get("Projection"))
    if unit and unit != layer.unit:
        problem = f"the model is in {unit}, but the study says {layer.unit}"
        raise InputError(layer.path, "", problem, f"Set `unit: {unit}`.")
    columns = [np.concatenate(part) for part in zip(*areas, strict=True)]
    usable = np.isfinite(columns[1]) & ~shapely.is_empty(columns[0])
    cells, lowest, level, peak_minute, area, number = (column[usable] for column in columns)
    level = np.where(level - lowest > _DRY, level, np.nan)
    return Mesh(layer.path, cells, level, lowest, _union(cells), projection or None, minutes, peak_minute, area, number)


def _minutes(file: Any, areas: list[str]) -> np.ndarray:
    """Empty unless every area has its water levels by step. A run that stopped early leaves steps unwritten."""
    levels = [file.get(f"{_SERIES}/2D Flow Areas/{name}/Water Surface") for name in areas]
    if f"{_SERIES}/Time" not in file or any(each is None for each in levels):
        return np.zeros(0)
    minutes = (file[f"{_SERIES}/Time"][: min(map(len, levels))].astype(float) * _MINUTES_A_DAY).round(3) + 0.0
    return minutes[np.logical_and.accumulate(np.diff(minutes, prepend=-np.inf) > 0)]


def _text(value: Any) -> str:
    return value.decode(errors="replace").strip() if isinstance(value, bytes) else str(value or "")


def _area_sizes(path: str, file: Any) -> list[tuple[str, int]]:
    if "Results" not in file:
        remedy = "Give the file of a plan that has been run, such as Model.p01.hdf, not a geometry or terrain file."
        raise InputError(path, "", "the file holds no results", remedy)
    if not {"Attributes", "Names"} & set(file.get(_AREAS, ())) or _OUTPUT not in file:
        raise InputError(path, "", "the plan has no unsteady 2D results, and 1D results are by cross-section", _EXPORT)
    if "Attributes" in file[_AREAS]:
        return [(_text(row["Name"]), int(row["Cell Count"])) for row in file[f"{_AREAS}/Attributes"][:]]
    # Early releases of version 5 state no count. The cells outside the mesh come last, and have one face each.
    names = [_text(name) for name in file[f"{_AREAS}/Names"][:]]
    faces = [file[f"{_AREAS}/{name}/Cells Face and Orientation Info"][:, 1] for name in names]
    return [(name, int(np.flatnonzero(each > 1)[-1]) + 1) for name, each in zip(names, faces, strict=True)]


def _area(path: str, file: Any, name: str, count: int) -> tuple[np.ndarray, ...]:
    """The arrays go on past `count`, with cells outside the mesh whose level is 0 or whose elevation is NaN."""
    geometry = file[f"{_AREAS}/{name}"]
    if "Cells Minimum Elevation" not in geometry:
        problem = "the file holds no cell elevations ('Cells Minimum Elevation'), so depth cannot be worked out"
        raise InputError(path, f"2D area '{name}'", problem, f"Give the plan file as HEC-RAS wrote it. {_EXPORT}")
    summary = file.get(f"{_OUTPUT}/Summary Output/2D Flow Areas/{name}/Maximum Water Surface")
    if summary is None:
        raise InputError(path, f"2D area '{name}'", "the file holds no 'Maximum Water Surface'", _EXPORT)
    level, *day = np.atleast_2d(summary[:])[:, :count].astype(float)
    peak_minute = day[0] * _MINUTES_A_DAY if day else np.full(count, np.inf)
    lowest = geometry["Cells Minimum Elevation"][:count].astype(float)
    return _cells(geometry, count), lowest, level, peak_minute, np.full(count, name), np.arange(count)


def _cells(geometry: Any, count: int) -> np.ndarray:
    """Each cell is the polygon that its faces enclose. A face on the mesh's edge may bend at further points."""
    corners = geometry["FacePoints Coordinate"][:][geometry["Faces FacePoint Indexes"][:]]
    faces, bends = shapely.linestrings(corners), geometry.get("Faces Perimeter Info", np.zeros((0, 2)))[:]
    points = geometry["Faces Perimeter Values"][:] if bends[:, 1].any() else np.zeros((0, 2))
    for face in np.flatnonzero(bends[:, 1]):
        start, length = bends[face]
        faces[face] = shapely.LineString([corners[face, 0], *points[start : start + length], corners[face, 1]])
    start, length = geometry["Cells Face and Orientation Info"][:count].T
    listed, side = geometry["Cells Face and Orientation Values"][:, 0], np.arange(length.max())
    sides = faces[listed[np.minimum(start[:, None] + side, len(listed) - 1)]]
    sides[side >= length[:, None]] = None
    cells = shapely.get_geometry(shapely.polygonize(sides), 0)
    for cell in np.flatnonzero(shapely.is_missing(cells)):
        cells[cell] = shapely.build_area(shapely.union_all(sides[cell]))
    return cells


def _union(cells: np.ndarray) -> shapely.Geometry:
    try:
        union = shapely.coverage_union_all(cells)
    except shapely.errors.GEOSException:
        return shapely.union_all(cells)
    return union if union.is_valid else shapely.union_all(cells)
