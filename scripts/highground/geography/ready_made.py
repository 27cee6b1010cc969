"""The `tables:` route: cells, sites and links that the user has worked out."""

import pandas as pd

from highground.sources.tables.columns import Field, require_known
from highground.sources.tables.read import read_table
from highground.study.base import Layer
from highground.workflow.job import Frames, Job, present

_ID, _AMOUNT, _RISK = Field("text"), Field("number", min=0), Field("number", min=0, max=1)


def read_cells(layer: Layer) -> pd.DataFrame:
    return read_table(layer, {"cell_id": _ID, "demand": _AMOUNT, "risk": _RISK}, ["cell_id"])


def read_sites(layer: Layer) -> pd.DataFrame:
    name = Field("text", optional=True, blank=True)
    fields = {"site_id": _ID, "name": name, "capacity": _AMOUNT, "cost": _AMOUNT, "risk": _RISK}
    sites = read_table(layer, fields, ["site_id"])
    return sites.assign(
        kind="candidate", name=sites["name"].fillna(sites.site_id) if "name" in sites else sites.site_id
    )


def read_links(layer: Layer) -> pd.DataFrame:
    return read_table(layer, {"cell_id": _ID, "site_id": _ID, "risk": _RISK}, ["cell_id", "site_id"], may_be_empty=True)


def read_ready_made(job: Job) -> Frames:
    given = present(job.study.tables)
    cells, sites = read_cells(given.cells), read_sites(given.sites)
    frames = {
        "cell_risks": cells.assign(initial_risk=cells.risk, raw_risk=None, vulnerability=None, uncovered_share=1.0),
        "site_risks": sites.assign(raw_risk=None),
    }
    if given.links:
        links = read_links(given.links)
        require_known(given.links.path, links, "cell_id", cells.cell_id, given.cells.path)
        require_known(given.links.path, links, "site_id", sites.site_id, given.sites.path)
        frames["link_risks"] = links
    return frames
