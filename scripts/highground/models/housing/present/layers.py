"""Housing in plan.gpkg."""

from collections.abc import Iterator

import shapely

from highground.drawing.layers import Fields, PlanLayer
from highground.geometry.transforms import WGS84
from highground.storage.catalogue import Column
from highground.storage.store import Store


def layers(tables: Store, crs: str | None) -> Iterator[PlanLayer]:
    if "housing_coverage" in tables:
        yield _housed(tables)


def _housed(tables: Store) -> PlanLayer:
    key, about = ["scenario", "jurisdiction_id"], "Who is housed in each scenario, with the stock in whole units."
    housed = Fields(tables, "housing_coverage", key, "households", "housed", "unhoused", run="whole_units")
    places = housed.rows.merge(tables.read("housing_jurisdictions").drop(columns="households"), how="left")
    housed.add("name", places.assign(value=places.name), Column("text", "The jurisdiction's name"))
    if "housing_outlines" not in tables:
        return housed.layer(
            "housing_coverage", about, shapely.points(places[["lon", "lat"]].to_numpy()), "Point", WGS84
        )
    outlines = places.merge(tables.read("housing_outlines"), how="left").outline.to_numpy(object)
    return housed.layer("housing_coverage", about, shapely.from_wkt(outlines), "MultiPolygon", WGS84)
