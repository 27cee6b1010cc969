from highground.geography.network import build_network
from highground.workflow.entry import run

run(globals(), build_network)
