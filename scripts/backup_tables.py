from highground.reporting.backup_tables import build_backup_tables
from highground.workflow.entry import run

run(globals(), build_backup_tables)
