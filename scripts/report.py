from highground.reporting.report.page import write_report
from highground.workflow.entry import run

run(globals(), write_report)
