"""NOAA's HURDAT2 file of best tracks."""

import re

import pandas as pd

from highground.errors import InputError
from highground.limits import TABLE_BYTES
from highground.study.base import Layer
from highground.text import decode, read_bytes

_STORM = re.compile(r"([A-Z]{2}\d{6})\s*,\s*([^,]*?)\s*,")
_FIX = re.compile(r"\d{8}\s*,\s*\d{4}\s*,[^,]*,[^,]*,\s*(\d+\.?\d*)([NS])\s*,\s*(-?\d+\.?\d*)([EW])\s*,")


def read_tracks(layer: Layer) -> pd.DataFrame:
    """storm_id (such as AL122005), name, lon and lat, in the file's order."""
    storm, rows = None, []
    for line, text in enumerate(decode(read_bytes(layer.path, TABLE_BYTES), layer.path, layer.encoding).split("\n"), 1):
        if header := _STORM.match(text.strip()):
            storm = header.groups()
        elif storm and (fix := _FIX.match(text.strip())):
            lon = (float(fix[3]) * (-1 if fix[4] == "W" else 1) + 180) % 360 - 180
            rows.append((*storm, lon, float(fix[1]) * (-1 if fix[2] == "S" else 1)))
        elif text.strip():
            problem = f"'{text.strip():.50}' is neither a storm nor a position in HURDAT2's format"
            raise InputError(layer.path, f"line {line}", problem, "Give NOAA's file as it is published.")
    return pd.DataFrame(rows, columns=["storm_id", "name", "lon", "lat"])
