"""The `tables:` route of the behaviour model: choices that the user has worked out."""

import pandas as pd

from highground.models.behaviour.settings import Behaviour
from highground.sources.tables.columns import Field, require_known
from highground.sources.tables.read import read_table
from highground.study.base import Layer
from highground.workflow.job import Frames, Job, present


def read_choice_table(layer: Layer, periods: int | None) -> pd.DataFrame:
    fields = {
        "cell_id": Field("text"),
        "site_id": Field("text"),
        "period": Field("integer", min=1, max=periods),
        "utility": Field("number", min=0),
        "risk": Field("number", min=0, max=1),
    }
    return read_table(layer, fields, ["cell_id", "site_id", "period"], may_be_empty=True)


def read_choices(job: Job) -> Frames:
    given = present(job.study.tables)
    layer = present(given.choices)
    choices = read_choice_table(layer, Behaviour.of(job.study).periods)
    require_known(layer.path, choices, "cell_id", job.tables.read("cell_risks").cell_id, given.cells.path)
    require_known(layer.path, choices, "site_id", job.tables.read("site_risks").site_id, given.sites.path)
    return {"behaviour_choices": choices.assign(hours=None)}
