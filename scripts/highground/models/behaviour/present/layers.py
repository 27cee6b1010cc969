"""Behaviour in plan.gpkg."""

from collections.abc import Iterator

from highground.drawing.layers import Fields, PlanLayer, add_choices, straight_lines
from highground.storage.store import Store


def add_fields(tables: Store, sites: Fields, cells: Fields) -> None:
    add_choices(sites, tables, "behaviour", "behaviour_")
    standings = ("in_new", "out_of_reach", "without_place", "stay_dry", "site_not_built")
    cells.join("behaviour_coverage", {f"behaviour_{name}": name for name in standings})


def layers(tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    if "behaviour_flows" in tables:
        flows = Fields(tables, "behaviour_flows", ["cell_id", "site_id", "period"], "people", "hours", run="base")
        lines = straight_lines(tables, flows.rows) if crs else None
        yield flows.layer("behaviour_assignments", "Who chooses to walk where, and when.", lines, "LineString", crs)
