from highground.models.behaviour.inputs import build_choices
from highground.workflow.entry import run

run(globals(), build_choices)
