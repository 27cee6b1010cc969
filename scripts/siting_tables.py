from highground.reporting.siting_tables import build_siting_tables
from highground.workflow.entry import run

run(globals(), build_siting_tables)
