"""The layers of plan.gpkg."""

from collections.abc import Iterator

import pandas as pd
import shapely

from highground.drawing.layers import Fields, PlanLayer
from highground.geometry.squares import squares
from highground.geometry.transforms import WGS84
from highground.models.listed import parts
from highground.storage.catalogue import Table, catalogue
from highground.storage.store import Store

_ENDS = ["from_lon", "from_lat", "to_lon", "to_lat"]
# These are in the layers `cells` and `sites` already.
_JOINED = {"cells", "sites"}


def plan_layers(tables: Store) -> Iterator[PlanLayer]:
    """Ready-made tables have no places, so their layers are plain tables."""
    crs = tables.read("region").crs[0] if "region" in tables else None
    yield from _of_models("first_layers", tables, crs)
    if crs or "cell_risks" in tables:
        yield from _sites_and_cells(tables, crs)
    yield from _of_models("layers", tables, crs)
    if crs:
        boundary = shapely.from_wkt(tables.read("region").boundary.to_numpy())
        columns = {"cell_size_m": catalogue()["region"].columns["cell_size_m"]}
        yield PlanLayer("boundary", "The region.", tables.read("region"), columns, boundary, "MultiPolygon", crs)
    if "areas" in tables:
        areas = Fields(tables, "areas", ["level", "area"], "population")
        yield areas.layer("areas", "Administrative areas.", shapely.from_wkt(areas.rows.outline), "MultiPolygon", crs)
    for table in catalogue().values():
        if table.name in tables and table.export and table.name not in _JOINED:
            yield from _by_coordinates(tables, table)
    if "summary" in tables:
        yield PlanLayer("summary", "The plan in a few lines.", tables.read("summary"), catalogue()["summary"].columns)


def _of_models(function: str, tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    for module in parts("present.layers"):
        yield from getattr(module, function)(tables, crs) if hasattr(module, function) else ()


def _sites_and_cells(tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    sites = Fields(tables, "sites" if crs else "site_risks", ["site_id"], "name", "kind", "capacity")
    cells = Fields(tables, "cells", ["cell_id"], "population") if crs else Fields(tables, "cell_risks", ["cell_id"])
    sites.join("site_risks", {"cost": "cost", "risk": "risk"})
    cells.join("cell_risks", {"demand": "demand", "risk": "risk"})
    for module in parts("present.layers"):
        if hasattr(module, "add_fields"):
            module.add_fields(tables, sites, cells)
    for fields, kind in ((sites, "site"), (cells, "cell")):
        fields.join_floods(f"{kind}_floods")
        fields.join_areas(f"{kind}_areas")
    if "sites" in tables or not crs:
        points = shapely.points(sites.rows[["x", "y"]].to_numpy()) if crs else None
        yield sites.layer("sites", "Candidate sites and existing shelters, with the base plan.", points, "Point", crs)
    shapes = squares(cells.rows.x, cells.rows.y, tables.read("region").cell_size_m[0]) if crs else None
    yield cells.layer("cells", "The grid, and where its people in need stand in the base plan.", shapes, "Polygon", crs)


def _by_coordinates(tables: Store, table: Table) -> Iterator[PlanLayer]:
    """Any table with a longitude and latitude is a layer of points, and one with two of each a layer of lines.

    Of its runs only the base plan is taken, since the others would lie on top of it.
    """
    names = next((names for names in (_ENDS, ["lon", "lat"]) if set(names) <= set(table.columns)), None)
    base = {"run": "base"} if "run" in table.columns else {}
    rows = tables.read(table.name, **base) if names else pd.DataFrame()
    if names and set(names) <= set(rows) and len(rows := rows.dropna(subset=names)):
        points = rows[names].to_numpy(float)
        lines = names == _ENDS
        shapes = shapely.linestrings(points.reshape(-1, 2, 2)) if lines else shapely.points(points)
        yield PlanLayer(table.name, table.about, rows, table.columns, shapes, "LineString" if lines else "Point", WGS84)
