from highground.models.backup.experiments import run_experiments
from highground.workflow.entry import run

run(globals(), run_experiments)
