"""The three risks, which siting and behaviour share, and the siting model."""

# What a stage declares, and comes after, to read the rules on sites.
SITE_RULES = ["shelters.budget", "shelters.must_open", "shelters.never_open", "shelters.min_per_area"]
SITE_RULE_STAGES = ["areas"] if study.shelters.min_per_area else []

if study.tables:
    stage(
        "risks",
        "Reading the ready-made tables",
        entry="ready_made.py",
        settings=["tables.cells", "tables.sites", "tables.links"],
    )
elif study.region and study.region.candidates:
    stage(
        "risks",
        "Assessing population, shelter and evacuation risk",
        settings=["risk", "region.wealth", "region.max_missing_share", "shelters.cost", "solver"],
        after=["walks"],
    )

if study.siting:
    SITING = ["siting.weights", "solver", *SITE_RULES]
    stage(
        "siting_plan",
        "Choosing shelter sites",
        settings=SITING,
        after=["risks", *SITE_RULE_STAGES],
        targets=["plan", "siting"],
    )
    stage(
        "siting_sweep",
        "Solving the siting experiments",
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
            settings=["walking"],
            options={"flood": floods[0], f"region.floods.{floods[0]}": region.floods[floods[0]]},
            after=["siting_sweep"],
            targets=["siting"],
        )
    if len(floods) > 1:
        stage(
            "flood_risks",
            "Putting every flood's risks on one scale",
            settings=["risk", "solver"],
            options={"floods": floods},
            after=["risks", *(f"walks_{number}" for number in range(2, len(floods) + 1))],
        )
        stage(
            "siting_floods",
            "Planning for every flood",
            settings=[*SITING, "siting.flood_probabilities"],
            options={"floods": floods},
            after=["siting_plan", "flood_risks"],
            targets=["siting"],
            runtime=60,
        )
    stage("siting_tables", "Tabulating siting", after=["siting_plan", "siting_sweep"], targets=["siting"])
    stage(
        "siting_figures",
        "Drawing siting",
        settings=["synthetic", "risk.hazard_classes", "walking"],
        after=["siting_tables", "siting_floods"],
        targets=["siting"],
        writes_files=True,
    )
