"""From raw layers to cells, roads, sites and areas."""

region = study.region
OUTLINE = ["region.boundary", "region.crs"]
# What a stage declares, and comes after, to read the rules on sites.
SITE_RULES = ["shelters.budget", "shelters.must_open", "shelters.never_open", "shelters.min_per_area"]
SITE_RULE_STAGES = ["areas"] if study.shelters.min_per_area else []

if region:
    stage(
        "cells",
        "Gridding the population",
        "geography/cells.py:build_cells",
        settings=[*OUTLINE, "region.cell_size_m", "region.population"],
    )

    if region.candidates or region.existing:
        stage(
            "network",
            "Reading roads and sites",
            "geography/network.py:build_network",
            settings=[
                *OUTLINE,
                "region.roads",
                "region.candidates",
                "region.existing",
                "shelters.area_m2",
                "shelters.area_per_person_m2",
                "shelters.max_road_distance_m",
                "walking.road_margin_m",
                "walking.site_connector_m",
                "risk.vulnerability",
            ],
        )

    if region.admin_levels:
        stage(
            "areas",
            "Finding administrative areas",
            "geography/areas.py:build_areas",
            settings=["region.admin_levels"],
            after=["cells", "network"],
        )
