"""Coverage in plan.gpkg."""

from collections.abc import Iterator

import shapely

from highground.drawing.layers import Fields, PlanLayer, add_choices
from highground.geometry.squares import squares
from highground.models.coverage.words import STANDINGS
from highground.storage.store import Store


def add_fields(tables: Store, sites: Fields, cells: Fields) -> None:
    add_choices(sites, tables, "coverage", "coverage_")
    if "coverage_floods" in tables:
        sites.join("coverage_sites", {"safe": "safe"}, flood=tables.read("coverage_floods", planning=True).flood[0])


def first_layers(tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    if "coverage_shelters" not in tables:
        return
    names = "name", "kind", "capacity", "people", "cost", "build_order", "adds"
    shelters = Fields(tables, "coverage_shelters", ["site_id"], *names, run="base")
    cells = Fields(
        tables, "coverage_cells", ["cell_id"], "in_need", *STANDINGS, "leave_by_minutes", "way_out", run="base"
    )
    cells.join("coverage_cells", {f"today_{name}": name for name in STANDINGS if name != "in_new"}, run="existing")
    walks = Fields(tables, "coverage_assignments", ["cell_id", "site_id"], "people", "minutes", run="base")
    walks.join("coverage_routes", {name: name for name in ("length_m", "leave_by_minutes")})
    points = shapes = routes = None
    if crs:
        shelters.join_areas("site_areas")
        cells.join_areas("cell_areas")
        points = shapely.points(shelters.rows[["site_id"]].merge(tables.read("sites"))[["x", "y"]].to_numpy(float))
        middles = cells.rows[["cell_id"]].merge(tables.read("cells"))
        shapes = squares(middles.x, middles.y, tables.read("region").cell_size_m[0])
        routes = shapely.from_wkt(tables.read("coverage_routes").route.to_numpy(object))
    yield shelters.layer("coverage_shelters", "The open shelters of the coverage plan.", points, "Point", crs)
    yield cells.layer(
        "coverage_cells", "Where the people in need stand, with the plan and today.", shapes, "Polygon", crs
    )
    yield walks.layer("coverage_routes", "Who walks where in the coverage plan.", routes, "LineString", crs)
