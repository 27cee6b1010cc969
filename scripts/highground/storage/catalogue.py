"""The table definitions in schemas/tables. They are both the checks and the data dictionary."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

import yaml

from highground.assets import ROOT

FORMAT_VERSION = 1
SQL_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "integer": "BIGINT", "boolean": "BOOLEAN"}


@dataclass(frozen=True)
class Column:
    type: Literal["text", "number", "integer", "boolean"]
    about: str
    unit: str = ""
    min: float | None = None
    max: float | None = None
    optional: bool = False
    values: list[str] | None = None
    references: str | None = None


@dataclass(frozen=True)
class Table:
    name: str
    group: str
    about: str
    key: list[str]
    columns: Mapping[str, Column]
    may_be_empty: bool = False
    # Bulky working tables are in study.duckdb only, not in the CSV files or the workbook.
    export: bool = True


@cache
def catalogue() -> Mapping[str, Table]:
    tables = {}
    for file in sorted((ROOT / "schemas" / "tables").glob("*.yaml")):
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        for name, spec in yaml.load(file.read_text(encoding="utf-8"), loader).items():
            if name in tables:
                raise ValueError(f"table {name} is defined twice")
            columns = {column: Column(**fields) for column, fields in spec.pop("columns").items()}
            tables[name] = Table(name=name, group=file.stem, columns=columns, **spec)
    return tables
