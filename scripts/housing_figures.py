from highground.reporting.housing_figures import draw_housing
from highground.workflow.entry import run

run(globals(), draw_housing)
