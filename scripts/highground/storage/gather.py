"""Gathers the jobs' tables into study.duckdb and CSV files."""

import codecs
import hashlib
import json
import shutil
from contextlib import suppress
from pathlib import Path

from highground.errors import CheckError
from highground.storage.catalogue import Table, catalogue
from highground.storage.files import write_text
from highground.storage.layout import create_table, stamp_format
from highground.storage.store import Store, identifier, literal

# Several jobs may record the same notice, setting or input.
_REPEATED = {"notices", "cautions", "settings", "inputs", "libraries"}
_RECORD = Path("stages") / "gathered.json"


def gather(store: Store, database: Path, csv_folder: Path, earlier: Path | None = None) -> None:
    """`earlier` is a results folder. Its tables are copied where neither they nor their sources have changed."""
    connection, sources = store.connection, {name: _sources(store, name) for name in store.names}
    csv_folder.mkdir(parents=True, exist_ok=True)
    kept = _copy_unchanged(earlier, sources, database, csv_folder) if earlier else set()
    connection.execute(f"ATTACH {literal(database)} AS gathered")
    connection.begin()
    there = connection.execute("SELECT table_name FROM duckdb_tables() WHERE database_name = 'gathered'").fetchall()
    for name in {name for (name,) in there} - kept:
        connection.execute(f"DROP TABLE gathered.{identifier(name)}")
    stamp_format(connection, "gathered")
    for name in sorted(set(store.names) - kept):
        table = catalogue()[name]
        rows = f"SELECT DISTINCT * FROM {name} ORDER BY ALL" if name in _REPEATED else f"FROM {identifier(name)}"
        target = create_table(connection, table, "gathered")
        connection.execute(f"INSERT INTO {target} BY NAME ({rows})")
        if len(store.files_of[name]) > 1:
            _check_key(store, table, target)
        if table.export:
            _write_csv(store, table, target, csv_folder / f"{name}.csv")
    connection.commit()
    connection.execute("CHECKPOINT gathered")
    connection.execute("DETACH gathered")
    if earlier:
        write_text(earlier / _RECORD, json.dumps(_record(sources, database, csv_folder)))


def _stamp(path: Path) -> str:
    with suppress(OSError):
        status = path.stat()
        return f"{status.st_size} {status.st_mtime_ns}"
    return "missing"


def _sources(store: Store, name: str) -> str:
    """A hash of the table's definition, the files that hold its rows, and this code."""
    files = [*store.files_of[name], *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(repr([catalogue()[name], *files, *map(_stamp, files)]).encode()).hexdigest()


def _record(sources: dict[str, str], database: Path, csv_folder: Path) -> dict[str, list[str]]:
    return {name: [made, _stamp(database), _stamp(csv_folder / f"{name}.csv")] for name, made in sources.items()}


def _copy_unchanged(earlier: Path, sources: dict[str, str], database: Path, csv_folder: Path) -> set[str]:
    """Copies the whole database, and returns the tables in it that are still right."""
    old_database, old_csv_folder = earlier / "study.duckdb", earlier / csv_folder.name
    try:
        before = json.loads((earlier / _RECORD).read_text(encoding="utf-8"))
        now = _record(sources, old_database, old_csv_folder)
        if kept := {name for name in sources if before.get(name) == now[name]}:
            shutil.copyfile(old_database, database)
        for file in (f"{name}.csv" for name in kept if catalogue()[name].export):
            shutil.copyfile(old_csv_folder / file, csv_folder / file)
    except (OSError, ValueError):
        database.unlink(missing_ok=True)
        return set()
    return kept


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
