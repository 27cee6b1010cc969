"""Siting in plan.gpkg."""

from collections.abc import Iterator
from dataclasses import replace

import shapely

from highground.drawing.layers import Fields, PlanLayer, add_choices, straight_lines
from highground.storage.catalogue import catalogue
from highground.storage.store import Store


def add_fields(tables: Store, sites: Fields, cells: Fields) -> None:
    add_choices(sites, tables, "siting", "")
    sites.join("siting_site_frequency", {"times_chosen": "times_chosen"})
    if "times_chosen" in sites.columns:
        sites.rows["times_chosen"] = sites.rows.times_chosen.fillna(0)
    standings = ("in_new", "in_existing", "out_of_reach", "without_place", "site_not_built")
    cells.join("siting_coverage", {name: name for name in standings})


def layers(tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    if "siting_assignments" not in tables:
        return
    walks = Fields(tables, "siting_assignments", ["cell_id", "site_id"], "people", "hours", run="base")
    sites = walks.rows.merge(tables.read("site_risks"), on="site_id", how="left")
    for name in ("name", "kind"):
        column = catalogue()["site_risks"].columns[name]
        walks.add(f"site_{name}", sites.assign(value=sites[name]), replace(column, about=f"The shelter's {name}"))
    about = "Who walks where in the base plan"
    yield walks.layer(
        "assignments", f"{about}.", straight_lines(tables, walks.rows) if crs else None, "LineString", crs
    )
    if "siting_routes" in tables:
        walks.join("siting_routes", {name: name for name in ("length_m", "start_depth_m", "deepest_m")})
        routes = walks.rows.merge(tables.read("siting_routes"), on=["cell_id", "site_id"], how="left").route
        yield walks.layer(
            "routes", f"{about}, along the route.", shapely.from_wkt(routes.to_numpy(object)), "LineString", crs
        )
