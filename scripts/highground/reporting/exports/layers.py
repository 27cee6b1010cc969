"""The layers of plan.gpkg."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from highground.geography.squares import squares
from highground.reporting.depths import known_depths
from highground.reporting.exports.geopackage import PlanLayer
from highground.storage.catalogue import Column, Table, catalogue
from highground.storage.store import Store

_LON_LAT = "EPSG:4326"
_ENDS = ["from_lon", "from_lat", "to_lon", "to_lat"]
# These are in the layers `cells` and `sites` already.
_JOINED = {"cells", "sites"}
# The prefix of each model's fields.
_SITE_MODELS = {"siting": "", "behaviour": "behaviour_"}


class _Fields:
    """Gathers columns of several tables on one key, each with its description."""

    def __init__(self, tables: Store, table: str, key: list[str], *names: str, **equal: object) -> None:
        self._tables, self._key = tables, key
        self.rows = tables.read(table, **equal)
        self.columns = {name: catalogue()[table].columns[name] for name in (*key, *names)}

    def join(self, table: str, names: Mapping[str, str], **equal: object) -> None:
        """`names` maps each field to its column in the table, which the study may lack."""
        if table in self._tables:
            rows = self._tables.read(table, **equal)
            for field, name in names.items():
                self.add(field, rows.assign(value=rows[name]), catalogue()[table].columns[name])

    def add(self, field: str, rows: pd.DataFrame, column: Column) -> None:
        """`rows` has the key and `value`."""
        # Field names ignore case, and a flood's or a level's name is the user's.
        while field.lower() in {"fid", "geom", "geometry", *map(str.lower, self.columns)}:
            field += "_"
        self.rows[field] = self.rows[self._key].merge(rows, on=self._key, how="left")["value"].to_numpy()
        self.columns[field] = column

    def join_floods(self, table: str) -> None:
        if table in self._tables:
            for flood, rows in self._tables.read(table).groupby("flood", sort=False):
                column = catalogue()[table].columns["flood_depth_m"]
                about = f"Flood '{flood}'. {column.about}; empty where it is not modelled"
                self.add(f"depth_m_{flood}", rows.assign(value=known_depths), replace(column, about=about))

    def join_areas(self, table: str) -> None:
        if table in self._tables:
            for level, rows in self._tables.read(table).groupby("level", sort=False):
                self.add(f"area_{level}", rows.assign(value=rows.area), Column("text", f"Its {level}"))

    def layer(self, name: str, about: str, shapes: np.ndarray | None, kind: str, crs: str | None) -> PlanLayer:
        return PlanLayer(name, about, self.rows, self.columns, shapes, None if shapes is None else kind, crs)


def plan_layers(tables: Store) -> Iterator[PlanLayer]:
    """Ready-made tables have no places, so their layers are plain tables."""
    crs = tables.read("region").crs[0] if "region" in tables else None
    if "sites" in tables or "site_risks" in tables:
        yield _sites(tables, crs)
    if crs or "cell_risks" in tables:
        yield _cells(tables, crs)
    if "siting_assignments" in tables:
        yield from _walks(tables, crs)
    if "behaviour_flows" in tables:
        flows = _Fields(tables, "behaviour_flows", ["cell_id", "site_id", "period"], "people", "hours", run="base")
        lines = _straight(tables, flows.rows) if crs else None
        yield flows.layer("behaviour_assignments", "Who chooses to walk where, and when.", lines, "LineString", crs)
    if "housing_coverage" in tables:
        yield _housed(tables)
    if crs:
        boundary = shapely.from_wkt(tables.read("region").boundary.to_numpy())
        columns = {"cell_size_m": catalogue()["region"].columns["cell_size_m"]}
        yield PlanLayer("boundary", "The region.", tables.read("region"), columns, boundary, "MultiPolygon", crs)
    if "areas" in tables:
        areas = _Fields(tables, "areas", ["level", "area"], "population")
        yield areas.layer("areas", "Administrative areas.", shapely.from_wkt(areas.rows.outline), "MultiPolygon", crs)
    for table in catalogue().values():
        if table.name in tables and table.export and table.name not in _JOINED:
            yield from _by_coordinates(tables, table)
    if "summary" in tables:
        yield PlanLayer("summary", "The plan in a few lines.", tables.read("summary"), catalogue()["summary"].columns)


def _sites(tables: Store, crs: str | None) -> PlanLayer:
    sites = _Fields(tables, "sites" if crs else "site_risks", ["site_id"], "name", "kind", "capacity")
    sites.join("site_risks", {"cost": "cost", "risk": "risk"})
    for model, prefix in _SITE_MODELS.items():
        if f"{model}_shelters" in tables:
            used = tables.read(f"{model}_shelters", run="base").set_index("site_id").people
            chosen = sites.rows.assign(value=sites.rows.site_id.isin(used.index) & (sites.rows.kind == "candidate"))
            people = sites.rows.assign(value=sites.rows.site_id.map(used).fillna(0))
            sites.add(f"{prefix}chosen", chosen, Column("boolean", f"The {model} plan builds it"))
            sites.add(f"{prefix}people", people, Column("number", f"Its people in the {model} plan", "people"))
    sites.join("siting_site_frequency", {"times_chosen": "times_chosen"})
    if "times_chosen" in sites.columns:
        sites.rows["times_chosen"] = sites.rows.times_chosen.fillna(0)
    sites.join_floods("site_floods")
    sites.join_areas("site_areas")
    points = shapely.points(sites.rows[["x", "y"]].to_numpy()) if crs else None
    return sites.layer("sites", "Candidate sites and existing shelters, with the base plan.", points, "Point", crs)


def _cells(tables: Store, crs: str | None) -> PlanLayer:
    cells = _Fields(tables, "cells", ["cell_id"], "population") if crs else _Fields(tables, "cell_risks", ["cell_id"])
    cells.join("cell_risks", {"demand": "demand", "risk": "risk"})
    cells.join("siting_coverage", {name: name for name in ("in_new", "in_existing", "out_of_reach", "without_place")})
    standings = ("in_new", "out_of_reach", "without_place", "stay_dry")
    cells.join("behaviour_coverage", {f"behaviour_{name}": name for name in standings})
    cells.join_floods("cell_floods")
    cells.join_areas("cell_areas")
    shapes = squares(cells.rows.x, cells.rows.y, tables.read("region").cell_size_m[0]) if crs else None
    return cells.layer(
        "cells", "The grid, and where its people in need stand in the base plan.", shapes, "Polygon", crs
    )


def _walks(tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    walks = _Fields(tables, "siting_assignments", ["cell_id", "site_id"], "people", "hours", run="base")
    sites = walks.rows.merge(tables.read("site_risks"), on="site_id", how="left")
    for name in ("name", "kind"):
        column = catalogue()["site_risks"].columns[name]
        walks.add(f"site_{name}", sites.assign(value=sites[name]), replace(column, about=f"The shelter's {name}"))
    about = "Who walks where in the base plan"
    yield walks.layer("assignments", f"{about}.", _straight(tables, walks.rows) if crs else None, "LineString", crs)
    if "siting_routes" in tables:
        walks.join("siting_routes", {name: name for name in ("length_m", "start_depth_m", "deepest_m")})
        routes = walks.rows.merge(tables.read("siting_routes"), on=["cell_id", "site_id"], how="left").route
        yield walks.layer(
            "routes", f"{about}, along the route.", shapely.from_wkt(routes.to_numpy(object)), "LineString", crs
        )


def _straight(tables: Store, flows: pd.DataFrame) -> np.ndarray:
    ends = [
        tables.read(f"{kind}s").set_index(f"{kind}_id").loc[flows[f"{kind}_id"], ["x", "y"]].to_numpy()
        for kind in ("cell", "site")
    ]
    return shapely.linestrings(np.stack(ends, axis=1))


def _housed(tables: Store) -> PlanLayer:
    key, about = ["scenario", "jurisdiction_id"], "Who is housed in each scenario, with the stock in whole units."
    housed = _Fields(tables, "housing_coverage", key, "households", "housed", "unhoused", run="whole_units")
    places = housed.rows.merge(tables.read("housing_jurisdictions").drop(columns="households"), how="left")
    housed.add("name", places.assign(value=places.name), Column("text", "The jurisdiction's name"))
    if "housing_outlines" not in tables:
        return housed.layer(
            "housing_coverage", about, shapely.points(places[["lon", "lat"]].to_numpy()), "Point", _LON_LAT
        )
    outlines = places.merge(tables.read("housing_outlines"), how="left").outline.to_numpy(object)
    return housed.layer("housing_coverage", about, shapely.from_wkt(outlines), "MultiPolygon", _LON_LAT)


def _by_coordinates(tables: Store, table: Table) -> Iterator[PlanLayer]:
    """Any table with a longitude and latitude is a layer of points, and one with two of each a layer of lines.

    Of its runs only the base plan is taken, since the others would lie on top of it.
    """
    names = next((names for names in (_ENDS, ["lon", "lat"]) if set(names) <= set(table.columns)), None)
    base = {"run": "base"} if "run" in table.columns else {}
    rows = tables.read(table.name, **base).dropna(subset=names) if names else pd.DataFrame()
    if len(rows):
        points = rows[names].to_numpy(float)
        lines = names == _ENDS
        shapes = shapely.linestrings(points.reshape(-1, 2, 2)) if lines else shapely.points(points)
        yield PlanLayer(
            table.name, table.about, rows, table.columns, shapes, "LineString" if lines else "Point", _LON_LAT
        )
