"""The files that one path stands for, and their hashes."""

import glob
import hashlib
from contextlib import suppress
from pathlib import Path

from highground.errors import InputError
from highground.storage.vrt import tiles_of

_SIDE_SUFFIXES = {".dbf", ".shx", ".prj", ".cpg", ".tfw", ".wld", ".hdr", ".gri", ".dat", ".map", ".id", ".csvt"}


_SIDE_ENDINGS = (".aux.xml", ".msk", "-wal")


def matching(path: Path) -> list[Path]:
    """The path itself if it is there. Otherwise `*` stands for any text, and the ending may have any case."""
    if path.exists():
        return [path]
    if "*" not in str(path):
        return []
    ending = path.suffix if path.suffix[1:].isalnum() else ""
    pattern = glob.escape(str(path).removesuffix(ending)).replace("[*]", "*")
    pattern += "".join(f"[{letter.lower()}{letter.upper()}]" for letter in ending)
    return sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207 (Path.glob takes hidden files, such as macOS's ._a.tif)


def with_side_files(path: Path, seen: frozenset[Path] = frozenset()) -> list[Path]:
    """The file and all that GDAL reads with it: a shapefile's parts, a VRT's tiles, a folder's content."""
    if not path.exists():
        found = [file for match in matching(path) if match.exists() for file in with_side_files(match, seen)]
        return list(dict.fromkeys(found))
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if not path.is_file() or path in seen:
        return []
    sides = {path.with_suffix(case(suffix)) for suffix in _SIDE_SUFFIXES for case in (str.lower, str.upper)}
    sides |= {path.with_name(path.name + ending) for ending in _SIDE_ENDINGS}
    files = [path, *sorted(side for side in sides - {path} if side.is_file() and side.stat().st_size)]
    if path.suffix.lower() == ".vrt":
        with suppress(InputError):
            for tile in tiles_of(path):
                files += with_side_files(tile, seen | {path})
    return list(dict.fromkeys(files))


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
