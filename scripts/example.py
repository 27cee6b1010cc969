from highground.examples.region import write_region
from highground.workflow.entry import run

run(globals(), write_region)
