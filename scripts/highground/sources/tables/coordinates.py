"""Longitude and latitude as offices and survey tools write them: their columns' names, and degrees with minutes."""

import re
from collections.abc import Sequence

import pandas as pd

_WORDS = {
    "lon": r"(?<![a-z])(?:longitude|longitud|longitudine|long|lon|lng|bujur)(?![a-z])|経度|经度|경도|долгота",
    "lat": r"(?<![a-z])(?:latitude|latitud|latitudine|lat|lintang)(?![a-z])|緯度|纬度|위도|широта",
}
_SIDE = r"[NSEWO]|北緯|南緯|東経|西経"
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})?\s*(?P<sign>[+−–-])?(?P<degrees>{_NUMBER})\s*[°º˚度:]?"
    rf"(?:(?<!\d)\s*(?P<minutes>\d\d?(?:[.,]\d+)?)\s*['′’´分:]?"
    rf"(?:(?<!\d)\s*(?P<seconds>\d\d?(?:[.,]\d+)?)\s*(?:[\"″”秒]|['′’´]{{2}})?)?)?\s*(?P<after>{_SIDE})?",
    re.IGNORECASE,
)
_NEGATIVE = ("S", "W", "O", "南緯", "西経")
_PAIR_NAMES = re.compile(r"gps|geopoint|location|coord|position|lat.*(?:lon|lng)|(?:lon|lng).*lat|ubicaci|localisation")
# Altitude and accuracy may follow.
_PAIR = r"^\(?(-?\d{1,3}\.\d+)[,; ]\s*(-?\d{1,3}\.\d+)(?:\s+-?[\d.]+){0,2}\)?$"


def axis_columns(header: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of each two names that differ only in saying longitude or latitude, as `_gps_longitude` does."""
    spaced = [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold() for name in header]
    lon, lat = (
        {
            re.sub(r"[\W_]|(?<![a-z])[xynsew](?![a-z])", "", rest): at
            for at, name in enumerate(spaced)
            if (rest := re.sub(word, " ", name)) != name
        }
        for word in _WORDS.values()
    )
    return [(lon[rest], lat[rest]) for rest in lon if rest in lat and lon[rest] != lat[rest]]


def split_pair(name: str, text: pd.Series) -> tuple[pd.Series, pd.Series] | None:
    """Longitude and latitude, if the column holds both. Latitude is first unless its name has it second."""
    if not _PAIR_NAMES.search(name.casefold()):
        return None
    pair = text.str.extract(_PAIR)
    if pair[0].count() <= text.count() / 2:
        return None
    return (pair[0], pair[1]) if re.search("(?:lon|lng).*lat", name.casefold()) else (pair[1], pair[0])


def angles(text: pd.Series) -> pd.Series:
    """Decimal degrees of the cells that have minutes, a degree sign or a hemisphere, and NaN for the others."""
    marked = text[text.str.contains(r"[^\d.,+-]")]
    return marked.map(_angle).astype(float).reindex(text.index)


def _angle(text: str) -> float | None:
    if not (found := _ANGLE.fullmatch(text)) or (found["before"] and found["after"]):
        return None
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    side = (found["before"] or found["after"] or "").upper()
    # Rounding may leave 60 seconds.
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return None
    minus = found["sign"] not in (None, "+")
    if minus and side and side not in _NEGATIVE:
        return None
    return sum(part / 60**power for power, part in enumerate(parts)) * (-1 if minus or side in _NEGATIVE else 1)
