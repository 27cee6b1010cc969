"""The `tables:` route: cells, sites and links that the user has worked out."""

from highground.sources.columns import Field, require_known
from highground.sources.tables import read_table
from highground.workflow.job import Frames, Job, present

_ID, _AMOUNT, _RISK = Field("text"), Field("number", min=0), Field("number", min=0, max=1)


def read_ready_made(job: Job) -> Frames:
    given = present(job.study.tables)
    cells = read_table(given.cells, {"cell_id": _ID, "demand": _AMOUNT, "risk": _RISK}, ["cell_id"])
    name = Field("text", optional=True, blank=True)
    site_fields = {"site_id": _ID, "name": name, "capacity": _AMOUNT, "cost": _AMOUNT, "risk": _RISK}
    sites = read_table(given.sites, site_fields, ["site_id"])
    names = sites["name"].fillna(sites.site_id) if "name" in sites else sites.site_id
    frames = {
        "cell_risks": cells.assign(initial_risk=cells.risk, raw_risk=None, vulnerability=None, uncovered_share=1.0),
        "site_risks": sites.assign(kind="candidate", name=names, raw_risk=None),
    }
    if given.links:
        fields = {"cell_id": _ID, "site_id": _ID, "risk": _RISK}
        links = read_table(given.links, fields, ["cell_id", "site_id"], may_be_empty=True)
        require_known(given.links.path, links, "cell_id", cells.cell_id, given.cells.path)
        require_known(given.links.path, links, "site_id", sites.site_id, given.sites.path)
        frames["link_risks"] = links
    return frames
