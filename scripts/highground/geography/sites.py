"""Candidate sites and existing shelters, as points with a size."""

from typing import TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from highground.errors import Caution, InputError
from highground.geography.outline import Outline
from highground.geometry.transforms import WGS84, transform_xy
from highground.sources.crs import no_overlap
from highground.sources.osm.exports import tag_text
from highground.sources.osm.twins import are_osm_places, buildings, twins
from highground.sources.osm.ways import is_osm
from highground.sources.tables.columns import Field, column, find_column, place, require_unique
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.unplaced import MOST_NAMED, named_rows, report_unplaced
from highground.study.region import CandidateLayer, ExistingLayer, SiteLayer
from highground.workflow.job import Job

SiteLayerT = TypeVar("SiteLayerT", bound=SiteLayer)


def read_candidates(job: Job, layer: CandidateLayer, outline: Outline) -> pd.DataFrame:
    layer = _with_osm_defaults(layer, "school")
    rows = _inside(job, layer, outline, "candidate sites")
    cost = column(layer.path, rows, layer.cost_column, Field("number", min=0)) if layer.cost_column else np.nan
    sites = _describe(job, layer, rows, pd.Series(job.study.shelters.area_m2, rows.index), "Site")
    return sites.assign(kind="candidate", cost=cost, vulnerability=job.study.risk.vulnerability.candidate)


def read_existing(job: Job, layer: ExistingLayer, outline: Outline) -> pd.DataFrame:
    layer = _with_osm_defaults(layer, "place_of_worship")
    rows, by_age = _inside(job, layer, outline, "existing shelters"), job.study.risk.vulnerability
    vulnerability = pd.Series(by_age.old, rows.index)
    if layer.age_column:
        age = column(layer.path, rows, layer.age_column, Field("text", blank=True)).str.lower()
        if (odd := age.notna() & ~age.isin(["old", "new", "unknown"])).any():
            where = place(rows, odd.idxmax(), layer.age_column)
            raise InputError(
                layer.path, where, f"'{age[odd].iloc[0]}' is no age", "Write old or new, or leave it empty."
            )
        vulnerability[age == "new"] = by_age.new
    footprint_m2 = rows.area.where(rows.area > 0, layer.area_m2 or np.nan)
    if are_osm_places(rows):
        footprint_m2 = _osm_footprints(job, layer, rows)
    sites = _describe(job, layer, rows, footprint_m2, "Shelter")
    return sites.assign(kind="existing", cost=np.nan, vulnerability=vulnerability)


def _with_osm_defaults(layer: SiteLayerT, amenity: str) -> SiteLayerT:
    usual = {"where": layer.where or {"amenity": [amenity]}, "name_column": layer.name_column or "name"}
    return layer.model_copy(update=usual) if is_osm(layer.path) else layer


def _osm_footprints(job: Job, layer: ExistingLayer, rows: gpd.GeoDataFrame) -> pd.Series:
    """An outline that is no building is a place's grounds, which hold nobody in a flood."""
    built = buildings(rows)
    usual_m2 = layer.area_m2 or (rows.area[built].median() if built.any() else job.study.shelters.area_m2)
    if not (layer.area_m2 or layer.area_column or layer.capacity_column or built.all()):
        job.notice(
            f"{(~built).sum():,} existing shelters have no building outline in OpenStreetMap, and count as "
            f"{usual_m2:,.0f} m2 each, or their grounds if smaller. Set `area_m2` in the layer to change that."
        )
    return rows.area.where(built, rows.area.where(rows.area > 0).clip(upper=usual_m2).fillna(usual_m2))


def _inside(job: Job, layer: SiteLayer, outline: Outline, what: str) -> gpd.GeoDataFrame:
    rows = read_vector(layer, outline.crs, near=outline.shape if is_osm(layer.path) else None)
    names = tag_text(rows, layer.name_column or "name")
    shapely.prepare(outline.shape)
    inside = pd.Series(shapely.intersects(outline.shape, rows.centroid.to_numpy()), rows.index)
    if not inside.any():
        raise no_overlap(layer, rows.total_bounds, outline.crs, outline.shape, outline.crs)
    placed = ~report_unplaced(layer, rows, outline.shape, names)
    if len(outside := rows[placed & ~inside]):
        which = f": {named_rows(outside, names)}" if len(outside) <= MOST_NAMED else ""
        job.notice(f"{len(outside):,} of {placed.sum():,} {what} are not inside the boundary, and are left out{which}.")
    rows, names = rows[inside], names[inside]
    if are_osm_places(rows):
        return _each_once(job, layer, rows, names, what)
    if (again := names.notna() & pd.concat([names.str.casefold(), rows.geometry.to_wkb()], axis=1).duplicated()).any():
        text = f"Rows of the {what} that repeat an earlier row's name and position count as well"
        job.notice(Caution(f"{text}: {named_rows(rows[again], names)}."))
    return rows


def _each_once(job: Job, layer: SiteLayer, rows: gpd.GeoDataFrame, names: pd.Series, what: str) -> gpd.GeoDataFrame:
    """The place that stays takes from its twin any value that it lacks, such as the name."""
    if (kept := twins(rows, names)).empty:
        return rows
    job.notice(
        f"Left out of the {what}, as mapped a second time ({len(kept):,}): {named_rows(rows.loc[kept.index], names)}."
    )
    rows = rows.copy()
    for name in filter(None, (find_column(rows.columns, name) for name in layer.columns)):
        rows[name] = rows[name].fillna(rows[name][kept.index].groupby(kept).first())
    return rows.drop(kept.index)


def _describe(job: Job, layer: SiteLayer, rows: gpd.GeoDataFrame, usual_m2: pd.Series, unnamed: str) -> pd.DataFrame:
    def given(name: str | None, field: Field) -> pd.Series:
        return column(layer.path, rows, name, field) if name else pd.Series(np.nan, rows.index)

    ids = given(layer.id_column, Field("text")) if layer.id_column else rows.index.to_series().astype("str")
    require_unique(layer.path, ids.to_frame("id"), ["id"])
    per_person_m2 = job.study.shelters.area_per_person_m2
    capacity = given(layer.capacity_column, Field("integer", min=0, blank=True)).astype(float)
    area_m2 = given(layer.area_column, Field("number", positive=True, blank=True))
    area_m2 = area_m2.fillna(capacity.where(capacity > 0) * per_person_m2).fillna(usual_m2)
    # A site with no places needs no size, but the flood is measured over some ground.
    area_m2 = area_m2.mask(area_m2.isna() & (capacity == 0), per_person_m2)
    if area_m2.isna().any():
        remedy = "Name `area_column` or `capacity_column`, or give `area_m2` for such shelters, in this layer."
        raise InputError(layer.path, place(rows, area_m2.isna().idxmax()), "a point has no size", remedy)
    names = given(layer.name_column, Field("text", blank=True)).astype("str")
    x, y = rows.centroid.x.to_numpy(), rows.centroid.y.to_numpy()
    lon, lat = transform_xy(x, y, rows.crs, WGS84)
    floor_m = given(layer.floor_column, Field("number", min=0, blank=True)).fillna(layer.floor_m)
    outline = rows.geometry.to_wkt(rounding_precision=3).where(rows.area > 0)
    return pd.DataFrame({"site_id": ids, "name": names.fillna(f"{unnamed} " + ids), "x": x, "y": y}).assign(
        lon=lon,
        lat=lat,
        floor_m=floor_m,
        outline=outline,
        area_m2=area_m2,
        capacity=capacity.fillna(np.floor(area_m2 / per_person_m2 + 1e-9)),
    )
