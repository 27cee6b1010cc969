"""Gathers the jobs' tables into study.duckdb and CSV files."""

import codecs
from pathlib import Path

from highground.errors import CheckError
from highground.storage.catalogue import Table, catalogue
from highground.storage.layout import create_table, stamp_format
from highground.storage.store import Store, identifier, literal

# Several jobs may record the same notice, setting or input.
_REPEATED = {"notices", "cautions", "settings", "inputs", "libraries"}


def gather(store: Store, database: Path, csv_folder: Path) -> None:
    connection = store.connection
    connection.execute(f"ATTACH {literal(database)} AS gathered")
    csv_folder.mkdir(parents=True, exist_ok=True)
    connection.begin()
    stamp_format(connection, "gathered")
    for name in store.names:
        table = catalogue()[name]
        rows = f"SELECT DISTINCT * FROM {name} ORDER BY ALL" if name in _REPEATED else f"FROM {identifier(name)}"
        target = create_table(connection, table, "gathered")
        connection.execute(f"INSERT INTO {target} BY NAME ({rows})")
        if name in store.spread:
            _check_key(store, table, target)
        if table.export:
            _write_csv(store, table, target, csv_folder / f"{name}.csv")
    connection.commit()
    connection.execute("CHECKPOINT gathered")
    connection.execute("DETACH gathered")


def _check_key(store: Store, table: Table, source: str) -> None:
    """Each job's rows are unique already; this catches two jobs that wrote the same key."""
    key = ", ".join(map(identifier, table.key))
    query = f"SELECT {key} FROM {source} GROUP BY ALL HAVING count(*) > 1 LIMIT 1"
    if key and (repeated := store.connection.execute(query).fetchall()):
        raise CheckError(f"Two jobs wrote the row {repeated[0]} of {table.name}.")


def _write_csv(store: Store, table: Table, source: str, path: Path) -> None:
    """An apostrophe keeps a spreadsheet from running text such as =1+1 as a formula."""
    columns = []
    for name, column in table.columns.items():
        value = identifier(name)
        if column.type == "text":
            risky = rf"regexp_matches({value}, '^(\s*[=+@-]|[\t\r])') AND NOT regexp_matches({value}, '^-[0-9.]+$')"
            value = f"CASE WHEN {risky} THEN '''' || {value} ELSE {value} END AS {value}"
        columns.append(value)
    store.connection.execute(f"COPY (SELECT {', '.join(columns)} FROM {source}) TO {literal(path)} (HEADER)")
    content = path.read_bytes()
    if not content.isascii():
        # Without the mark, Excel garbles accents.
        path.write_bytes(codecs.BOM_UTF8 + content)
