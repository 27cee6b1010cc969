"""Opens what a layer's path stands for: a raster, several in a folder or an archive, or polygons."""

import warnings
from contextlib import ExitStack, suppress
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path, PurePosixPath

import pyogrio
import rasterio
from pyogrio.errors import DataSourceError
from rasterio.errors import RasterioError

from highground.errors import Caution, InputError, listing
from highground.sources.archives import is_archive, member, members
from highground.sources.rasters.band import Band
from highground.sources.rasters.mosaic import Mosaic, without_edge
from highground.sources.rasters.named_times import minutes_in_names
from highground.sources.rasters.polygons import Polygons
from highground.sources.rasters.source import Source
from highground.sources.vectors.read import VECTOR_SUFFIXES
from highground.storage.side_files import matching
from highground.study.base import RasterLayer
from highground.study.floods import FloodLayer, MaskLayer

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".asc", ".img", ".bil", ".flt", ".nc")
_FEATURE_SUFFIXES = (*VECTOR_SUFFIXES, ".kmz", ".zip", ".csv", ".tab", ".mif", ".sqlite", ".osm", ".pbf")
# Files that have no more pixels than this in all are read once, and held.
_HELD_PIXELS = 2**23
# Tiles may share their edges. Files that overlap by more than this share are layers over the same ground.
_EDGES = 0.2


def open_files(layer: RasterLayer, closing: ExitStack) -> Source:
    paths = _paths(layer.path)
    if isinstance(layer, FloodLayer | MaskLayer) and all(map(_holds_features, paths)):
        return _remembered(type(layer), layer.model_dump_json(), _stamps(paths), ())
    if isinstance(layer, FloodLayer) and layer.value_column:
        if any(path.lower().endswith(RASTER_SUFFIXES) for path in paths):
            raise InputError(layer.path, "", "`value_column` is for polygons, and this is a raster", "Remove it.")
        return _remembered(type(layer), layer.model_dump_json(), _stamps(paths), ())
    names = _rasters(layer, paths)
    if len(names) > 1 or getattr(layer, "time_from_name", None):
        return _remembered(type(layer), layer.model_dump_json(), _stamps(paths), tuple(names))
    band = Band(_inside(layer, names[0]), names[0])
    closing.callback(band.close)
    return without_edge(band)


def _holds_features(path: str) -> bool:
    """A GeoPackage, a geodatabase or a table may hold either. If GDAL opens it as a raster, it is one."""
    if is_archive(path):
        return not members(path, RASTER_SUFFIXES) and bool(members(path, _FEATURE_SUFFIXES))
    if Path(path).suffix and not path.lower().endswith(_FEATURE_SUFFIXES):
        return False
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path):
            return False
    except RasterioError:
        with suppress(DataSourceError):
            return bool(Path(path).suffix or len(pyogrio.list_layers(path)))
    return False


def _paths(path: str) -> list[str]:
    """Without the side files that a `*` may match, or that lie in a folder."""
    found = matching(Path(path))
    if found == [Path(path)] and found[0].is_dir():
        inside = sorted(file for file in found[0].rglob("*") if not file.name.startswith("."))
        return [str(file) for file in inside if file.suffix.lower() in RASTER_SUFFIXES] or [path]
    for suffixes in (RASTER_SUFFIXES, _FEATURE_SUFFIXES):
        if main := [str(file) for file in found if file.suffix.lower() in suffixes]:
            return main
    return [str(file) for file in found] or [path]


def _rasters(layer: RasterLayer, paths: list[str]) -> list[str]:
    """The names under which GDAL opens them."""
    names = []
    for path in paths:
        own = layer.model_copy(update={"path": path})
        names += [f"/vsizip/{path}/{name}" for name in _members(own)] if is_archive(path) else [path]
    # A VRT among its tiles only repeats them.
    return [name for name in names if not name.lower().endswith(".vrt")] or names


def _members(layer: RasterLayer) -> list[str]:
    names, wanted = members(layer.path, RASTER_SUFFIXES), str(layer.layer or "")
    if "*" in wanted:
        pattern = wanted.replace("[", "[[]")
        picked = [
            name for name in names if fnmatchcase(name, pattern) or fnmatchcase(PurePosixPath(name).name, pattern)
        ]
    elif wanted:
        picked = [name for name in names if name.lower().endswith(".nc")]
        picked = [] if any(_is_named(name, wanted) for name in names) else picked
    else:
        picked = names if isinstance(layer, FloodLayer | MaskLayer) else []
    return picked or [member(layer, RASTER_SUFFIXES)]


def _is_named(name: str, wanted: str) -> bool:
    return "*" in wanted or name.endswith(f"/{wanted}") or wanted in (name, PurePosixPath(name).stem)


def _inside(layer: RasterLayer, name: str) -> RasterLayer:
    """The layer, with `layer` left only if it names something inside this file."""
    picks_file = name.startswith("/vsizip/") and _is_named(name, str(layer.layer))
    return layer.model_copy(update={"layer": None}) if picks_file else layer


def _stamps(paths: list[str]) -> tuple:
    statuses = {file: file.stat() for file in map(Path, paths) if file.exists()}
    return tuple((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for file, status in statuses.items())


@lru_cache(maxsize=4)
def _remembered(kind: type[RasterLayer], options: str, _stamps: tuple, names: tuple[str, ...]) -> Source:
    """Polygons and sets of files are slow to open and keep no file open, and a stage opens its flood many times."""
    layer = kind.model_validate_json(options)
    return without_edge(_mosaic(layer, names)) if names else Polygons(layer, _paths(layer.path))


def _mosaic(layer: RasterLayer, names: tuple[str, ...]) -> Mosaic:
    tiles = [Band(_inside(layer, name), name, _HELD_PIXELS // len(names)) for name in names]
    if unit := getattr(layer, "time_from_name", None):
        minutes, dated = minutes_in_names(names, unit, layer.path)
        for tile, minute in zip(tiles, minutes[:, None], strict=True):
            tile.minutes, tile.dated = minute, dated
    mosaic = Mosaic(tiles)
    mosaic.form = f"{len(names):,} files, read as "
    files = listing((PurePosixPath(name).name for name in names), 4)
    times = len({tuple(tile.minutes) for tile in tiles}) if len(mosaic.minutes) else 1
    stacked = (1 + mosaic.overlap) / times > 1 + _EDGES
    if not isinstance(layer, FloodLayer | MaskLayer) and (stacked or not mosaic.aligned):
        problem = f"{files} are not tiles of one grid: they overlap, or their pixels differ"
        raise InputError(layer.path, "", problem, "Name one file, or merge them first.")
    if stacked:
        text = f"is the deepest of files that cover the same ground: {files}. "
        text += "If they are time steps, add `time_from_name`. " * (not len(mosaic.minutes))
        text += "If they are different floods or quantities, pick one with `path` or `layer`."
        mosaic.remarks += (Caution(text),)
    return mosaic
