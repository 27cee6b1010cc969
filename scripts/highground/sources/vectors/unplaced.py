"""Names the rows of a layer that cannot be put on the map."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import Caution
from highground.geometry.transforms import WGS84, transform_xy
from highground.sources.tables.columns import place
from highground.study.base import Layer
from highground.workflow.notices import notify

# A table of points keeps each row's two coordinates, as they were written, under these names.
WRITTEN = ("(first coordinate)", "(second coordinate)")
MOST_NAMED = 8


def report_unplaced(
    layer: Layer, rows: gpd.GeoDataFrame, region: shapely.Geometry, names: pd.Series | None = None
) -> np.ndarray:
    """Gives notice of rows with no location, and of those whose coordinates look swapped. Returns which they are."""
    swapped = _swapped(layer, rows, region)
    lost = (rows.geometry.isna() | rows.geometry.is_empty).to_numpy() & ~swapped
    for which, why in (
        (lost, "with no usable location"),
        (swapped, "whose longitude and latitude look swapped"),
    ):
        if count := int(which.sum()):
            notify(left_out(layer.path, count, why, named_rows(rows[which], names)))
    return lost | swapped


def left_out(path: str, count: int, why: str, which: str) -> Caution:
    return Caution(f"Left out of {Path(path).name}: {count:,} row{'s' * (count > 1)} {why}, in {which}.")


def named_rows(rows: pd.DataFrame, names: pd.Series | None) -> str:
    """The first few rows' places in their file, with their names."""
    named = [
        place(rows, row).removeprefix("feature ")
        + (f" ('{names[row]}')" if names is not None and pd.notna(names[row]) else "")
        for row in rows.index[:MOST_NAMED]
    ]
    return "; ".join(named) + f" and {len(rows) - MOST_NAMED:,} more" * (len(rows) > MOST_NAMED)


def _swapped(layer: Layer, rows: gpd.GeoDataFrame, region: shapely.Geometry) -> np.ndarray:
    shapes = rows.geometry.to_numpy()
    shapely.prepare(region)
    points = np.where(shapely.get_type_id(shapes) == shapely.GeometryType.POINT, shapes, np.array(None))
    if WRITTEN[0] in rows:
        (first, second), crs = rows[list(WRITTEN)].to_numpy(dtype=float).T, layer.crs or WGS84
    else:
        x, y = shapely.bounds(points)[:, :2].T
        (first, second), crs = transform_xy(x, y, rows.crs, WGS84), WGS84
    would_fit = shapely.intersects_xy(region, *transform_xy(second, first, crs, rows.crs))
    return would_fit & ~shapely.intersects(region, points)
