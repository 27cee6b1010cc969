from highground.sources.ready_choices import read_choices
from highground.workflow.entry import run

run(globals(), read_choices)
