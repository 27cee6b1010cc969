"""The `risks` stage: from flood statistics and walks to the models' input tables."""

import numpy as np

from highground.geography.risk import normalise, population_risk, shelter_risk
from highground.geography.wealth import vulnerability
from highground.models.proof import Limits, solves_frame
from highground.models.siting.instance import Instance, Question
from highground.models.siting.method import solve_siting
from highground.workflow.job import Frames, Job


def build_risks(job: Job) -> Frames:
    settings = job.study.risk
    cells = job.tables.read("cells")[["cell_id", "x", "y"]].merge(job.tables.read("grid")).query("population > 0")
    cells["demand"], cells["vulnerability"] = cells.population * settings.share_in_need, vulnerability(job, cells)
    cells["initial_risk"] = normalise(population_risk(cells, 1), settings.fence)

    sites = job.tables.read("sites").merge(job.tables.read("site_floods"), on="site_id")
    sites["cost"] = sites.cost.fillna(job.study.shelters.cost).where(sites.kind == "candidate", 0.0)
    sites["raw_risk"] = shelter_risk(sites)
    links = job.tables.read("walks")
    links = links[links.cell_id.isin(cells.cell_id)]
    sites["risk"], links["risk"] = 0.0, 0.0
    for _, group in sites.groupby("kind"):
        sites.loc[group.index, "risk"] = normalise(group.raw_risk, settings.fence)
        own = links.site_id.isin(group.site_id)
        links.loc[own, "risk"] = normalise(links.hours[own], settings.fence)

    frames, cells["uncovered_share"] = {}, 1.0
    if (sites.kind == "existing").any():
        existing = Instance.of(cells.assign(risk=cells.initial_risk), sites[sites.kind == "existing"], links)
        plan = solve_siting(existing, Question(settings.existing_weights), Limits.of(job))
        covered = existing.cells.assign(people=plan.by_cell(existing)).set_index("cell_id").people[cells.cell_id]
        share = np.divide(covered.to_numpy(), cells.demand, out=np.zeros(len(cells)), where=cells.demand.to_numpy() > 0)
        cells["uncovered_share"] = np.clip(1 - share, 0, 1).round(9)
        frames["solves"] = solves_frame("siting", [("existing_cover", plan.proof)])
    cells["raw_risk"] = population_risk(cells, cells.uncovered_share)
    cells["risk"] = normalise(cells.raw_risk, settings.fence)
    _notice_access(job)
    return frames | {
        "cell_risks": cells[
            ["cell_id", "demand", "risk", "initial_risk", "raw_risk", "vulnerability", "uncovered_share"]
        ],
        "site_risks": sites[["site_id", "name", "kind", "capacity", "cost", "risk", "raw_risk"]],
        "link_risks": links[["cell_id", "site_id", "risk"]],
    }


def _notice_access(job: Job) -> None:
    access = job.tables.read("site_access").merge(job.tables.read("sites"), on="site_id")
    for kind, words in (("candidate", "candidate sites"), ("existing", "existing shelters")):
        if unusable := (~access.usable & (access.kind == kind)).sum():
            job.notice(f"{unusable:,} {words} are unusable: no cell has a path to them (table site_access).")
    if cut := access.cells_without_path.sum():
        job.notice(
            f"{cut:,} of {access.cells_in_radius.sum():,} cell-site pairs within the radius have no passable path."
        )
