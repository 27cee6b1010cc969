"""What GDAL leaves to its caller in a NetCDF file: the variable, its times, and a rotated grid."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from affine import Affine
from rasterio.errors import RasterioError

from highground.errors import InputError, listing, suggestion
from highground.geometry.longitudes import span, wrapped
from highground.geometry.transforms import WGS84

# Without this, GDAL takes no x and y that lack the attributes of the CF conventions.
PLAIN_AXES = {"GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES"}
_MINUTES = {"s|secs?|seconds?": 1 / 60, "mins?|minutes?": 1, "h|hrs?|hours?": 60, "d|days?": 1440}
_LEVEL = r"surface_(height|altitude|elevation)(?!_above_(ground|sea_floor|bed))|water[ _]?level|water surface elev"
# A cell's stated centre may be this share of a cell away from the even grid that stands for it.
_UNEVEN = 0.1


def variable_name(file: Any, path: str, wanted: str | None) -> str | None:
    """The name under which GDAL opens the wanted variable, unless the file as opened is that already."""
    names = {name.rpartition(":")[2].lstrip("/"): name for name in file.subdatasets}
    if not names:
        own = file.tags(1).get("NETCDF_VARNAME") if file.driver == "netCDF" and file.count else None
        names = {own: None} if own else {}
    if not names or (file.count and not wanted):
        return None
    if not wanted:
        raise InputError(path, "", f"it holds several variables: {listing(names, 20)}", "Name one with `layer:`.")
    if wanted not in names:
        raise InputError(path, "", f"there is no variable '{wanted}'", suggestion(wanted, names))
    return _variable(file, wanted) if file.driver == "netCDF" else names[wanted]


def _variable(file: Any, name: str) -> str:
    path = re.sub(r'(?i)^netcdf:"?(.*?)"?:[^:]*$', r"\1", file.name)
    return f'NETCDF:"{path}":{name}'


def holds_levels(file: Any) -> bool:
    """Whether the variable's own names say that it is the height of the water's surface."""
    names = " ".join(file.tags(1).get(key, "") for key in ("standard_name", "long_name")).lower()
    return bool(re.search(_LEVEL, names)) and "depth" not in names


def time_steps(file: Any, path: str) -> tuple[np.ndarray, bool] | None:
    """Each band's minute, and whether those are dates. No minutes if their unit is unknown; None if it is not time."""
    tags = file.tags()
    extra = re.findall(r"[^{},]+", tags.get("NETCDF_DIM_EXTRA", ""))
    for name in extra:
        unit, _, since = tags.get(f"{name}#units", "").partition(" since ")
        factor = next((each for pattern, each in _MINUTES.items() if re.fullmatch(pattern, unit.strip().lower())), None)
        if not (since or "time" in name.lower() or name.lower() == "t" or tags.get(f"{name}#axis") == "T"):
            continue
        stated = [file.tags(band).get(f"NETCDF_DIM_{name}") for band in file.indexes]
        if None in stated:
            return np.zeros(0), False
        if len(set(stated)) == 1 < file.count:
            continue
        if len(set(stated)) < file.count:
            problem = f"it has more than one grid for each time, by {listing(each for each in extra if each != name)}"
            raise InputError(path, "", problem, "Save the one that you want in a file of its own, or set `band`.")
        if not factor:
            return np.zeros(0), False
        start = pd.to_datetime(since, errors="coerce", utc=True)
        zero = 0 if pd.isna(start) else start.timestamp() / 60
        return (np.array(stated, dtype=float) * factor + zero).round(4), bool(since)
    return None


def stated_crs(tags: Mapping[str, str]) -> str | None:
    """From the attributes that models write in place of a full description."""
    for key, value in tags.items():
        if key.lower().endswith(("#epsg", "#epsg_code")) and (code := re.fullmatch(r"(?i)(?:epsg:)?([1-9]\d+)", value)):
            return f"EPSG:{code[1]}"
    return None


def even_grid(file: Any, path: str) -> tuple[Affine, str | None]:
    """The variable's grid, and the coordinate system that its axes imply."""
    if re.search(r"(?i)[{,](x|y|lon|lat|longitude|latitude)[,}]", file.tags().get("NETCDF_DIM_EXTRA", "")):
        raise InputError(path, "", "x and y are not its last two dimensions", "Save it in the order (time, y, x).")
    if file.transform.is_identity:
        return _grid_of_centres(file, path)
    in_degrees = any(
        key.endswith("#units") and re.match(r"degrees?_?e", unit.lower()) for key, unit in file.tags().items()
    )
    return file.transform, WGS84 if in_degrees and np.abs(file.bounds).max() <= 361 else None


def stored_by_column(file: Any) -> bool:
    """Whether the variable's dimensions are (x, y), which GDAL takes for (y, x)."""
    eastward = ("projection_x_coordinate", "longitude", "degrees_east", "X")
    named = [key.partition("#")[0] for key, value in file.tags().items() if "#" in key and value in eastward]
    for name in named[:1] or ("x", "lon", "longitude"):
        with (
            warnings.catch_warnings(action="ignore"),
            suppress(RasterioError),
            rasterio.open(_variable(file, name)) as x,
        ):
            if x.shape == (1, file.height):
                middle = np.array(file.transform @ (file.width / 2, file.height / 2))
                to_x, to_y = np.abs(middle - x.read(1).mean(dtype=float))
                return bool(to_y < abs(file.transform.e) / 2 < to_x)
    return False


def _grid_of_centres(file: Any, path: str) -> tuple[Affine, str | None]:
    """Of a variable that lists each cell's x and y, as on a rotated grid."""
    uneven = InputError(path, "", "the variable is not on an even grid of x and y", "Export it as a GeoTIFF.")
    axes, crs = {}, None
    for name in file.tags(1).get("coordinates", "").split():
        if not (axis := re.search(r"(?i)(lon|(?<![a-z])x|x$)|lat|(?<![a-z])y|y$", name)):
            continue
        with warnings.catch_warnings(action="ignore"), rasterio.open(_variable(file, name)) as centres:
            if centres.shape == file.shape:
                axes["x" if axis[1] else "y"] = centres.read(1, masked=True)
                crs = crs or stated_crs(centres.tags()) or (WGS84 if "east" in str(centres.units[0]) else None)
    if len(axes) < 2:
        raise uneven
    row, column = np.nonzero(~(np.ma.getmaskarray(axes["x"]) | np.ma.getmaskarray(axes["y"])))
    stored = np.column_stack([axes[axis].data[row, column] for axis in "xy"])
    places, pixels = stored.astype(float), np.column_stack([column + 0.5, row + 0.5, np.ones(len(row))])
    if crs == WGS84:
        places[:, 0] = wrapped(places[:, 0], sum(span(places[:, 0])) / 2)
    fit = np.linalg.lstsq(pixels, places)[0]
    transform = Affine(*fit.T.ravel())
    allowed = _UNEVEN * abs(transform.determinant) ** 0.5 + np.spacing(np.abs(stored).max())
    if transform.is_degenerate or not np.abs(pixels @ fit - places).max() <= allowed:
        raise uneven
    return transform, crs
