from highground.geography.walks import build_walks
from highground.workflow.entry import run

run(globals(), build_walks)
