from highground.reporting.behaviour_tables import tabulate_behaviour
from highground.workflow.entry import run

run(globals(), tabulate_behaviour)
