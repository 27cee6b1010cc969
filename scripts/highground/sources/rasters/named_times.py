"""The times of a series of files, from their names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath

import numpy as np

from highground.errors import InputError, listing

_MINUTES = {"s": 1 / 60, "min": 1, "h": 60}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?:[t_ -]?(?P<hour>\d\d)(?:[:_ h-]?(?P<minute>\d\d)(?:[:_ -]?(?P<second>\d\d))?)?)?(?!\d)"
_DATES = (
    rf"(?<!\d)(?P<year>(?:19|20)\d\d)[_-]?(?P<month>\d\d)[_-]?(?P<day>\d\d){_CLOCK}",
    rf"(?P<day>\d\d)(?P<month>{'|'.join(_MONTHS)})(?P<year>\d{{4}}){_CLOCK}",  # as RAS Mapper writes them
)


def minutes_in_names(names: Sequence[str], unit: str, path: str) -> tuple[np.ndarray, bool]:
    """Each file's minute, and whether those are dates. The time is the one number in which the names differ."""
    stems = [PurePosixPath(name).stem.lower() for name in names]
    dates = [_date(stem, unit) for stem in stems]
    if None not in dates and len(set(dates)) > 1:
        return np.array(dates), True
    numbers = [re.findall(r"\d+(?:\.\d+)?", stem) for stem in stems]
    remedy = "Rename the files like depth_30.tif and depth_60.tif, or narrow the `*` to those of the series."
    usual = max(map(len, numbers))
    if odd := [
        PurePosixPath(name).name for name, each in zip(names, numbers, strict=True) if len(each) < max(usual, 1)
    ]:
        raise InputError(path, "time_from_name", f"no time can be told from {listing(odd)}", remedy)
    table = np.array(numbers, dtype=float)
    differing = table[:, np.ptp(table, axis=0) > 0]
    if differing.shape[1] != 1:
        problem = f"the names differ in {'more than one' if differing.size else 'no'} number: {listing(stems, 3)}"
        raise InputError(path, "time_from_name", problem, remedy)
    return differing[:, 0] * _MINUTES[unit], False


def _date(stem: str, unit: str) -> float | None:
    for pattern in _DATES:
        # Two digits after a date are its hour only if the study says that times are hours.
        if (found := re.search(pattern, stem)) and (found["minute"] or not found["hour"] or unit == "h"):
            month = _MONTHS.index(found["month"]) + 1 if found["month"] in _MONTHS else int(found["month"])
            hours, minutes, seconds = (int(found[part] or 0) for part in ("hour", "minute", "second"))
            with suppress(ValueError):
                day = datetime(int(found["year"]), month, int(found["day"]), 0, minutes, seconds, tzinfo=UTC)
                return (day + timedelta(hours=hours)).timestamp() / 60 if hours <= 24 else None
    return None
