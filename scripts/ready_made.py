from highground.sources.ready_made import read_ready_made
from highground.workflow.entry import run

run(globals(), read_ready_made)
