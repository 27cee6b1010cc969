"""Reads stored tables. A table that is spread over several files reads as one."""

import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import duckdb

from highground.errors import InputError
from highground.storage.catalogue import FORMAT_VERSION, SQL_TYPES

if TYPE_CHECKING:
    import pandas as pd

_WITH_GAPS = {"int64": "Int64", "bool": "boolean"}


class NewerFormatError(InputError):
    """A later release wrote the file."""


def literal(text: object) -> str:
    """Text as an SQL string, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connect(path: Path | str = ":memory:", threads: int = 1, memory_mb: int = 1000) -> duckdb.DuckDBPyConnection:
    """A connection that keeps to a job's share of the machine and never downloads an extension."""
    settings: dict[str, Any] = {"threads": threads, "memory_limit": f"{memory_mb}MB"}
    connection = duckdb.connect(str(path), config=settings | {"autoinstall_known_extensions": False})
    connection.execute("SET enable_progress_bar = false")
    return connection


class Store:
    """Read-only tables from any number of DuckDB files."""

    def __init__(self, files: Iterable[Path | str], threads: int = 1, memory_mb: int = 1000) -> None:
        self._spill = tempfile.TemporaryDirectory(prefix="highground-")
        self.connection = connect(threads=threads, memory_mb=memory_mb)
        self.connection.execute(f"SET temp_directory = {literal(self._spill.name)}")
        parts: dict[str, list[str]] = {}
        self.files_of: dict[str, list[Path]] = {}
        for number, file in enumerate(files):
            for table in self._attach(file, f"file{number}"):
                parts.setdefault(table, []).append(f"FROM file{number}.{identifier(table)}")
                self.files_of.setdefault(table, []).append(Path(file))
        for table, selects in parts.items():
            self.connection.execute(f"CREATE VIEW {identifier(table)} AS {' UNION ALL BY NAME '.join(selects)}")
        self.names = sorted(parts)

    def _attach(self, file: Path | str, alias: str) -> list[str]:
        try:
            self._open(file, alias)
            version = self.connection.execute(f"SELECT max(version) FROM {alias}.format_version").fetchall()[0][0]
        except duckdb.Error as error:
            remedy = "Give a study.duckdb that Highground wrote, or run the study again."
            raise InputError(file, "", f"cannot read this as Highground results ({error})", remedy) from None
        if version > FORMAT_VERSION:
            problem = f"it has format version {version}, and this Highground reads up to {FORMAT_VERSION}"
            raise NewerFormatError(file, "", problem, "Upgrade Highground.")
        query = "SELECT table_name FROM duckdb_tables() WHERE table_name != 'format_version' AND database_name = "
        return [name for (name,) in self.connection.execute(query + literal(alias)).fetchall()]

    def _open(self, file: Path | str, alias: str) -> None:
        try:
            self.connection.execute(f"ATTACH {literal(file)} AS {alias} (TYPE duckdb, READ_ONLY)")
        except duckdb.IOException as error:
            # A viewer holds the file, or its network disk has no locks.
            if "lock" not in str(error).replace(str(file), "").lower():
                raise
            copy = shutil.copyfile(file, Path(self._spill.name) / f"{alias}.duckdb")
            self.connection.execute(f"ATTACH {literal(copy)} AS {alias} (TYPE duckdb, READ_ONLY)")

    def __contains__(self, table: str) -> bool:
        return table in self.names

    def read(self, table: str, **equal: object) -> "pd.DataFrame":
        """A table's rows in stored order, optionally only those where each named column equals its value."""
        where = " AND ".join(f"{identifier(column)} = ?" for column in equal) or "true"
        return self.query(f"FROM {identifier(table)} WHERE {where}", list(equal.values()))

    def query(self, sql: str, parameters: Sequence[object] = ()) -> "pd.DataFrame":
        found = self.connection.sql(sql, params=parameters)
        if not set(map(str, found.types)) <= set(SQL_TYPES.values()) or len(set(found.columns)) < len(found.columns):
            return found.df()
        # Text comes several times faster through Arrow. Columns with gaps then get the types that DuckDB would give.
        rows = found.to_arrow_table()
        frame = rows.to_pandas(use_threads=False)
        for name, column in zip(rows.column_names, rows.columns, strict=True):
            if column.null_count and (kind := _WITH_GAPS.get(str(column.type))):
                frame[name] = column.to_pandas(integer_object_nulls=True).astype(kind)
            elif column.null_count == len(column) and frame[name].dtype == "str":
                frame[name] = None
        return frame

    def close(self) -> None:
        self.connection.close()
        self._spill.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
