from highground.sources.downloads.stage import download
from highground.workflow.entry import run

run(globals(), download)
