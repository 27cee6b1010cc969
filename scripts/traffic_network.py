from highground.geography.traffic_network import build_traffic_network
from highground.workflow.entry import run

run(globals(), build_traffic_network)
