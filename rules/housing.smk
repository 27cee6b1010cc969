"""Temporary housing. It needs no `region`."""

if study.housing:
    if study.example:
        stage(
            "housing_example",
            "Generating a synthetic coast and its registrations",
            "models/housing/example.py:write_coast",
            settings=["example.seed"],
            generates=[
                "coast_tracts.txt",
                "coast_counties.txt",
                "coast_households.dat",
                "coast_outlines.gpkg",
                "coast_registrations.csv",
                "coast_tracks.txt",
            ],
        )

    def housing_keys(names):
        return [f"housing.{name}" for name in names.split()]

    stage(
        "housing_inputs",
        "Reading tracts, households and housing demand",
        "models/housing/inputs/demand.py:build_inputs",
        settings=housing_keys("areas jurisdictions households demand registrations max_unmatched_share published_demand"),
        options={"disasters": {name: scenario.disaster for name, scenario in study.housing.scenarios.items()}},
        threads=2 if study.housing.registrations else 1,
        runtime=60,
    )
    HOUSING = ["solver", *housing_keys("method scenarios budget_before budget_after phase_days lodging units pads")]
    HOUSING += housing_keys("suppliers spot_phases distance_decay transition")
    stage(
        "housing_plan",
        "Choosing the housing stock and contracts",
        "models/housing/solve/base_plan.py:build_plan",
        settings=HOUSING,
        after=["housing_inputs"],
        targets=["plan", "housing"],
        runtime=30,
    )
    stage(
        "housing_sweep",
        "Solving the housing experiments",
        "models/housing/solve/experiments.py:build_sweep",
        settings=[*HOUSING, "housing.experiments"],
        after=["housing_inputs"],
        targets=["housing"],
        parts=min(study.jobs.sweeps, 3),
        runtime=180,
    )
    if study.housing.outlines or study.housing.tracks:
        stage(
            "housing_shapes",
            "Reading outlines and storm tracks",
            "models/housing/inputs/shapes.py:build_shapes",
            settings=housing_keys("outlines tracks"),
            options={"tracks": {name: scenario.track for name, scenario in study.housing.scenarios.items()}},
            after=["housing_inputs"],
            targets=["housing"],
        )
    stage(
        "housing_figures",
        "Drawing housing",
        "models/housing/present/figures.py:draw_housing",
        settings=["synthetic", *housing_keys("phase_days lodging units distance_decay")],
        after=["housing_plan", "housing_sweep", "housing_shapes"],
        targets=["housing"],
        writes_files=True,
    )
