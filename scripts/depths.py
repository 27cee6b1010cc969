from highground.geography.point_floods import build_depths
from highground.workflow.entry import run

run(globals(), build_depths)
