"""Reads the highest water level of each 2D cell from a HEC-RAS plan file (*.p01.hdf)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from highground.errors import InputError
from highground.study.floods import FloodLayer

_AREAS = "Geometry/2D Flow Areas"
_OUTPUT = "Results/Unsteady/Output/Output Blocks/Base Output"
_UNITS = {"SI Units": "m", "US Customary": "ft"}
_EXPORT = "In RAS Mapper, store the map Depth (Max) as a raster, and give its .vrt."
# HEC-RAS gives a dry cell the level of its lowest point, give or take rounding.
_DRY = 1e-3


@dataclass(frozen=True)
class Mesh:
    """The cells of every 2D area. Heights are in the model's unit, and a dry cell's level is NaN."""

    cells: np.ndarray
    level: np.ndarray
    lowest: np.ndarray
    footprint: shapely.Geometry
    projection: str | None


def is_plan(path: str) -> bool:
    return path.lower().endswith(".hdf")


def read_mesh(layer: FloodLayer) -> Mesh:
    import h5py

    try:
        with h5py.File(layer.path, "r", locking=False) as file:
            areas = [_area(layer.path, file, name, count) for name, count in _area_sizes(layer.path, file)]
            unit, projection = _UNITS.get(_text(file.attrs.get("Units System"))), _text(file.attrs.get("Projection"))
    except (OSError, KeyError, ValueError, IndexError) as error:
        raise InputError(layer.path, "", f"cannot read it as a HEC-RAS plan ({error})", _EXPORT) from None
    if unit and unit != layer.unit:
        problem = f"the model is in {unit}, but the study says {layer.unit}"
        raise InputError(layer.path, "", problem, f"Set `unit: {unit}`.")
    cells, level, lowest = (np.concatenate(part) for part in zip(*areas, strict=True))
    usable = np.isfinite(lowest) & ~shapely.is_empty(cells)
    cells, level, lowest = cells[usable], level[usable], lowest[usable]
    return Mesh(cells, np.where(level - lowest > _DRY, level, np.nan), lowest, _union(cells), projection or None)


def _text(value: Any) -> str:
    return value.decode(errors="replace").strip() if isinstance(value, bytes) else str(value or "")


def _area_sizes(path: str, file: Any) -> list[tuple[str, int]]:
    if "Results" not in file:
        remedy = "Give the file of a plan that has been run, such as Model.p01.hdf, not a geometry or terrain file."
        raise InputError(path, "", "the file holds no results", remedy)
    if f"{_AREAS}/Attributes" not in file or _OUTPUT not in file:
        raise InputError(path, "", "the plan has no unsteady 2D results, and 1D results are by cross-section", _EXPORT)
    return [(_text(row["Name"]), int(row["Cell Count"])) for row in file[f"{_AREAS}/Attributes"][:]]


def _area(path: str, file: Any, name: str, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arrays go on past `count`, with cells outside the mesh whose level is 0 or whose elevation is NaN."""
    geometry = file[f"{_AREAS}/{name}"]
    if "Cells Minimum Elevation" not in geometry:
        problem = "the file holds no cell elevations ('Cells Minimum Elevation'), so depth cannot be worked out"
        raise InputError(path, f"2D area '{name}'", problem, f"Give the plan file as HEC-RAS wrote it. {_EXPORT}")
    summary = file.get(f"{_OUTPUT}/Summary Output/2D Flow Areas/{name}/Maximum Water Surface")
    if summary is None:
        raise InputError(path, f"2D area '{name}'", "the file holds no 'Maximum Water Surface'", _EXPORT)
    level = np.atleast_2d(summary[:])[0, :count]
    return _cells(geometry, count), level.astype(float), geometry["Cells Minimum Elevation"][:count].astype(float)


def _cells(geometry: Any, count: int) -> np.ndarray:
    """Each cell is the polygon that its faces enclose. A face on the mesh's edge may bend at further points."""
    corners = geometry["FacePoints Coordinate"][:][geometry["Faces FacePoint Indexes"][:]]
    faces, bends = shapely.linestrings(corners), geometry["Faces Perimeter Info"][:]
    points = geometry["Faces Perimeter Values"][:]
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
