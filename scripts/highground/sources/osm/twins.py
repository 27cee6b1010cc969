"""Tells buildings from grounds in OpenStreetMap, and finds places that it has twice."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.sources.osm.exports import osm_ids, says_yes, tag
from highground.sources.tables.columns import find_column

# A node of the same name may stand at the gate.
_BESIDE_M = 50


def are_osm_places(rows: pd.DataFrame) -> bool:
    """Whether the rows have OpenStreetMap's tags, from its own file or from an export."""
    if (
        rows.index.name == "feature"
        or tag(rows, "amenity").isin(("school", "place_of_worship", "shelter", "community_centre")).any()
    ):
        return True
    return bool(
        find_column(rows.columns, "fclass")
        or (osm_ids(rows) is not None and find_column(rows.columns, "building", ["amenity"]))
    )


def buildings(rows: gpd.GeoDataFrame) -> pd.Series:
    return (rows.area > 0) & (says_yes(rows, "building") | (tag(rows, "fclass") == "building"))


def twins(rows: gpd.GeoDataFrame, names: pd.Series) -> pd.Series:
    """For each row that repeats another place, that place's row.

    A building goes before grounds, and those before a node. Buildings side by side each have their own room.
    """
    shapes, built, area = rows.geometry.to_numpy(), buildings(rows).to_numpy(), rows.area.to_numpy()
    rank = np.argsort(np.lexsort((-area, ~built)))
    kept, twin = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=_BESIDE_M)
    kept, twin = kept[rank[kept] < rank[twin]], twin[rank[kept] < rank[twin]]
    name = names.str.casefold().fillna("").to_numpy()
    kind = tag(rows, "amenity").fillna(tag(rows, "fclass")).fillna("").to_numpy()
    same_name = (name[kept] == name[twin]) & (name[kept] != "")
    unnamed = (name[kept] == "") | (name[twin] == "")
    alike = (kind[kept] == kind[twin]) | (kind[kept] == "") | (kind[twin] == "")
    shared = shapely.intersection(shapes[kept], shapes[twin])
    within = ~shapely.is_empty(shared) & (shapely.area(shared) >= np.minimum(area[kept], area[twin]) / 2)
    # Whatever is in a building has no room but the building's.
    indoors = built[kept] & (area[twin] <= area[kept])
    same = (within & (indoors | same_name | (alike & unnamed))) | (same_name & (area[twin] == 0))
    best = (
        pd.DataFrame({"twin": twin, "kept": kept, "rank": rank[kept]})[same].sort_values("rank").drop_duplicates("twin")
    )
    return pd.Series(rows.index[best.kept], rows.index[best.twin])
