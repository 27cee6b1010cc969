"""The `areas` stage: the administrative area of each cell and site."""

import re
from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from highground.errors import Caution, listing
from highground.geography.outline import Outline, stored_outline
from highground.geometry.squares import clip, squares
from highground.sources.crs import no_overlap
from highground.sources.tables.columns import Field, as_text, column
from highground.sources.vectors.read import polygons_only, read_vector
from highground.study.region import AreaLayer
from highground.workflow.job import Frames, Job, present
from highground.workflow.notices import notify

_DRAWING_TOLERANCE_M = 20
_TOUCHING_M = 1
# Neighbours that were drawn apart overlap by less than this share of the smaller.
_SLIVER = 0.05
# Such as ADM2_EN and NAME_2.
_NUMBERED_LEVEL = re.compile(r"(?:adm(?:in)?|name|gid)_?(\d)(?!\d).*", re.IGNORECASE)


def build_areas(job: Job) -> Frames:
    outline, size_m = stored_outline(job.tables)
    cells = job.tables.read("cells")
    cell_points = shapely.point_on_surface(clip(squares(cells.x, cells.y, size_m), outline.shape))
    sites = job.tables.read("sites") if "sites" in job.tables else pd.DataFrame({"site_id": [], "x": [], "y": []})
    points = np.concatenate([cell_points, shapely.points(sites[["x", "y"]].to_numpy())])
    frames: dict[str, list[pd.DataFrame]] = {"areas": [], "cell_areas": [], "site_areas": []}
    layers = present(job.study.region).admin_levels
    for level, rows in read_levels(layers, outline).items():
        rows = _smallest_first(level, rows, outline)
        area, outside = _locate(points, rows.geometry.to_numpy())
        if outside.all():
            raise no_overlap(layers[level], rows.total_bounds, outline.crs, outline.shape, outline.crs)
        if outside.any():
            job.notice(f"{outside.sum():,} cells and sites lie in no {level}, and count in the nearest one.")
        used = rows.iloc[np.unique(area)].sort_index()
        names = used["name"].fillna("Unnamed")
        names = names.where(~names.duplicated(keep=False), names + " (row " + used.index.astype("str") + ")")
        named = names.loc[rows.index[area]].to_numpy()
        frames["cell_areas"].append(
            pd.DataFrame({"level": level, "cell_id": cells.cell_id, "area": named[: len(cells)]})
        )
        frames["site_areas"].append(
            pd.DataFrame({"level": level, "site_id": sites.site_id, "area": named[len(cells) :]})
        )
        people = cells.population.groupby(named[: len(cells)]).sum().reindex(names, fill_value=0.0).to_numpy()
        drawn = used.simplify(_DRAWING_TOLERANCE_M).to_wkt(rounding_precision=1)
        frames["areas"].append(pd.DataFrame({"level": level, "area": names, "population": people, "outline": drawn}))
    return {name: pd.concat(parts) for name, parts in frames.items()}


def read_levels(layers: Mapping[str, AreaLayer], outline: Outline) -> dict[str, gpd.GeoDataFrame]:
    """Each level's areas, with their `name`, under their first rows' numbers."""
    levels, areas = {level: _rows(layer, outline) for level, layer in layers.items()}, {}
    for at, (level, rows) in enumerate(levels.items()):
        part = _touching(rows)
        if part.is_unique:
            areas[level] = rows
            continue
        for other_at, other in enumerate(levels.values()):
            if other is not rows:
                above = _touching(other).to_numpy()[
                    _locate(rows.representative_point().to_numpy(), other.geometry.to_numpy())[0] % len(other)
                ]
                # An area of a higher level holds several of this one. Where there is only one, the study's order tells.
                holds_several = part.groupby(above).nunique().max() > 1
                if holds_several or (part.nunique() == 1 and other_at < at and len(other) <= len(rows)):
                    rows = rows.assign(above=rows.above + "/" + above.astype(str))
        part = _touching(rows)
        if merged := len(rows) - part.nunique():
            notify(f"Touching rows with one name are one {level}, so {len(rows):,} rows make {len(rows) - merged:,}.")
        areas[level] = rows.dissolve(part).rename_axis("row")
    return areas


def _rows(layer: AreaLayer, outline: Outline) -> gpd.GeoDataFrame:
    """With each row's name, and what the file's own numbered columns say is `above` it."""
    rows = polygons_only(layer, read_vector(layer, outline.crs, near=outline.shape))
    names, above = column(layer.path, rows, layer.name_column, Field("text", blank=True)), pd.Series("", rows.index)
    if own := _NUMBERED_LEVEL.fullmatch(str(names.name)):
        for name in rows.columns:
            if (other := _NUMBERED_LEVEL.fullmatch(name)) and other[1] < own[1]:
                above += "/" + as_text(rows[name]).fillna("")
    return gpd.GeoDataFrame({"name": names, "above": above}, geometry=rows.geometry)


def _touching(rows: gpd.GeoDataFrame) -> pd.Series:
    """For each row, the first of those that it forms an area with."""
    shapes, key = rows.geometry.to_numpy(), pd.factorize(rows["name"] + "\n" + rows.above)[0]
    first, second = shapely.STRtree(shapely.buffer(shapely.envelope(shapes), _TOUCHING_M)).query(shapes)
    alike = (first < second) & (key[first] == key[second]) & (key[first] >= 0)
    first, second = first[alike], second[alike]
    shared, areas = (
        shapely.area(shapely.intersection(shapes[first], shapes[second])),
        shapely.area(shapes)[[first, second]],
    )
    # A town may have the name of the province that it lies in.
    nested = (shared > areas.min(axis=0) / 2) & (shared < areas.max(axis=0) * (1 - _SLIVER))
    one = shapely.dwithin(shapes[first], shapes[second], _TOUCHING_M) & ~nested
    joins = coo_array((np.ones(one.sum()), (first[one], second[one])), shape=(len(rows), len(rows)))
    return rows.index.to_series().groupby(connected_components(joins, directed=False)[1]).transform("min").rename(None)


def _smallest_first(level: str, rows: gpd.GeoDataFrame, outline: Outline) -> gpd.GeoDataFrame:
    """Where no two overlap, the file's order stays, and settles a point on a border."""
    shapes, areas = rows.geometry.to_numpy(), rows.area.to_numpy()
    small, large = shapely.STRtree(shapes).query(shapes)
    ordered = (areas[small] < areas[large]) | ((areas[small] == areas[large]) & (small < large))
    small, large = small[ordered], large[ordered]
    shared = shapely.intersection(shapes[small], shapes[large])
    overlaps = shapely.area(shared) > _SLIVER * areas[small]
    overlaps[overlaps] = shapely.intersects(shared[overlaps], outline.shape)
    if not overlaps.any():
        return rows
    which = listing(rows["name"].iloc[np.unique(large[overlaps])].fillna("Unnamed"))
    text = f"In the {level} layer, smaller areas overlap {which}. Each place counts in the smallest that holds it."
    notify(Caution(f"{text} Keep one level with `where`."))
    return rows.iloc[np.argsort(areas, kind="stable")]


def _locate(points: np.ndarray, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's polygon (the first that holds it, else the nearest in the region), and whether none holds it."""
    polygon, point = shapely.STRtree(points).query(polygons, predicate="intersects")
    area = np.full(len(points), len(polygons))
    np.minimum.at(area, point, polygon)
    outside = area == len(polygons)
    if outside.any() and not outside.all():
        within = np.unique(area[~outside])
        area[outside] = within[shapely.STRtree(polygons[within]).nearest(points[outside])]
    return area, outside
