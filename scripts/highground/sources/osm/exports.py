"""Tells a layer that was exported from OpenStreetMap, and finds its tags."""

import re
from collections.abc import Sequence

import pandas as pd

from highground.sources.tables.columns import as_text, find_column

_ID_COLUMNS = ("osm_way_id", "@id", "full_id")
# A shapefile cuts its columns' names to this many letters.
_SHAPEFILE_LETTERS = 10


def osm_ids(rows: pd.DataFrame) -> pd.Series | None:
    """As text, if the layer has them."""
    if name := find_column(rows.columns, "osm_id", _ID_COLUMNS):
        return as_text(rows[name])
    if (name := find_column(rows.columns, "id")) and as_text(rows[name]).str.match("(?:node|way|relation)/").any():
        return as_text(rows[name])
    return None


def tag_text(rows: pd.DataFrame, key: str, synonyms: Sequence[str] = ()) -> pd.Series:
    """From its column, or from `other_tags`, where GDAL and QGIS put the tags that have none."""
    cut = [key[:_SHAPEFILE_LETTERS]] if ":" not in key else []
    if name := find_column(rows.columns, key, (*synonyms, *cut)):
        return as_text(rows[name])
    if "other_tags" in rows:
        return as_text(as_text(rows["other_tags"]).str.extract(f'"{re.escape(key)}"=>"([^"]*)"')[0])
    return pd.Series(index=rows.index, dtype="str")


def tag(rows: pd.DataFrame, key: str) -> pd.Series:
    return tag_text(rows, key).str.lower()


def says_yes(rows: pd.DataFrame, key: str) -> pd.Series:
    """Whether the tag is there, with any value but one that means no."""
    text = tag(rows, key)
    return text.notna() & ~text.isin(("no", "n", "f", "false", "0", "none", "null", "nan", "non", "-"))
