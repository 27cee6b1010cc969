"""Each flood map's depths, the people in need, and the walking times through it."""

WALKING = [f"walking.{key}" for key in dict(study.walking) if key != "wading_limit_m"]
# The stages that hold each flood map's statistics. The planning flood's are `grid` and `depths`.
FLOOD_STAGES = []
# The options that name each flood map to a stage, by the ending of that stage's name.
FLOOD_MAPS = {
    "" if number == 1 else f"_{number}": {"flood": flood, f"region.floods.{flood}": layer, "planning": number == 1}
    for number, (flood, layer) in enumerate(region.floods.items() if region else [], start=1)
}

for suffix, this_map in FLOOD_MAPS.items():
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
    if study.coverage or (study.risk.need_among and not suffix):
        stage(
            f"need{suffix}",
            "Counting the people in need",
            "geography/need.py:build_need",
            settings=["region.population", "risk.share_in_need", "risk.need_among", "risk.exposed_depth_m"],
            options=this_map,
            after=[f"grid{suffix}"],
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
        if not suffix or study.siting:
            stage(
                f"walks{suffix}",
                "Finding walking times",
                "geography/walks.py:build_walks",
                settings=["walking"] if along else WALKING,
                options=this_map if along else {key: this_map[key] for key in ("flood", "planning")},
                after=[f"grid{suffix}", f"depths{suffix}"],
                targets=[] if suffix else ["walks"],
                parts=study.jobs.geography,
            )
