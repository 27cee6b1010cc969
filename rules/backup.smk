"""Primary and backup shelters across jurisdictions."""

if study.backup:
    from_region = not study.backup.areas
    level = study.backup.from_region.jurisdictions
    BACKUP_INPUTS = ["areas", "shelters", "scenarios", "failures", "closures", "roads", "from_region", "generate"]
    stage(
        "backup_inputs",
        "Gathering areas, shelters and scenarios",
        "models/backup/inputs/gather.py:build_inputs",
        settings=[f"backup.{key}" for key in BACKUP_INPUTS]
        + (["risk.share_in_need", "risk.need_among", "siting.flood_probabilities"] if from_region else []),
        options={"floods": list(study.region.floods)} if from_region else {},
        after=[*FLOOD_STAGES, "areas", "siting_plan", *(["need"] if study.risk.need_among else [])] if from_region else [],
    )

    BACKUP_RULES = ["bus_seats", "bus_cost_per_km", "buses", "shared_fleet", "budget", "own_share"]
    BACKUP_RULES += ["transfers_cross_borders", "distance_tolerance", "method", "enough_gap"]
    BACKUP = [*(f"backup.{key}" for key in BACKUP_RULES), "solver"]
    stage(
        "backup_plan",
        "Choosing primary and backup shelters",
        "models/backup/solve/base_plan.py:build_plan",
        settings=BACKUP,
        options={"from_region": from_region},
        after=["backup_inputs"],
        targets=["plan", "backup"],
        runtime=30,
    )
    stage(
        "backup_sweep",
        "Solving the backup experiments",
        "models/backup/solve/experiments.py:run_experiments",
        settings=[*BACKUP, "backup.sweeps"],
        options={"from_region": from_region},
        after=["backup_plan"],
        parts=study.jobs.sweeps,
        runtime=120,
    )
    stage(
        "backup_tables",
        "Tabulating backup shelters",
        "models/backup/present/tables.py:build_backup_tables",
        after=["backup_sweep"],
        targets=["backup"],
    )
    stage(
        "backup_figures",
        "Drawing backup shelters",
        "models/backup/present/figures.py:draw_backup",
        settings=["synthetic"],
        options={"level": level, "generated": study.backup.generate.seed is not None},
        after=["backup_tables"],
        targets=["backup"],
        writes_files=True,
    )
