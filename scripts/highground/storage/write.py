"""Writes one job's tables to its own DuckDB file."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from highground.storage.catalogue import catalogue
from highground.storage.files import built_on_scratch
from highground.storage.layout import create_table, stamp_format
from highground.storage.store import Store, connect, identifier
from highground.storage.validation import check_references, checked


def write_tables(
    path: Path, frames: Mapping[str, pd.DataFrame], upstream: Store, threads: int = 1, memory_mb: int = 1000
) -> None:
    """Validates every frame, then writes them all or none. Foreign keys may point here or into `upstream`."""
    valid = {name: checked(catalogue()[name], frame) for name, frame in frames.items()}

    def known(table: str, column: str) -> pd.Series:
        here = [valid[table][column]] if table in valid else []
        query = f"SELECT DISTINCT {identifier(column)} FROM {identifier(table)}"
        return pd.concat([*here, upstream.query(query)[column] if table in upstream else pd.Series()])

    for name, frame in valid.items():
        check_references(catalogue()[name], frame, known)
    with built_on_scratch(path) as draft, connect(draft, threads, memory_mb) as connection:
        connection.begin()
        stamp_format(connection)
        for name, frame in valid.items():
            connection.register("incoming", frame)
            connection.execute(f"INSERT INTO {create_table(connection, catalogue()[name])} FROM incoming")
        connection.commit()
        # Closing would do this too, but it keeps quiet about a full disk and leaves the file without its tables.
        connection.execute("CHECKPOINT")
