"""Counts FEMA's IHP valid registrations, versions 1 and 2, by disaster and county, in one pass over the file."""

import re
import tempfile
from collections.abc import Collection
from pathlib import Path

import duckdb
import pandas as pd

from highground.errors import InputError, listing, suggestion
from highground.models.housing.inputs.fema_counties import OTHER_STATE, Counties
from highground.models.housing.inputs.fema_files import open_rows, promised_rows
from highground.sources.tables.columns import find_column
from highground.storage.store import connect, identifier, literal
from highground.study.base import Layer

OTHER_DISASTER, FAILS_WHERE, REPEATED = "another disaster", "does not pass `where`", "repeats another row's id"
_FIELDS = {"disaster": "disasterNumber", "fips": "fips", "state": "damagedStateAbbreviation", "county": "county"}
_COLUMNS = ["disaster", "state", "county", "fips", "jurisdiction_id", "outcome", "reason", "registrations"]
_TRUTH = {"true": "1", "false": "0"}


def count_registrations(
    layer: Layer, disasters: Collection[str], jurisdictions: pd.DataFrame, threads: int = 1, memory_mb: int = 1000
) -> pd.DataFrame:
    """Rows of `housing_registrations`. Every row of the file is counted in exactly one of them."""
    with tempfile.TemporaryDirectory(prefix="highground-") as scratch, connect(":memory:", threads, memory_mb) as db:
        db.execute(f"SET temp_directory = {literal(scratch)}; SET preserve_insertion_order = false")
        try:
            groups = _count(db, layer, open_rows(db, layer, list(_FIELDS.values()), Path(scratch)), disasters)
        except (duckdb.InvalidInputException, duckdb.IOException, duckdb.ConversionException, EOFError) as error:
            remedy = "Download it again, as Parquet if you can. For a Windows code page, add `encoding: cp1252`."
            detail = " ".join(str(error).split("\n\n")[0].split())
            raise InputError(layer.path, "", f"cannot read the registrations ({detail:.300})", remedy) from None
    if (total := sum(count for *_, count, _ in groups)) < (promised := promised_rows(layer.path)):
        problem = f"this is one page of an answer from the API: it has {total:,} of {promised:,} rows"
        raise InputError(layer.path, "", problem, "Ask with $allrecords=true, or give the bulk file.")
    counties, rows = Counties(jurisdictions), []
    for disaster, fips, state, county, passes, count, distinct in groups:
        where = [disaster or None, state or None, county or None, fips or None]
        if disaster not in disasters:
            is_number = re.fullmatch("[0-9]+", disaster)
            outcome = ("filtered", OTHER_DISASTER) if is_number else ("unmatched", "there is no disaster number")
            rows.append([*where, None, *outcome, count])
            continue
        found, reason = counties.find(fips, state, county)
        if not passes:
            rows.append([*where, found, "filtered", FAILS_WHERE, count])
            continue
        rows.append([*where, found, "used" if found else "filtered" if reason == OTHER_STATE else "unmatched", reason])
        rows[-1].append(distinct)
        if count > distinct:
            rows.append([*where, found, "filtered", REPEATED, count - distinct])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _text(name: str | None) -> str:
    """SQL for a field as trimmed text, in which 22071.0 is 22071 and null is empty."""
    if name is None:
        return "''"
    text = f"trim({identifier(name)}::VARCHAR)"
    return rf"coalesce(CASE WHEN ends_with({text}, '0') THEN regexp_replace({text}, '\.0+$', '') ELSE {text} END, '')"


def _spellings(value: str | bool) -> list[str]:
    """FEMA writes true as 1 in some formats."""
    text = re.sub(r"\.0+$", "", str(value).strip().lower())
    return next(([word, digit] for word, digit in _TRUTH.items() if text in (word, digit)), [text])


def _count(db: duckdb.DuckDBPyConnection, layer: Layer, rows: str, disasters: Collection[str]) -> list[tuple]:
    """Disaster, FIPS code, state, county, whether `where` is passed, rows, and rows that differ by id."""
    names = [name for name, *_ in db.execute(f"DESCRIBE FROM {rows}").fetchall()]
    found = {key: find_column(names, name) for key, name in _FIELDS.items()}
    if not found["disaster"] or not (found["fips"] or found["county"]):
        problem = f"this is not FEMA's file of IHP valid registrations: its columns are {listing(names)}"
        raise InputError(layer.path, "", problem, "It needs disasterNumber, and fips or county.")
    tests = ["true"]
    for name, values in layer.where.items():
        if not (field := find_column(names, name)):
            remedy = f"{suggestion(name, names)}"
            if name == "currentLocation":
                remedy = "Version 1 lacks it, so say who qualifies, such as `where: {destroyed: true}`."
            raise InputError(layer.path, "", f"`where` needs the column '{name}', which is not there", remedy)
        allowed = ", ".join(literal(spelling) for value in values for spelling in _spellings(value))
        tests.append(f"lower({_text(field)}) IN ({allowed or 'NULL'})")
    wanted = f"{_text(found['disaster'])} IN ({', '.join(map(literal, disasters))})"
    place = ", ".join(f"if(wanted, {_text(found[key])}, '') AS {key}" for key in ("fips", "state", "county"))
    row_id = f"nullif({identifier(name)}::VARCHAR, '')" if (name := find_column(names, "id") or "") else "NULL"
    query = f"""
        SELECT disaster, fips, state, county, passes, count(*), count(*) - count(row_id) + count(DISTINCT row_id)
        FROM (
            SELECT {_text(found["disaster"])} AS disaster, {place}, passes, if(passes, {row_id}, NULL) AS row_id
            FROM (SELECT *, {wanted} AS wanted, if({wanted}, {" AND ".join(tests)}, false) AS passes FROM {rows})
        )
        GROUP BY ALL ORDER BY ALL
    """
    return db.execute(query).fetchall()
