from highground.examples.traffic_town import write_town
from highground.workflow.entry import run

run(globals(), write_town)
