"""The depths that class codes and ranges written as text stand for."""

import re
import unicodedata

import numpy as np
import pandas as pd

from highground.errors import Caution, InputError, listing
from highground.study.floods import FloodLayer

METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
MAYBE_CODES = Caution(
    "holds only whole numbers, which are read as depths. If they are class codes, give `classes`; "
    "if they only mark the extent, give `depth`; if they are depths, `classes: {}` says so."
)
_ASK = "Give each one's depth, like `classes: {low: 0.5, high: 2}`. A depth of 0 is dry."
_UNITS = {"cm|centim[eè]t(?:er|re|ro)s?": "cm", "m|m[eè]t(?:er|re|ro)s?": "m", "ft|feet|foot|'": "ft"}
_UNITS |= {"mm": "mm", "inch(?:es)?|in": "in"}
_METRES = METRES | {"mm": 0.001, "in": 0.0254}
_AMOUNT = re.compile(rf"(\d+(?:[.,]\d+)?|\.\d+)(?: ?({'|'.join(_UNITS)})(?![a-z])\.?)?")
# What is left of a range without its spaces, with # for each amount.
_DASH = r"[-‐‑‒–—―−~〜]+"
_DEPTH = r"(?:h|d|depth)"
_BETWEEN = rf"(?:from|de|entre|between|von|>=?|≥)?#(?:以上|超)?(?:{_DASH}|to|and|a|à|et|y|bis|,|;|\.\.)?"
_BETWEEN += rf"(?:(?:<=?|≤){_DEPTH})?(?:<=?|≤)?#(?:未満|以下)?"
_UP_TO = rf"(?:{_DEPTH}?(?:<=?|≤)|[~〜]|lessthan|under|below|upto|moinsde|menosde|menor(?:a|de|que)|hasta|bis)?#"
_UP_TO += "(?:未満|以下|orless)?"
_FROM = (
    rf"(?:{_DEPTH}?(?:>=?|≥)|morethan|greaterthan|over|above|plusde|m[aá]sde|mayor(?:a|de|que)|über|grösser(?:als)?)#"
)
_FROM += rf"|#(?:\+|<|以上{_DASH}|以上|超|{_DASH}|ormore|andover|andabove|etplus|om[aá]s)"
# An open range that starts below this may hide whether people can wade or drive there.
_DECISIVE_M = 2


def depths_of_pixels(values: np.ndarray, layer: FloodLayer, path: str) -> np.ndarray:
    """By the layer's `depth` or `classes`, if it has either. A zero that is no class is dry."""
    if layer.depth:
        return np.where(np.isnan(values), np.nan, (values > 0) * layer.depth)
    if not layer.classes:
        return values
    depths = np.where(values == 0, 0, np.nan)
    for code, depth in layer.classes.items():
        if (number := _number(code)) is None:
            raise InputError(path, "classes", f"a raster's codes are numbers, and '{code}' is none", "Correct it.")
        depths[np.abs(values - number) < 1e-4] = depth
    if (unknown := np.isnan(depths) & ~np.isnan(values)).any():
        codes = listing(f"{code:g}" for code in np.unique(values[unknown]))
        raise InputError(path, "", f"`classes` lacks the code {codes}", "Add each with its depth. A depth of 0 is dry.")
    return depths


def depths_of_rows(values: pd.Series, layer: FloodLayer) -> tuple[np.ndarray, tuple[str, ...]]:
    """The depth of each value in the layer's column, and remarks on them. The index is the row's number."""
    codes, distinct = pd.factorize(values.astype("str").fillna(""))
    classes = {_key(text): depth for text, depth in (layer.classes or {}).items()}
    depths = np.full(len(distinct), np.nan)
    open_ranges: dict[str, float] = {}
    for at, text in enumerate(distinct):
        if (key := _key(text)) in classes:
            depths[at] = classes[key]
        elif key == layer.nodata:
            depths[at] = 0
        elif isinstance(key, float) and not re.search(r",\d{3}$", text):
            depths[at] = np.nan if classes or key < 0 else key
        elif found := _range(_plain(text), layer):
            depths[at], is_open = found
            open_ranges |= {text: depths[at]} if is_open else {}
    if (unknown := np.isnan(depths)).any():
        place = f"row {values.index[unknown[codes]][0]}, column '{layer.value_column}'"
        raise InputError(layer.path, place, f"no depth is known for {listing(distinct[unknown], 12)}", _ASK)
    remarks: tuple[str, ...] = ()
    if open_ranges:
        text = (
            f"has ranges with no top ({listing(open_ranges)}), which count as their bottom. The water may be deeper: "
        )
        text += "`classes` can give them a depth."
        remarks += (Caution(text) if min(open_ranges.values()) * METRES[layer.unit] < _DECISIVE_M else text,)
    whole = all(isinstance(key := _key(text), float) and key.is_integer() for text in distinct)
    if whole and layer.classes is None and (layer.unit != "cm" or depths.max() < 10):
        remarks += (MAYBE_CODES,)
    return depths[codes], remarks


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _number(text: str) -> float | None:
    plain = _plain(text)
    return float(plain.replace(",", ".")) if re.fullmatch(r"-?(\d+([.,]\d+)?|\.\d+)(e[-+]?\d+)?", plain) else None


def _key(text: str) -> float | str:
    """Equal for the ways in which one class may be typed."""
    return _plain(text).replace(" ", "") if (number := _number(text)) is None else number


def _range(text: str, layer: FloodLayer) -> tuple[float, bool] | None:
    """The depth that counts, in the layer's unit, and whether the range is open. None if it is not surely a range."""
    amounts = _AMOUNT.findall(text)
    shape = re.sub(r"[ ()\[\]]", "", _AMOUNT.sub("#", text))
    is_open = bool(re.fullmatch(_FROM, shape))
    if not amounts or "#" in text or not (is_open or re.fullmatch(f"{_BETWEEN}|{_UP_TO}", shape)):
        return None
    depths = []
    for digits, word in amounts:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and not layer.decimal:
            return None
        word = word or amounts[-1][1] or amounts[0][1]
        unit = next((unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, word)), layer.unit)
        thousands = layer.decimal == "." and re.search(r",\d{3}$", digits)
        depths.append(float(digits.replace(",", "" if thousands else ".")) * (_METRES[unit] / METRES[layer.unit]))
    if depths[0] > depths[-1] or (is_open and not depths[0]) or (shape == "##"):
        return None
    return round(depths[-1], 9), is_open
