"""Creates the tables of a DuckDB file, with their descriptions as comments."""

import duckdb

from highground.storage.catalogue import FORMAT_VERSION, SQL_TYPES, Table
from highground.storage.store import identifier, literal


def create_table(connection: duckdb.DuckDBPyConnection, table: Table, database: str = "main") -> str:
    """Returns the table's SQL name."""
    name = f"{database}.{identifier(table.name)}"
    columns = ", ".join(f"{identifier(key)} {SQL_TYPES[column.type]}" for key, column in table.columns.items())
    statements = [f"CREATE TABLE {name} ({columns})", f"COMMENT ON TABLE {name} IS {literal(table.about)}"]
    for key, column in table.columns.items():
        about = f"{column.about} ({column.unit})" if column.unit else column.about
        statements.append(f"COMMENT ON COLUMN {name}.{identifier(key)} IS {literal(about)}")
    connection.execute(";".join(statements))
    return name


def stamp_format(connection: duckdb.DuckDBPyConnection, database: str = "main") -> None:
    connection.execute(f"CREATE TABLE {database}.format_version AS SELECT {FORMAT_VERSION} AS version")
