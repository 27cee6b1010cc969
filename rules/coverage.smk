"""The coverage model: who must leave, who reaches a safe shelter in time, and what closes the gap."""

if study.coverage:
    WALKS = ["coverage.max_minutes", "coverage.leave", "walking.dry_speed_kmh"]
    TRIED = ["coverage.sweeps.limit_factors", "coverage.sweeps.frail_speed_kmh"]
    if study.tables:
        stage(
            "coverage_walks",
            "Reading the ready-made tables",
            "models/coverage/inputs/ready_made.py:read_tables",
            settings=["tables.cells", "tables.sites", "tables.links", "coverage.fair_by"],
        )
    for suffix, this_map in FLOOD_MAPS.items():
        stage(
            f"coverage_walks{suffix}",
            "Finding safe sites and safe walks",
            "models/coverage/inputs/walks.py:build_walks",
            settings=[
                *WALKS,
                *TRIED,
                "coverage.freeboard_m",
                *(f"walking.{key}" for key in ("slowing_kmh_per_m", "wading_limit_m", "cell_connector_m")),
            ],
            options=this_map,
            after=[f"need{suffix}", "network"],
        )

    # Siting's walks, of every pair within its radius, are then built only when they are asked for.
    if "walks" in stages.by_name and not (study.siting or study.behaviour):
        stages.targets["all"].remove(stages.by_name["walks"])

    COVERAGE = [f"coverage.{key}" for key in dict(study.coverage) if key != "sweeps"]
    COVERAGE += ["walking.dry_speed_kmh", "shelters.cost", "solver", *SITE_RULES]
    EXPERIMENT = [*COVERAGE, "coverage.sweeps.enough_gap", "coverage.sweeps.time_limit_s"]
    stage(
        "coverage_plan",
        "Auditing today's shelters, and closing the gap",
        "models/coverage/solve/base_plan.py:build_plan",
        settings=COVERAGE,
        after=["coverage_walks", *(["areas"] if study.coverage.fair_by else SITE_RULE_STAGES)],
        targets=["plan", "coverage"],
    )
    stage(
        "coverage_goals",
        "Planning for each goal",
        "models/coverage/solve/goals.py:build_goals",
        settings=EXPERIMENT,
        after=["coverage_plan"],
        runtime=30,
    )
    stage(
        "coverage_curve",
        "Finding what each budget buys",
        "models/coverage/solve/curve.py:build_curve",
        settings=[*EXPERIMENT, "coverage.sweeps.curve_points"],
        after=["coverage_plan"],
        runtime=30,
    )
    stage(
        "coverage_trials",
        "Trying the plan on other walks and floods",
        "models/coverage/solve/trials.py:build_trials",
        settings=[*COVERAGE, *TRIED, "coverage.sweeps.start_minutes"],
        after=["coverage_plan", *(f"coverage_walks{suffix}" for suffix in FLOOD_MAPS)],
    )
    if region:
        stage(
            "coverage_routes",
            "Tracing the walking routes",
            "models/coverage/solve/routes.py:build_routes",
            settings=COVERAGE,
            after=["coverage_plan"],
        )
    stage(
        "coverage_figures",
        "Drawing coverage",
        "models/coverage/present/figures.py:draw_coverage",
        settings=["synthetic", "coverage.max_minutes", "coverage.leave"],
        after=["coverage_goals", "coverage_curve", "coverage_trials", "coverage_routes", "areas"],
        targets=["coverage"],
        writes_files=True,
    )
