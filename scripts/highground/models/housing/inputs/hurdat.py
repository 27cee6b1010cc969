"""NOAA's HURDAT2 file of best tracks."""

import re

import pandas as pd

from highground.errors import InputError
from highground.limits import TABLE_BYTES
from highground.study.base import Layer
from highground.text import decode, read_bytes

_STORM = re.compile(r"([A-Z]{2}\d{6})\s*,\s*([^,]*?)\s*,\s*(\d*)")
_FIX = re.compile(r"\d{8}\s*,\s*\d{4}\s*,[^,]*,[^,]*,\s*(\d+\.?\d*)([NS])\s*,\s*(-?\d+\.?\d*)([EW])\s*,")


def read_tracks(layer: Layer) -> pd.DataFrame:
    """storm_id (such as AL122005), name, line, lon and lat, in the file's order.

    A line that cannot be read has no position, and its text is in `malformed`. Where that line should have begun a
    storm, the storm's rows have an empty id and name.
    """
    storm, due = ("", ""), 0
    rows: list[tuple] = []
    for line, text in enumerate(decode(read_bytes(layer.path, TABLE_BYTES), layer.path, layer.encoding).split("\n"), 1):
        if not (text := text.strip()):
            continue
        if header := _STORM.match(text):
            storm, due = (header[1], header[2]), int(header[3] or 0)
            continue
        if fix := _FIX.match(text):
            lon = (float(fix[3]) * (-1 if fix[4] == "W" else 1) + 180) % 360 - 180
            rows.append((*storm, line, lon, float(fix[1]) * (-1 if fix[2] == "S" else 1), None))
        else:
            # The positions after a broken heading must not join the storm before it.
            if due <= 0 and not text[:8].isdecimal():
                storm = ("", "")
            rows.append((*storm, line, None, None, text))
        due -= 1
    fixes = pd.DataFrame(rows, columns=["storm_id", "name", "line", "lon", "lat", "malformed"])
    if not (fixes.storm_id != "").any():
        raise InputError(layer.path, "", "it has no storm in HURDAT2's format", "Give NOAA's file as it is published.")
    return fixes
