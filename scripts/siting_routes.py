from highground.reporting.siting_routes import build_siting_routes
from highground.workflow.entry import run

run(globals(), build_siting_routes)
