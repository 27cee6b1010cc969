"""Opens an OpenFEMA file of any size as a table expression for DuckDB, which streams it."""

import codecs
import gzip
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import duckdb

from highground.errors import InputError
from highground.sources.tables.columns import Field, as_text
from highground.sources.tables.read import read_raw_table
from highground.storage.store import literal
from highground.study.base import Layer

_CHUNK = 1 << 20
_WORKBOOKS = (b"PK", b"\xd0\xcf")
# Up to this size, text goes through the forgiving reader of users' tables: it may have been through a spreadsheet.
_SMALL_BYTES = 2_000_000
# The API's default JSON is one object, with the rows in a list under the data set's name.
_ROWS_START = re.compile(rb'"\w*Registrations\w*"\s*:\s*(?=\[)', re.IGNORECASE)
_ROWS_END = re.compile(rb"\A\[\s*\]|\}\s*\]")


def _open(path: str) -> IO[bytes] | gzip.GzipFile:
    return gzip.open(path) if path.endswith(".gz") else Path(path).open("rb")


def open_rows(connection: duckdb.DuckDBPyConnection, layer: Layer, expected: Sequence[str], scratch: Path) -> str:
    """SQL for the file's rows. The format is told from the content. `expected` are some of its column names."""
    try:
        with _open(layer.path) as stream:
            head = stream.read(_CHUNK)
    except (OSError, EOFError) as error:
        raise InputError(layer.path, "", f"cannot read it ({error})", "Check its path, or download it again.") from None
    start = head.removeprefix(codecs.BOM_UTF8).lstrip()
    if head.startswith(b"PAR1"):
        return f"read_parquet({_file(layer.path)}, hive_partitioning = false)"
    if start.startswith(b"<"):
        raise InputError(layer.path, "", "this is a web page, not FEMA's data", "Download the file again.")
    if start.startswith((b"{", b"[")):
        path = layer.path
        if wrapped := _ROWS_START.search(head):
            path = _copy_rows(layer.path, wrapped.end(), scratch / "rows.json", whole=False)
        elif head.startswith(codecs.BOM_UTF8):
            path = _copy_rows(layer.path, len(codecs.BOM_UTF8), scratch / "rows.json", whole=True)
        return _json_rows(connection, path)
    small = Path(layer.path).stat().st_size <= _SMALL_BYTES and not layer.path.endswith(".gz")
    if small or head.startswith(_WORKBOOKS):
        table = read_raw_table(layer, dict.fromkeys(expected, Field("text")))
        connection.register("small_table", table.loc[:, ~table.columns.duplicated()].apply(as_text).astype("str"))
        return "small_table"
    return _csv_rows(layer, head)


def promised_rows(path: str) -> int:
    """How many rows the API says that its query has; 0 when the file does not say."""
    with _open(path) as stream:
        head = stream.read(_CHUNK)
    wrapped = _ROWS_START.search(head)
    count = re.search(rb'"count"\s*:\s*(\d+)', head[: wrapped.start()]) if wrapped else None
    return int(count[1]) if count else 0


def _file(path: str) -> str:
    """DuckDB reads *, ? and [ in a path as a pattern."""
    return literal(re.sub(r"([*?\[])", r"[\1]", path))


def _csv_rows(layer: Layer, head: bytes) -> str:
    if head.startswith(codecs.BOM_UTF16_LE):
        encoding = "utf-16"
    else:
        encoding = "latin-1" if layer.encoding in ("cp1252", "iso8859-1") else "utf-8"
    header = head.decode(encoding, errors="replace").partition("\n")[0]
    options = f"delim = {literal(max(',;|' + chr(9), key=header.count))}, encoding = {literal(encoding)}"
    fixed = "header = true, skip = 0, all_varchar = true, quote = '\"', escape = '\"', hive_partitioning = false"
    return f"read_csv({_file(layer.path)}, {options}, {fixed})"


def _json_rows(connection: duckdb.DuckDBPyConnection, path: str) -> str:
    """Every field as text, since types that are guessed from the first rows may not fit the later ones."""
    guessed = f"read_json({_file(path)}, hive_partitioning = false, map_inference_threshold = -1, maximum_depth = 1)"
    names = [name for name, *_ in connection.execute(f"DESCRIBE FROM {guessed}").fetchall()]
    columns = ", ".join(f"{literal(name)}: 'VARCHAR'" for name in names)
    return f"read_json({_file(path)}, format = 'auto', hive_partitioning = false, columns = {{{columns}}})"


def _copy_rows(path: str, offset: int, copy: Path, whole: bool) -> str:
    """DuckDB streams a list but must hold an object whole, so the list is copied out, piece by piece."""
    with _open(path) as stream, copy.open("wb") as out:
        stream.seek(offset)
        pending = b""
        while chunk := stream.read(_CHUNK):
            pending += chunk
            if not whole and (end := _ROWS_END.search(pending)):
                pending = pending[: end.end()]
                break
            cut = max(pending.rfind(b"}"), 0) or len(pending)
            out.write(pending[:cut])
            pending = pending[cut:]
        out.write(pending)
    return str(copy)
