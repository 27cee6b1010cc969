"""Reads a column of numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, $1,234 or 12%."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

# Spaces and apostrophes can only group thousands.
_SPACE = "[ \u00a0\u202f\u2009'’]"
_CURRENCY = r"^(-?)(?:US\$|USD|EUR|[$€£¥])\s*|\s*(?:USD|EUR|[$€£])$"
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_SPELLINGS = {
    mark: rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}|[1-9]\d{{0,2}}{groups}(?:[{mark}]\d*)?)"
    # Groups of two before the last are the Indian way.
    for mark, groups in ((".", r"(?:(?:,\d{3})+|(?:,\d{2})+,\d{3})"), (",", r"(?:\.\d{3})+"))
}
_EMPTY = ("na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "..")
_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}


class NumberError(ValueError):
    def __init__(self, row: object, problem: str, remedy: str) -> None:
        self.row, self.problem, self.remedy = row, problem, remedy


@dataclass(frozen=True)
class Style:
    """What is known of a table's way with numbers: the study's `decimal`, and the file's delimiter."""

    decimal: str | None = None
    delimiter: str = ""


def parse_numbers(
    text: pd.Series, style: Style, others: Callable[[], list[pd.Series]], fits: Callable[[pd.Series], bool], share: bool
) -> pd.Series:
    """Floats, missing where `text` is. `others` gives the table's other columns, and `fits` says whether a reading is
    within the column's range. Only a `share` may be written as a percentage."""
    if style.decimal == "." or (not style.decimal and style.delimiter in ("", ",")):
        try:
            if not text.str.contains("_", regex=False).any():
                plain = text.astype("float64")
                if style.decimal or _shows(text[:1000], ".").any() or not text.str.contains(".", regex=False).any():
                    return plain
        except ValueError:
            pass
    bare = _bare(text)
    infinite = bare.str.fullmatch(r"(?i)[+-]?inf(?:inity)?")
    percent = bare.str.endswith("%") & share
    bare = bare.mask(percent, bare.str.rstrip("% \u00a0\u202f"))
    written = bare[bare.notna() & ~infinite]
    valid = {mark: written.str.fullmatch(spelling) for mark, spelling in _SPELLINGS.items()}
    if (neither := ~(valid["."] | valid[","])).any():
        more = f" (and {neither.sum() - 1:,} more rows)" if neither.sum() > 1 else ""
        row = neither.idxmax()
        raise NumberError(row, f"'{text[row]:.60}' is not a number{more}", "Write digits, with no unit or other words.")
    mark = style.decimal or _decimal_mark(text, written, valid, style, others, fits)
    if not valid[mark].all():
        row = valid[mark].idxmin()
        problem = f"'{text[row]}' is not a number with a decimal {_MARK_NAMES[mark]}"
        raise NumberError(row, problem, "Correct the value, or the layer's `decimal`.")
    numbers = _read(bare, mark)
    return numbers.mask(percent, numbers / 100)


def are_numbers(text: pd.Series) -> pd.Series:
    """Which cells are a number under either decimal mark."""
    return _bare(text).str.fullmatch("|".join(f"(?:{spelling})" for spelling in _SPELLINGS.values()))


def _bare(text: pd.Series) -> pd.Series:
    """Without currency signs and the spaces between thousands."""
    odd = text.str.contains("[^0-9.,eE+-]") | text.isin(_EMPTY)
    bare = text[odd].mask(text[odd].str.lower().isin(_EMPTY)).str.replace("^[−–]", "-", regex=True)
    bare = bare.str.replace(_CURRENCY, r"\1", regex=True)
    grouped = bare.str.fullmatch(rf"[+-]?\d{{1,3}}(?:{_SPACE}\d{{3}})+(?:[.,]\d*)?")
    return text.mask(odd, bare.mask(grouped, bare.str.replace(_SPACE, "", regex=True))) if odd.any() else text


def _read(bare: pd.Series, mark: str) -> pd.Series:
    return bare.str.replace(_OTHER[mark], "", regex=False).str.replace(mark, ".", regex=False).astype(np.float64)


def _shows(bare: pd.Series, mark: str) -> pd.Series:
    """The values that are numbers only if `mark` is the decimal mark."""
    return bare.str.fullmatch(_SPELLINGS[mark]) & ~bare.str.fullmatch(_SPELLINGS[_OTHER[mark]])


def _decimal_mark(
    text: pd.Series,
    written: pd.Series,
    valid: dict[str, pd.Series],
    style: Style,
    others: Callable[[], list[pd.Series]],
    fits: Callable[[pd.Series], bool],
) -> str:
    possible = [mark for mark in valid if valid[mark].all()]
    if not possible:
        first, row = sorted((valid[mark].idxmin() for mark in valid), key=written.index.get_loc)
        problem = f"'{text[row]}' and '{text[first]}' ({text.index.name or 'row'} {first}) use different decimal marks"
        raise NumberError(row, problem, "Write the whole column one way.")
    unsure = written[written.str.contains("[.,]")]
    if len(possible) == 1 or unsure.empty:
        return possible[0]
    # Every value with a mark is now like 1,234 or 1.234. The rest of the file decides, if its delimiter agrees.
    used = {mark for mark in valid if unsure.str.contains(mark, regex=False).any()}
    shown = {mark for other in map(_bare, others()) for mark in valid if _shows(other, mark).any()}
    if used == {"."} and (shown == {"."} or ("," not in shown and style.delimiter != ";")):
        return "."
    if len(shown) == 1 and style.delimiter in ("\t", {".": ",", ",": ";"}[mark := shown.pop()]):
        return mark
    fitting = [mark for mark in valid if fits(_read(written, mark))]
    if len(fitting) == 1:
        return fitting[0]
    row = unsure.index[0]
    small, large = sorted((_read(unsure[:1], mark).iloc[0] for mark in valid), key=abs)
    problem = f"'{text[row]}' is ambiguous: it could be {small:g} or {large:g}, and the rest of the column does not say"
    remedy = "Add `decimal: ','` or `decimal: '.'` to this layer in the study, to name the decimal mark."
    raise NumberError(row, problem, remedy)
