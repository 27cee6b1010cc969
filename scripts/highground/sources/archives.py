"""Finds a layer's file inside a zip archive. Nothing is unpacked to disk."""

import gzip
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from highground.errors import InputError, listing, suggestion
from highground.limits import TABLE_BYTES, UNPACKED_BYTES
from highground.study.base import Layer

_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


def is_archive(path: str) -> bool:
    return path.lower().endswith(".zip")


def members(path: str, suffixes: Sequence[str]) -> list[str]:
    """The names in the archive with one of these endings."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except _DAMAGED as error:
        raise _damaged(path, error) from None
    UNPACKED_BYTES.require(sum(entry.file_size for entry in entries), path, "", "Unpack the file that you need.")
    names = [entry.filename for entry in entries if not entry.filename.startswith("__MACOSX/")]
    # A geodatabase is a folder.
    names += {name[: name.index(".gdb/") + 4] for name in names if ".gdb/" in name}
    return sorted(name for name in names if name.lower().endswith(tuple(suffixes)))


def member(layer: Layer, suffixes: Sequence[str]) -> str:
    """The archive's only file of this kind, or the one that `layer` names."""
    names = members(layer.path, suffixes)
    if not names:
        problem = f"the archive holds no file that ends in {listing(suffixes)}"
        raise InputError(layer.path, "", problem, "Check that it is the right file.")
    if len(names) == 1:
        return names[0]
    if not layer.layer:
        raise InputError(layer.path, "", f"it holds several files: {listing(names)}", "Name one with `layer:`.")
    named = [name for name in names if layer.layer in (name, PurePosixPath(name).name, PurePosixPath(name).stem)]
    if len(named) != 1:
        raise InputError(layer.path, "", f"'{layer.layer}' names no one file in it", suggestion(layer.layer, names))
    return named[0]


def gdal_path(layer: Layer, suffixes: Sequence[str]) -> str:
    """The name under which GDAL opens the layer's file."""
    return f"/vsizip/{layer.path}/{member(layer, suffixes)}" if is_archive(layer.path) else layer.path


def table_bytes(layer: Layer, suffixes: Sequence[str]) -> bytes:
    """The content of a table in a .zip or .gz file."""
    remedy = "Keep only the rows and columns that the study needs."
    try:
        if Path(layer.path).suffix.lower() == ".gz":
            with gzip.open(layer.path) as stream:
                size = 0
                while block := stream.read(2**24):
                    TABLE_BYTES.require(size := size + len(block), layer.path, "unpacked", remedy)
                stream.seek(0)
                return stream.read()
        name = member(layer, suffixes)
        with zipfile.ZipFile(layer.path) as archive:
            TABLE_BYTES.require(archive.getinfo(name).file_size, layer.path, name, remedy)
            return archive.read(name)
    except _DAMAGED as error:
        raise _damaged(layer.path, error) from None


def _damaged(path: str, error: Exception) -> InputError:
    return InputError(path, "", f"cannot read it as an archive ({error})", "Download it again, or unpack it.")
