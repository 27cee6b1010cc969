"""From raw layers to cells, sites, flood depths and walking times."""

region = study.region
OUTLINE = ["region.boundary", "region.crs"]
WALKING = [f"walking.{key}" for key in dict(study.walking) if key != "wading_limit_m"]
# The stages that hold each flood map's statistics. The planning flood's are `grid` and `depths`.
FLOOD_STAGES = []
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

    for number, (flood, layer) in enumerate(region.floods.items(), start=1):
        planning = number == 1
        suffix = "" if planning else f"_{number}"
        this_map = {"flood": flood, f"region.floods.{flood}": layer, "planning": planning}
        FLOOD_STAGES += [f"grid{suffix}", f"depths{suffix}"]
        stage(
            f"grid{suffix}",
            "Measuring the flood in each cell",
            "geography/cell_floods.py:build_grid",
            settings=["region.max_depth_m", "region.population"],
            options=this_map,
            after=["cells"],
            targets=["grid"],
            parts=study.jobs.geography,
        )
        if "network" in stages.by_name:
            stage(
                f"depths{suffix}",
                "Measuring the flood at sites and road nodes",
                "geography/point_floods.py:build_depths",
                settings=["region.max_depth_m", "walking.node_square_m"],
                options=this_map,
                after=["network"],
                parts=study.jobs.geography,
            )
            # The thesis's rule reads the flood only through the stages above, and has no wading limit.
            along = study.walking.depth == "along"
            if planning or study.siting:
                stage(
                    f"walks{suffix}",
                    "Finding walking times",
                    "geography/walks.py:build_walks",
                    settings=["walking"] if along else WALKING,
                    options=this_map if along else {"flood": flood, "planning": planning},
                    after=[f"grid{suffix}", f"depths{suffix}"],
                    targets=["walks"] if planning else [],
                    parts=study.jobs.geography,
                )
