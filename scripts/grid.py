from highground.geography.cell_floods import build_grid
from highground.workflow.entry import run

run(globals(), build_grid)
