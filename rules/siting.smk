"""The three risks, which siting and behaviour share, and the siting model."""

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
    SITING = ["siting.weights", "shelters.budget", "solver"]
    stage("siting_plan", "Choosing shelter sites", settings=SITING, after=["risks"], targets=["plan", "siting"])
    stage(
        "siting_sweep",
        "Solving the siting experiments",
        settings=[*SITING, "siting.sweeps", "siting.compare_sites", "walking.radius_m"],
        after=["risks"],
        parts=study.jobs.sweeps,
        runtime=60,
    )
    stage("siting_tables", "Tabulating siting", after=["siting_plan", "siting_sweep"], targets=["siting"])
    stage(
        "siting_figures",
        "Drawing siting",
        settings=["synthetic", "risk.hazard_classes", "walking"],
        after=["siting_tables"],
        targets=["siting"],
        writes_files=True,
    )
