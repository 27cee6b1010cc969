"""The `exports` stage: plan.gpkg and tables.xlsx."""

from highground.report.exports.geopackage import write_geopackage
from highground.report.exports.layers import plan_layers
from highground.report.exports.workbook import write_workbook
from highground.storage.files import built_on_scratch
from highground.workflow.job import Job
from highground.workflow.summary import SYNTHETIC


def write_exports(job: Job) -> None:
    warning = SYNTHETIC if job.study.synthetic else ""
    with built_on_scratch(job.folder / "plan.gpkg") as draft:
        write_geopackage(draft, plan_layers(job.tables), warning)
    with built_on_scratch(job.folder / "tables.xlsx") as draft:
        write_workbook(draft, job.tables, job.study.name, warning)
