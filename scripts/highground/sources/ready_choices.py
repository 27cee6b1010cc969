"""The `tables:` route of the behaviour model: choices that the user has worked out."""

from highground.sources.columns import Field, require_known
from highground.sources.tables import read_table
from highground.workflow.job import Frames, Job, present


def read_choices(job: Job) -> Frames:
    given = present(job.study.tables)
    layer = present(given.choices)
    fields = {
        "cell_id": Field("text"),
        "site_id": Field("text"),
        "period": Field("integer", min=1, max=present(job.study.behaviour).periods),
        "utility": Field("number", min=0),
        "risk": Field("number", min=0, max=1),
    }
    choices = read_table(layer, fields, ["cell_id", "site_id", "period"], may_be_empty=True)
    require_known(layer.path, choices, "cell_id", job.tables.read("cell_risks").cell_id, given.cells.path)
    require_known(layer.path, choices, "site_id", job.tables.read("site_risks").site_id, given.sites.path)
    return {"behaviour_choices": choices.assign(hours=None)}
