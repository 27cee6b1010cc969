from highground.reporting.exports.stage import write_exports
from highground.workflow.entry import run

run(globals(), write_exports)
