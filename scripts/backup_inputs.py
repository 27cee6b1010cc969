from highground.models.backup.inputs import build_inputs
from highground.workflow.entry import run

run(globals(), build_inputs)
