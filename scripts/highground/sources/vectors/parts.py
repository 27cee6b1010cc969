"""Areas that a layer gives in several rows, each of which carries the whole area's count."""

import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from highground.errors import Caution, InputError, listing
from highground.sources.tables.columns import LINE, Field, as_text, column, header_key, place
from highground.workflow.notices import notify

_NAMES_AN_AREA = re.compile(r"code|name|^nom|^nama|kode|codigo|^cve|fips|geoid|^id|(?<!gr)id$|^key")
_NUMBERS_THE_ROWS = re.compile(r"(ogc)?fid\d*|objectid\d*|gid|id|index")


def whole_areas(path: str, rows: gpd.GeoDataFrame, id_column: str, counts: pd.Series) -> gpd.GeoDataFrame:
    """One row for each id, under its first row's number, with its parts as one shape and its count as `value`."""
    ids = column(path, rows, id_column, Field("text"))
    # Some offices give the count on the main part, and leave the others empty or 0.
    stated = counts.where(counts != 0).groupby(ids)
    if (unlike := stated.transform("nunique") > 1).any():
        own = ids == ids[unlike].iloc[0]
        problem = f"the rows of '{ids[own].iloc[0]}' have different counts ({listing(counts[own].map('{:g}'.format))})"
        remedy = "If each row has its own people, remove `id_column`. If they are of different years, use `where`."
        raise InputError(path, place(rows, unlike.idxmax()), problem, remedy)
    areas = gpd.GeoDataFrame({"value": stated.transform("first").fillna(counts)}, geometry=rows.geometry)
    for _, parts in rows.geometry[ids.duplicated(keep=False)].groupby(ids):
        areas.loc[parts.index[0], "geometry"] = shapely.union_all(parts.to_numpy())
    return areas[~ids.duplicated()]


def refuse_repeated_counts(path: str, rows: gpd.GeoDataFrame, value_column: str, counted: pd.Index) -> None:
    """Stops if some of the polygons `counted` look like parts of one area. `rows` may hold others of the file."""
    rows = rows[rows.area > 0]
    if rows.empty:
        return
    counts = column(path, rows, value_column, Field("text", blank=True))
    matters = counts.str.contains("[1-9]") & ~counts.str.startswith("-") & rows.index.isin(counted)
    keys = {
        str(name): as_text(values)
        for name, values in rows.items()
        if name not in ("geometry", LINE, counts.name) and _may_name_areas(str(name), values)
    }
    own_ids = [key for key, ids in keys.items() if ids.is_unique and not _NUMBERS_THE_ROWS.fullmatch(header_key(key))]
    for key, ids in (keys | {"": rows.geometry.to_wkb()}).items():
        repeated = ids.notna() & ids.duplicated(keep=False) & counts.str.contains("[1-9]")
        if not (repeated & matters).any() or (counts[repeated].groupby(ids[repeated]).nunique() > 1).any():
            continue
        alike = rows.index[ids == ids[repeated & matters].iloc[0]]
        what = f"{key} '{ids[alike[0]]}'" if key else "one outline"
        problem = f"rows {listing(map(str, alike))} repeat {what} and the count {counts[alike[0]]}"
        remedy = (
            f"If they are parts of one area, add `id_column: {key}` to the layer. " if key else "Remove the copies. "
        )
        if not own_ids:
            raise InputError(path, "", problem, f"{remedy}If not, name a column that tells them apart as `id_column`.")
        notify(
            Caution(f"In {Path(path).name}, {problem}. Each counts, since their {own_ids[0]} differs. {remedy}".strip())
        )
        return


def _may_name_areas(name: str, values: pd.Series) -> bool:
    if _NAMES_AN_AREA.search(header_key(name)):
        return True
    # Under another header, only text that is seldom repeated and is no second count.
    is_text = isinstance(values.dtype, pd.StringDtype) and values.str.contains(r"^0\d|[^\d\s.,-]").any()
    return bool(is_text and values.nunique() >= len(values) / 2)
