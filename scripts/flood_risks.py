from highground.models.siting.inputs import build_flood_risks
from highground.workflow.entry import run

run(globals(), build_flood_risks)
