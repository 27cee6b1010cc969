"""The behaviour model: shelters for evacuees who choose for themselves."""

if study.behaviour:
    UTILITY = ["behaviour.periods", "behaviour.ability", "behaviour.trigger"]
    if study.tables:
        stage(
            "behaviour_choices",
            "Reading the ready-made choices",
            "models/behaviour/inputs/ready_choices.py:read_choices",
            settings=["tables.cells", "tables.sites", "tables.choices", "behaviour.periods"],
            after=["risks"],
        )
    else:
        along, (flood, layer) = study.walking.depth == "along", next(iter(region.floods.items()))
        stage(
            "behaviour_choices",
            "Weighing each evacuee's choices",
            "models/behaviour/inputs/choices.py:build_choices",
            settings=[
                *UTILITY,
                "behaviour.evolution",
                "region.elevation",
                "region.precipitation",
                "region.land_cover",
                "region.max_missing_share",
                "risk.fence",
                *(["walking"] if along else WALKING),
            ],
            options={"flood": flood, f"region.floods.{flood}": layer} if along else {},
            after=["grid", "depths"],
            mem_mb=3000,
        )

    BEHAVIOUR = ["behaviour.method", "behaviour.site_flood_limits", "solver", *SITE_RULES]
    stage(
        "behaviour_plan",
        "Choosing sites for where people will go",
        "models/behaviour/solve/base_plan.py:build_plan",
        settings=BEHAVIOUR,
        after=["risks", "behaviour_choices", *SITE_RULE_STAGES],
        targets=["plan", "behaviour"],
    )
    stage(
        "behaviour_sweep",
        "Solving the behaviour experiments",
        "models/behaviour/solve/experiments.py:run_experiments",
        settings=[*BEHAVIOUR, *UTILITY, "behaviour.sweeps", "behaviour.compare_sites"],
        after=["behaviour_plan", "areas"],
        parts=study.jobs.sweeps,
        runtime=60,
    )
    stage(
        "behaviour_tables",
        "Tabulating behaviour",
        "models/behaviour/present/tables.py:tabulate_behaviour",
        settings=UTILITY,
        after=["behaviour_sweep"],
        targets=["behaviour"],
    )
    stage(
        "behaviour_figures",
        "Drawing behaviour",
        "models/behaviour/present/figures.py:draw_behaviour",
        settings=["synthetic", *UTILITY, "behaviour.sweeps"],
        after=["behaviour_tables"],
        targets=["behaviour"],
        writes_files=True,
    )
