"""Numbers and column names as a reader expects them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from highground.money import UNIT, money, sign

_COUNTED = {"people", "households", "vehicles", "buses", UNIT, "units", "m2"}
_UNIT_ENDINGS = {"m": "_m", "m2": "_m2", "km": "_km", "h": "_h", "%": "_percent", "min": "_min"}
_UNIT_SIGNS = {"m2": "m²", "km2": "km²", "degrees": "°"}
_WORDS = {"std dev": "std. dev.", "lon": "longitude", "lat": "latitude", "sha256": "SHA-256"}


def number(value: float | None, decimals: int = 0) -> str:
    """With thousands separators. A missing value is a dash."""
    if value is None or pd.isna(value):
        return "–"
    return f"{round(float(value), decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def out_of(cost: float, budget: float) -> str:
    whole = money(cost) == money(budget)
    return f"{money(cost)}, {'the whole budget' if whole else f'of a budget of {money(budget)}'}"


def percent(part: float, whole: float) -> str:
    """Never rounds some to none, or nearly all to all."""
    if not whole:
        return "–"
    share = 100 * part / whole
    if 1e-7 < share < 0.05:
        return "under 0.1%"
    return "over 99.9%" if 99.95 <= share < 100 - 1e-7 else f"{share:.1f}%"


def of_people(part: float, whole: float) -> str:
    """The share that a reader would work out from the two rounded counts, unless that is none or all."""
    return percent(round(part), round(whole)) if 0 < round(part) < round(whole) else percent(part, whole)


def counted(count: float, thing: str, things: str = "") -> str:
    return f"{number(count)} {thing if round(count) == 1 else things or thing + 's'}"


def joined(words: Iterable[str], most: int = 6) -> str:
    """A list for a sentence."""
    listed = list(words)
    if len(listed) > most:
        listed = [*listed[: most - 1], f"{len(listed) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(listed[:-1]), *listed[-1:]]))


def decimals_for(values: pd.Series, unit: str = "") -> int:
    """One number of decimals for a whole column."""
    sizes = np.abs(values.to_numpy(float, na_value=np.nan))
    sizes = sizes[~np.isnan(sizes)]
    if unit == "degrees":
        return 5
    if (sizes % 1 == 0).all():
        return 0
    most = _decimals_worth_showing(sizes, unit)
    return next((fewer for fewer in range(1, most) if (sizes.round(fewer) == sizes).all()), most)


def _decimals_worth_showing(sizes: np.ndarray, unit: str) -> int:
    largest = sizes.max()
    if unit == "%" and largest >= 1:
        return 1
    if unit in _COUNTED:
        return 0 if largest >= 20 else 1
    if largest >= 1000 and sizes[sizes > 0].min() < 10:
        return 2
    magnitude = int(np.floor(np.log10(largest)))
    return int(np.clip(3 - magnitude if magnitude >= 0 else 2 - magnitude, 0, 8))


def label(name: str, unit: str = "") -> str:
    """A column's or table's name as a heading. The unit is added unless the name says it."""
    words = name.removesuffix(_UNIT_ENDINGS.get(unit, "")).replace("_", " ")
    words = _WORDS.get(words, words)
    said = (
        not unit or unit in words.split() or {"h": "hours", "s": "seconds", "min": "minutes"}.get(unit) in words.split()
    )
    shown = sign() if unit == UNIT else _UNIT_SIGNS.get(unit, unit)
    return words[:1].upper() + words[1:] + ("" if said else f" ({shown})")


def whole_numbers(values: pd.Series, total: int | None = None, favour: pd.Series | float = 0) -> pd.Series:
    """Rounds each value up or down so that they add up to `total`, by default their rounded sum."""
    floors = np.floor(values + 1e-9)
    rests = values - floors
    spare = (round(values.sum()) if total is None else total) - int(floors.sum())
    order = (rests + favour).where(rests > 1e-9, -np.inf).rank(method="first", ascending=False)
    return (floors + (order <= spare)).astype(int)


def whole_table(values: pd.DataFrame, totals: pd.Series) -> pd.DataFrame:
    """Rounds so that each column adds up to its total. A row that lost in one column is favoured in the next."""
    rounded, owed = {}, pd.Series(0.0, values.index)
    for name in values:
        rounded[name] = whole_numbers(values[name], int(totals[name]), owed)
        owed += values[name] - rounded[name]
    return pd.DataFrame(rounded)
