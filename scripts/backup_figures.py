from highground.reporting.backup_figures import draw_backup
from highground.workflow.entry import run

run(globals(), draw_backup)
