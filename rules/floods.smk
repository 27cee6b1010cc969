"""Each flood map's depths, and the walking times through it."""

WALKING = [f"walking.{key}" for key in dict(study.walking) if key != "wading_limit_m"]
# The stages that hold each flood map's statistics. The planning flood's are `grid` and `depths`.
FLOOD_STAGES = []

if region:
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
