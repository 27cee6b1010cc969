from highground.examples.housing import write_coast
from highground.workflow.entry import run

run(globals(), write_coast)
