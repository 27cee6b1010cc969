"""Opens what a layer's path stands for: a raster, several in a folder or an archive, or polygons."""

from contextlib import ExitStack, suppress
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path, PurePosixPath

from highground.errors import Caution, InputError, listing
from highground.sources.archives import is_archive, member, members
from highground.sources.rasters.band import Band, NoRasterError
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
    may_be_polygons = isinstance(layer, FloodLayer | MaskLayer)
    paths = _paths(layer.path)
    features = may_be_polygons and all(path.lower().endswith(_FEATURE_SUFFIXES) for path in paths)
    if not (may_be_polygons and getattr(layer, "value_column", None)):
        with suppress(*[NoRasterError] * features):
            names = _rasters(layer, paths)
            if len(names) > 1 or getattr(layer, "time_from_name", None):
                return _remembered(type(layer), layer.model_dump_json(), _stamps(paths), tuple(names))
            band = Band(_inside(layer, names[0]), names[0])
            closing.callback(band.close)
            return without_edge(band)
    elif any(path.lower().endswith(RASTER_SUFFIXES) for path in paths):
        raise InputError(layer.path, "", "`value_column` is for polygons, and this is a raster", "Remove it.")
    return _remembered(type(layer), layer.model_dump_json(), _stamps(paths), ())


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
    if not names:
        problem = f"the archive holds no file that ends in {listing(RASTER_SUFFIXES)}"
        raise NoRasterError(layer.path, "", problem, "Check that it is the right file.")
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
    files, stacked = listing((PurePosixPath(name).name for name in names), 4), mosaic.overlap > _EDGES
    if not isinstance(layer, FloodLayer | MaskLayer) and (stacked or not mosaic.aligned):
        problem = f"{files} are not tiles of one grid: they overlap, or their pixels differ"
        raise InputError(layer.path, "", problem, "Name one file, or merge them first.")
    if stacked and len(mosaic.minutes) < 2:
        text = f"is the deepest of {len(names):,} files that cover the same ground: {files}. If they are time steps, "
        text += "add `time_from_name`. If they are different floods or quantities, name one with `path` or `layer`."
        mosaic.remarks += (Caution(text),)
    return mosaic
