from highground.reporting.siting_figures import draw_siting
from highground.workflow.entry import run

run(globals(), draw_siting)
