from highground.models.siting.floods import build_flood_plans
from highground.workflow.entry import run

run(globals(), build_flood_plans)
