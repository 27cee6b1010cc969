"""Picks, converts and checks the columns of a user's table or layer. A frame's index is the row's place in the file."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from highground.errors import Caution, InputError, listing, suggestion
from highground.sources.tables.coordinates import angles
from highground.sources.tables.numbers import NumberError, Style, are_numbers, parse_numbers
from highground.workflow.notices import notify


@dataclass(frozen=True)
class Field:
    """A column that a reader wants. An `optional` one may be absent; a `blank` one may have empty cells.

    A `lenient` one keeps a number that is out of range, and takes a cell that is no number as empty.
    """

    kind: Literal["text", "number", "integer"]
    min: float | None = None
    max: float | None = None
    positive: bool = False
    optional: bool = False
    blank: bool = False
    synonyms: tuple[str, ...] = ()
    axis: Literal["lon", "lat", ""] = ""
    lenient: bool = False


class Merged:
    """Marks a cell of a sheet that is the lower part of a merged one, and so has the value of its top."""


class MergedText(Merged, str):
    pass


class MergedNumber(Merged, float):
    pass


LONGITUDE = Field(
    "number", -360, 360, synonyms=("longitude", "long", "lng", "longitud", "x", "xcoord", "point_x"), axis="lon"
)
LATITUDE = Field("number", -90, 90, synonyms=("latitude", "latitud", "y", "ycoord", "point_y"), axis="lat")
# A table that is indexed by row number keeps each row's line in the file under this name.
LINE = "(line in the file)"
# Where several sheets are read as one, a line's number is raised by this much for each sheet up to its own.
SHEET = 10**9
# Full-width forms, and the digits of other scripts.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20, 0x066B: ord(".")}
_PLAIN |= {code: 0x30 + unicodedata.decimal(chr(code)) for code in range(0x600, 0x1A00) if chr(code).isdecimal()}


def header_key(name: object) -> str:
    """A column's name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\s_.#*:\u0300-\u036f\u200b-]+", "", unicodedata.normalize("NFKD", str(name).casefold()))


def find_column(columns: Iterable[object], name: str, synonyms: Sequence[str] = ()) -> str | None:
    present = [str(column) for column in columns]
    if name in present:
        return name
    keys = {header_key(column): column for column in reversed(present)}
    return next((keys[key] for key in map(header_key, (name, *synonyms)) if key in keys), None)


def place(frame: pd.DataFrame | pd.Series, row: object, column: object = None) -> str:
    unit, row = (
        ("line", frame[LINE][row]) if LINE in getattr(frame, "columns", ()) else (frame.index.name or "row", row)
    )
    if unit == "line" and isinstance(row, int | np.integer) and row > SHEET:
        unit, row = f"sheet {row // SHEET}, line", row % SHEET
    return f"{unit} {row}" + (f", column {column}" if column else "")


def as_text(values: pd.Series) -> pd.Series:
    """Trimmed text, missing where empty. A whole number has no trailing .0."""
    if not isinstance(values.dtype, pd.StringDtype):
        values = values.astype(object).map(_cell_text, na_action="ignore")
    text = values.astype("str").str.strip()
    if text.str.contains("[\u00a0\u0300-\u036f]").any():
        text = text.str.normalize("NFC").str.replace("\u00a0", " ")
    # ="007" is how some exports keep a spreadsheet from dropping the zeros.
    if text.str.startswith('="').any():
        text = text.str.replace(r'^="(.*)"$', r"\1", regex=True)
    return text.where(text != "")


def _cell_text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def column(path: str, frame: pd.DataFrame, name: str, field: Field) -> pd.Series:
    """The named column, converted and checked."""
    found = find_column(frame.columns, name, field.synonyms)
    if found is None:
        others = [other for other in frame.columns if other != "geometry" and not re.fullmatch(r"\(.*\)", str(other))]
        option = f" Name it with `{field.axis}_column`." if field.axis and field.synonyms else ""
        raise InputError(path, "", f"there is no column '{name}'", suggestion(name, others) + option)
    if list(frame.columns).count(found) > 1:
        raise InputError(path, "", f"two columns are named '{found}'", "Rename one.")
    values = as_text(frame[found]) if field.kind == "text" else _numbers(path, frame, found, field)

    def refuse(bad: pd.Series, problem: str, remedy: str) -> None:
        if bad.any():
            row = bad.idxmax()
            more = f" (and {bad.sum() - 1:,} more rows)" if bad.sum() > 1 else ""
            raise InputError(path, place(frame, row, found), problem.format(values[row]) + more, remedy)

    if not field.blank:
        refuse(values.isna(), "the value is empty", "Fill it in, or remove the row.")
    if field.kind == "text" or field.lenient:
        return values
    refuse(np.isinf(values), "{} is not a finite number", "Correct the value.")
    low, high = -np.inf if field.min is None else field.min, np.inf if field.max is None else field.max
    allowed = f"at least {low:g}" if field.max is None else f"between {low:g} and {high:g}"
    hint = " Check that longitude and latitude are in degrees, and not swapped." * bool(field.axis)
    refuse((values < low) | (values > high), "{:g} is out of range", f"It must be {allowed}.{hint}")
    if field.axis == "lon" and field.max:
        return values.mask(values.abs() > 180, values - 360 * np.sign(values))
    if field.positive:
        refuse(values <= 0, "{:g} is not positive", "It must be above 0.")
    if field.kind == "integer":
        refuse(values % 1 > 0, "{:g} is not a whole number", "Round it.")
        return values.astype("Int64" if field.blank else "int64")
    return values


def _numbers(path: str, frame: pd.DataFrame, name: str, field: Field) -> pd.Series:
    values = frame[name]
    if pd.api.types.is_numeric_dtype(values):
        return values.astype("float64")

    def others() -> list[pd.Series]:
        return [_typed_text(other[:1000]) for key, other in frame.items() if key not in (name, "geometry")]

    def fits(reading: pd.Series) -> bool:
        whole = field.kind != "integer" or (reading % 1 == 0).all()
        return bool(whole and (field.max is None or reading.max() <= field.max) and reading.min() >= low)

    if (
        values.dtype == object
        and not field.axis
        and (merged := values.map(lambda cell: isinstance(cell, Merged))).any()
    ):
        problem = "a number is merged over several rows, so it may be each one's or their total"
        raise InputError(path, place(frame, merged.idxmax(), name), problem, "Unmerge it, and give each row its own.")
    low, text = -np.inf if field.min is None else field.min, _typed_text(values)
    if not text.dropna().str.isascii().all():
        text = text.str.translate(_PLAIN)
    degrees = angles(text) if field.axis and field.max else pd.Series(np.nan, text.index)
    text = text.mask(degrees.notna())
    if field.lenient:
        text = text.where(are_numbers(text))
    try:
        numbers = parse_numbers(text, frame.attrs.get("style", Style()), others, fits, field.max == 1)
    except NumberError as error:
        raise InputError(path, place(frame, error.row, name), error.problem, error.remedy) from None
    if values.dtype == object:
        numbers = numbers.fillna(values.where(values.map(_is_number).astype(bool)).astype("float64"))
    return numbers.fillna(degrees).rename(name)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _typed_text(values: pd.Series) -> pd.Series:
    """The cells that are text. Those that a spreadsheet holds as numbers say nothing about decimal marks."""
    if isinstance(values.dtype, pd.StringDtype):
        return as_text(values)
    cells = values.astype(object)
    return as_text(cells.mask(cells.map(_is_number).astype(bool)))


def apply_where(path: str, frame: pd.DataFrame, where: Mapping[str, Sequence[str | bool]]) -> pd.DataFrame:
    for name, wanted in where.items():
        values = column(path, frame, name, Field("text", blank=True))
        spellings = [
            each for value in wanted for each in ([str(value), str(int(value))] if isinstance(value, bool) else [value])
        ]
        folded = set(map(_folded, spellings))
        keep = values.isin([value for value in values.dropna().unique() if _folded(value) in folded])
        if not keep.any():
            held = values.value_counts().index
            remedy = f"The column holds {listing(held, 12) or 'no values'}."
            remedy += f" {near}" if (near := suggestion(wanted[0] if wanted else "", held)).endswith("?") else ""
            raise InputError(path, f"column {name}", f"`where` asks for {listing(wanted)} and matches no row", remedy)
        if not keep.all():
            others = sorted(values[~keep].fillna("(empty)").unique())
            notify(f"`where` leaves out the rows of {Path(path).name} whose {values.name} is {listing(others)}.")
            meant = {header_key(each) for each in spellings if not any(map(str.isdigit, each))}
            if misses := [value for value in others if header_key(value) in meant]:
                notify(
                    Caution(f"In {Path(path).name}, `where` leaves out {listing(misses)}. Add it if it is meant too.")
                )
        frame = frame[keep]
    return frame


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def require_unique(path: str, frame: pd.DataFrame, key: Sequence[str]) -> None:
    repeated = frame.duplicated(list(key))
    if repeated.any():
        row = repeated.idxmax()
        values = frame.loc[row, list(key)]
        first = (frame[list(key)] == values).all(axis=1).idxmax()
        problem = f"duplicate {', '.join(key)} {listing(values)}, first seen in {place(frame, first)}"
        raise InputError(path, place(frame, row), problem, "Make each one unique, or remove the repeated row.")


def require_known(path: str, frame: pd.DataFrame, name: str, known: Iterable[object], known_in: str) -> None:
    """Every value of the column is one of `known`, which the user gave in `known_in`."""
    unknown = ~frame[name].isin(known)
    if unknown.any():
        row = unknown.idxmax()
        problem = f"unknown {name} {listing(frame[name][unknown].unique())}"
        raise InputError(path, place(frame, row, name), problem, f"Correct it, or add it to {known_in}.")
