"""Checks that what a server sent is the kind of file that was asked for, and all of it."""

import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from highground.errors import InputError
from highground.limits import UNPACKED_BYTES
from highground.sources.downloads.transfer import LOCAL_ROUTE, PassingFault

_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(!doctype html|html|head|body)", re.I | re.S
)


def verify(path: Path, url: str) -> None:
    """The file's suffix says what it should be. A damaged file is worth another attempt, and a web page is not."""
    with path.open("rb") as stream:
        start = stream.read(2048)
    if _WEB_PAGE.match(start):
        title = re.search(rb"<title>\s*([^<]{1,80})", start, re.I)
        named = f" ('{title[1].decode(errors='replace').strip()}')" if title else ""
        raise InputError(url, "", f"the server sent a web page{named}, not data", f"Give a direct link. {LOCAL_ROUTE}")
    if start.startswith(b"version https://git-lfs"):
        problem = "the server sent a Git LFS pointer, not the file"
        raise InputError(url, "", problem, f"Give the link behind the page's Download button. {LOCAL_ROUTE}")
    if not start:
        raise PassingFault("the file is empty")
    try:
        whole = _WHOLE.get(path.suffix.lower(), lambda _: True)(path)
    except (ValueError, OSError, IndexError, EOFError, zipfile.BadZipFile, zlib.error):
        whole = False
    if not whole:
        raise PassingFault(f"it is not a whole {path.suffix} file")


def _whole_zip(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        UNPACKED_BYTES.require(sum(entry.file_size for entry in archive.infolist()), path.name, "", LOCAL_ROUTE)
        return archive.testzip() is None


def _whole_tiff(path: Path) -> bool:
    import rasterio

    with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
        *_, ((row, column), window) = file.block_windows(file.count)
        file.read(window=window)
        # The last block of a sparse file may be absent, or written before others.
        ends = (
            sum(int(file.get_tag_item(f"BLOCK_{part}_{x}_{y}", "TIFF", file.count) or 0) for part in ("OFFSET", "SIZE"))
            for y in range(row + 1)
            for x in range(column + 1)
        )
        return max(ends) <= path.stat().st_size


def _whole_pbf(path: Path) -> bool:
    from highground.sources.osm.ways import pbf_blocks

    with path.open("rb") as stream:
        return b"OSMHeader" in next(blocks := pbf_blocks(stream)) and all(blocks)


def _whole_parquet(path: Path) -> bool:
    import pyarrow.parquet

    return pyarrow.parquet.read_metadata(path).num_columns > 0


def _whole_json(path: Path) -> bool:
    return isinstance(json.loads(path.read_bytes()), dict | list)


def _starts(magic: bytes) -> Callable[[Path], bool]:
    def has_magic(path: Path) -> bool:
        with path.open("rb") as stream:
            return stream.read(len(magic)) == magic

    return has_magic


_WHOLE: dict[str, Callable[[Path], bool]] = {
    ".zip": _whole_zip,
    ".xlsx": _whole_zip,
    ".tif": _whole_tiff,
    ".tiff": _whole_tiff,
    ".pbf": _whole_pbf,
    ".parquet": _whole_parquet,
    ".json": _whole_json,
    ".geojson": _whole_json,
    ".gpkg": _starts(b"SQLite format 3"),
    ".shp": _starts(b"\0\0\x27\x0a"),
    ".gz": _starts(b"\x1f\x8b"),
}
