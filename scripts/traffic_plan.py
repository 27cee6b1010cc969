from highground.models.traffic.base_plan import build_traffic_plan
from highground.workflow.entry import run

run(globals(), build_traffic_plan)
