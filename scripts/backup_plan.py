from highground.models.backup.base_plan import build_plan
from highground.workflow.entry import run

run(globals(), build_plan)
