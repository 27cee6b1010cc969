from highground.geography.areas import build_areas
from highground.workflow.entry import run

run(globals(), build_areas)
