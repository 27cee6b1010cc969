"""Checks a frame against its table's pandera schema."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaError, SchemaErrors

from highground.errors import CheckError, listing
from highground.storage.catalogue import Column, Table

_DTYPES = {"text": "str", "number": "float64", "integer": "Int64", "boolean": "boolean"}
# What may become each type with no value changed. pandera's own coercion would turn 1.7 into 1.
_LOSSLESS = {
    "text": {"string"},
    "number": {"floating", "integer", "mixed-integer-float"},
    "integer": {"integer"},
    "boolean": {"boolean"},
}


def pandera_schema(table: Table) -> pa.DataFrameSchema:
    return pa.DataFrameSchema(
        {name: _pandera_column(column) for name, column in table.columns.items()},
        checks=[] if table.may_be_empty else [pa.Check(lambda frame: len(frame) > 0, name="has rows")],
        unique=table.key or None,
        strict=True,
        name=table.name,
        description=table.about,
    )


def checked(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame in the table's column order and types, or CheckError."""
    if len(frame) == 0:
        frame = pd.DataFrame(columns=list(table.columns))
    frame = frame.reset_index(drop=True)
    typed = {name: _typed(frame[name], column) for name, column in table.columns.items() if name in frame}
    try:
        return pandera_schema(table).validate(frame.assign(**typed))[list(table.columns)]
    except (SchemaError, SchemaErrors) as error:
        raise CheckError(f"Table {table.name} failed its schema: {error!s:.600}") from None


def check_references(table: Table, frame: pd.DataFrame, known: Callable[[str, str], pd.Series]) -> None:
    """Every foreign key is present. `known(table, column)` gives the values that exist."""
    for name, column in table.columns.items():
        if column.references and len(frame):
            # pandas's own text type looks values up many times more slowly than objects.
            values = frame[name].dropna().drop_duplicates().astype(object)
            unknown = values[~values.isin(known(*column.references.split(".")).astype(object))]
            if len(unknown):
                raise CheckError(f"{table.name}.{name} holds {listing(unknown)}, not in {column.references}.")


def _typed(values: pd.Series, column: Column) -> pd.Series:
    if values.isna().all():
        return pd.Series(index=values.index, dtype=_DTYPES[column.type])
    kind = pd.api.types.infer_dtype(values)
    whole_with_gaps = column.type == "integer" and kind == "floating" and (values.dropna() % 1 == 0).all()
    return values.astype(_DTYPES[column.type]) if kind in _LOSSLESS[column.type] or whole_with_gaps else values


def _pandera_column(column: Column) -> pa.Column:
    checks = [pa.Check(np.isfinite, name="finite")] if column.type == "number" else []
    if column.min is not None:
        checks.append(pa.Check.ge(column.min))
    if column.max is not None:
        checks.append(pa.Check.le(column.max))
    if column.values is not None:
        checks.append(pa.Check.isin(column.values))
    dtype = str if column.type == "text" else _DTYPES[column.type]
    return pa.Column(dtype, checks, nullable=column.optional, description=column.about, metadata={"unit": column.unit})
