"""What a reader opens. These stages follow all the others, so this file is included last."""

EARLIER = list(stages.targets["all"])
stage(
    "report",
    "Writing the report",
    "report/page.py:write_report",
    settings=["name", "synthetic"],
    options={"galleries": [folder for each in EARLIER if each.writes_files for folder in each.results()]},
    after=[each.name for each in EARLIER],
    assets=["report/templates/*", "models/*/present/chapter.py", "models/*/present/on_map.py"],
    writes_files=True,
)
stage(
    "exports",
    "Writing the GeoPackage and the workbook",
    "report/exports/stage.py:write_exports",
    settings=["name", "synthetic"],
    after=[each.name for each in EARLIER if not each.writes_files],
    assets=["models/*/present/layers.py"],
    writes_files=True,
)
if study.coverage:
    stage(
        "brief",
        "Writing the brief",
        "report/brief/stage.py:write_brief",
        settings=["name", "synthetic", "report"],
        after=["coverage_curve", "coverage_trials", "coverage_routes", "areas"],
        assets=["report/brief/templates/*", "report/brief/locale/*.po"],
        writes_files=True,
    )
