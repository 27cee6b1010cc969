from highground.reporting.traffic_figures import draw_traffic
from highground.workflow.entry import run

run(globals(), draw_traffic)
