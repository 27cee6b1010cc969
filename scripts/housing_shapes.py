from highground.models.housing.shapes import build_shapes
from highground.workflow.entry import run

run(globals(), build_shapes)
