from highground.models.housing.experiments import build_sweep
from highground.workflow.entry import run

run(globals(), build_sweep)
