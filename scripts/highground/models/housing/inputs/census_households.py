"""Household counts by area: a plain table, an ACS summary file, an export of data.census.gov, or the API's JSON."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from highground.errors import InputError, listing
from highground.models.housing.inputs.census import COUNTY_DIGITS, PLANNING_REGIONS, fips_codes, without_point
from highground.models.housing.settings import HouseholdsLayer
from highground.sources.tables.columns import Field, apply_where, as_text, column, find_column, place, require_unique
from highground.sources.tables.read import read_raw_table

_ID_NAMES = ("GEO_ID", "GEOID", "FIPS", "area_id")
_VALUE_NAMES = ("B11001_E001", "B11001_001E", "households", "E_HH")
# How a GEO_ID starts, by the digits of the code that follows.
_SUMMARY_LEVELS = {11: "1400000US", 12: "1500000US"}
_SENTINELS = {
    "-666666666": "the estimate could not be computed",
    "-999999999": "too few cases to publish",
    "-888888888": "not applicable or not available",
    "-222222222": "a margin of error that could not be computed",
    "-333333333": "a margin of error of a median in an open-ended band",
    "-555555555": "a margin of error of a controlled estimate",
    "-999": "no value",
}


def read_households(layer: HouseholdsLayer, areas: pd.DataFrame, notice: Callable[[str], None]) -> np.ndarray:
    """The households of each area. Rows of other counties and other summary levels are passed over."""
    id_name, *id_synonyms = [layer.id_column] if layer.id_column else _ID_NAMES
    value_name, *value_synonyms = [layer.value_column] if layer.value_column else _VALUE_NAMES
    id_field, value_field = Field("text", synonyms=(*id_synonyms,)), Field("number", 0, synonyms=(*value_synonyms,))
    digits = len(areas.area_id.iloc[0])
    raw = _read_any_form(layer, {id_name: id_field, value_name: value_field}, areas)
    raw = apply_where(layer.path, raw, layer.where)
    for option, name, field in (("id_column", id_name, id_field), ("value_column", value_name, value_field)):
        if not getattr(layer, option) and not find_column(raw.columns, name, field.synonyms):
            problem = f"there is none of the columns {listing([name, *field.synonyms])}"
            raise InputError(layer.path, "", problem, f"Set `{option}` to one of {listing(raw.columns, 12)}.")
    ids = column(layer.path, raw, id_name, id_field)
    if ids.str.contains("US").any():  # which also drops the row of labels that data.census.gov adds
        ids = ids[ids.str.startswith(_SUMMARY_LEVELS[digits])].str.removeprefix(_SUMMARY_LEVELS[digits])
    ids = fips_codes(layer.path, ids, digits)
    ids = ids[ids.str[:COUNTY_DIGITS].isin(areas.jurisdiction_id)]
    raw = raw.loc[ids.index]
    require_unique(layer.path, ids.to_frame("area"), ["area"])
    if found := find_column(raw.columns, value_name, value_synonyms):
        _refuse_sentinels(layer.path, as_text(raw[found]))
    return _matched(layer.path, ids, column(layer.path, raw, value_name, value_field), areas, notice)


def _read_any_form(layer: HouseholdsLayer, fields: dict[str, Field], areas: pd.DataFrame) -> pd.DataFrame:
    try:
        with Path(layer.path).open("rb") as stream:
            start = stream.read(64).removeprefix(b"\xef\xbb\xbf").lstrip()
    except OSError as error:
        raise InputError(layer.path, "", f"cannot read it ({error.strerror})", "Check its path.") from None
    if start.startswith(b"<"):
        remedy = "The Census API answers so when it has no valid key. Download the table again."
        raise InputError(layer.path, "", "this is a web page, not a table", remedy)
    if start.startswith(b"["):
        return _read_api_answer(layer.path)
    if start.startswith(b"GEO_ID|"):
        return _read_summary_file(layer.path, areas)
    return read_raw_table(layer, fields)


def _read_summary_file(path: str, areas: pd.DataFrame) -> pd.DataFrame:
    """A summary file holds every geography of the nation, so only the rows of these counties are kept."""
    level = _SUMMARY_LEVELS[len(areas.area_id.iloc[0])]
    starts, width = set(level + areas.jurisdiction_id), len(level) + COUNTY_DIGITS
    with Path(path).open(encoding="utf-8-sig", errors="replace") as stream:
        header = next(stream).strip().split("|")
        rows = {line: text.strip().split("|") for line, text in enumerate(stream, 2) if text[:width] in starts}
    for line, row in rows.items():
        if len(row) != len(header):
            problem = f"the row has {len(row)} values but the header has {len(header)}"
            raise InputError(path, f"line {line}", problem, "Download the file again.")
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), header, dtype="str")


def _read_api_answer(path: str) -> pd.DataFrame:
    try:
        header, *rows = json.loads(Path(path).read_bytes())
        frame = pd.DataFrame(rows, pd.RangeIndex(2, len(rows) + 2, name="row"), list(header), dtype="str")
    except (ValueError, TypeError) as error:
        problem = f"this is not the Census API's list of rows ({error!s:.100})"
        raise InputError(path, "", problem, "Download the table again, or give it as CSV.") from None
    parts = [frame[name] for name in ("state", "county", "tract", "block group") if name in frame]
    return frame.assign(GEOID=parts[0].str.cat(parts[1:])) if len(parts) > 2 else frame


def _refuse_sentinels(path: str, values: pd.Series) -> None:
    codes = without_point(values)
    if (found := codes.isin(list(_SENTINELS))).any():
        row = found.idxmax()
        more = f" (and {found.sum() - 1:,} more rows)" if found.sum() > 1 else ""
        problem = f"{codes[row]} is not a count but a Census sentinel value: {_SENTINELS[codes[row]]}{more}"
        remedy = "Put in an estimate, or 0 if nobody lives there, and check that this is the column of estimates."
        raise InputError(path, place(values, row, values.name), problem, remedy)


def _matched(
    path: str, ids: pd.Series, counts: pd.Series, areas: pd.DataFrame, notice: Callable[[str], None]
) -> np.ndarray:
    remedy = "Use counts for the same census and level as the areas: tracts were redrawn in 2020."
    households = areas.area_id.map(counts.set_axis(ids))
    if len(missing := areas.area_id[households.isna() & (areas.population > 0)]):
        if missing.str.startswith("09").all() and not missing.str[:COUNTY_DIGITS].isin(PLANNING_REGIONS).any():
            remedy += " Connecticut's codes changed in 2022, so use the ACS of 2021, as census:households/09 does."
        raise InputError(path, "", f"there is no row for the peopled area {listing(missing)}", remedy)
    if len(strangers := ids[~ids.isin(areas.area_id) & (counts > 0)]):
        problem = f"{listing(strangers)} has households but is not among the areas"
        raise InputError(path, place(ids, strangers.index[0]), problem, remedy)
    if empty := households.isna().sum():
        notice(f"{empty:,} of the areas have no population and no row in {Path(path).name}; they have 0 households.")
    return households.fillna(0).to_numpy(dtype=float)
