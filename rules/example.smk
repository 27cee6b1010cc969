"""Synthetic raw inputs, for a study with an `example` section."""

if study.example:
    stage(
        "example",
        "Generating a synthetic valley",
        "geography/example/region.py:write_region",
        settings=["example"],
        generates=[
            "boundary.geojson",
            "districts.gpkg",
            "population.tif",
            "wealth.tif",
            "flood_design.tif",
            "flood_extreme.tif",
            "arrival_design.tif",
            "arrival_extreme.tif",
            "elevation.tif",
            "precipitation.tif",
            "land_cover.tif",
            "roads.gpkg",
            "schools.gpkg",
            "public_buildings.gpkg",
        ],
    )
