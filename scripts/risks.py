from highground.models.siting.inputs import build_risks
from highground.workflow.entry import run

run(globals(), build_risks)
