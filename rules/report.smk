"""What a reader opens. These stages follow all the others, so this file is included last."""

EARLIER = list(stages.by_name.values())
stage(
    "report",
    "Writing the report",
    settings=["name", "synthetic"],
    options={"galleries": [folder for each in EARLIER if each.writes_files for folder in each.results()]},
    after=[each.name for each in EARLIER],
    assets=["reporting/report/templates/*"],
    writes_files=True,
)
stage(
    "exports",
    "Writing the GeoPackage and the workbook",
    settings=["name", "synthetic"],
    after=[each.name for each in EARLIER if not each.writes_files],
    writes_files=True,
)
