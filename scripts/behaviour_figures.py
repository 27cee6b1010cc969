from highground.reporting.behaviour_figures import draw_behaviour
from highground.workflow.entry import run

run(globals(), draw_behaviour)
