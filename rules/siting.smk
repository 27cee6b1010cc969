"""The three risks, which siting and behaviour share, and the siting model."""

RISKS = study.siting or study.behaviour or not study.coverage
if RISKS and study.tables:
    stage(
        "risks",
        "Reading the ready-made tables",
        "geography/ready_made.py:read_ready_made",
        settings=["tables.cells", "tables.sites", "tables.links"],
    )
elif RISKS and study.region and study.region.candidates:
    stage(
        "risks",
        "Assessing population, shelter and evacuation risk",
        "models/siting/inputs/risks.py:build_risks",
        settings=["risk", "region.wealth", "region.max_missing_share", "shelters.cost", "solver"],
        after=["walks", *(["need"] if study.risk.need_among == "exposed" else [])],
        shows_no_money=True,
    )

if study.siting:
    SITING = ["siting.weights", "solver", *SITE_RULES]
    stage(
        "siting_plan",
        "Choosing shelter sites",
        "models/siting/solve/base_plan.py:build_plan",
        settings=SITING,
        after=["risks", *SITE_RULE_STAGES],
        targets=["plan", "siting"],
    )
    stage(
        "siting_sweep",
        "Solving the siting experiments",
        "models/siting/solve/experiments.py:run_experiments",
        settings=[*SITING, "siting.sweeps", "siting.compare_sites", "walking.radius_m"],
        after=["siting_plan"],
        parts=study.jobs.sweeps,
        runtime=60,
    )
    floods = list(region.floods) if region else []
    if floods:
        stage(
            "siting_routes",
            "Tracing the walking routes",
            "models/siting/inputs/routes.py:build_siting_routes",
            settings=["walking"],
            options={"flood": floods[0], f"region.floods.{floods[0]}": region.floods[floods[0]]},
            after=["siting_sweep"],
            targets=["siting"],
        )
    if len(floods) > 1:
        stage(
            "flood_risks",
            "Putting every flood's risks on one scale",
            "models/siting/inputs/risks.py:build_flood_risks",
            settings=["risk", "solver"],
            options={"floods": floods},
            after=["risks", *(f"walks_{number}" for number in range(2, len(floods) + 1))],
        )
        stage(
            "siting_floods",
            "Planning for every flood",
            "models/siting/solve/floods.py:build_flood_plans",
            settings=[*SITING, "siting.flood_probabilities"],
            options={"floods": floods},
            after=["siting_plan", "flood_risks"],
            targets=["siting"],
            runtime=60,
        )
    stage(
        "siting_tables",
        "Tabulating siting",
        "models/siting/present/tables.py:build_siting_tables",
        after=["siting_plan", "siting_sweep"],
        targets=["siting"],
    )
    stage(
        "siting_figures",
        "Drawing siting",
        "models/siting/present/figures.py:draw_siting",
        settings=["synthetic", "risk.hazard_classes", "walking"],
        after=["siting_tables", "siting_floods"],
        targets=["siting"],
        writes_files=True,
    )
