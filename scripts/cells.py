from highground.geography.cells import build_cells
from highground.workflow.entry import run

run(globals(), build_cells)
