"""The `risks` and `flood_risks` stages: from flood statistics and walks to the models' input tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from highground.geography.risk import normalise, population_risk, shelter_risk
from highground.geography.wealth import vulnerability
from highground.solving.location.instance import Instance, Question
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits, Proof, solves_frame
from highground.workflow.job import Frames, Job


@dataclass(frozen=True)
class _Risks:
    cells: pd.DataFrame
    sites: pd.DataFrame
    links: pd.DataFrame
    covers: dict[str, Proof]  # by flood


def build_risks(job: Job) -> Frames:
    cells = job.tables.read("cells")[["cell_id", "x", "y", "population"]].query("population > 0")
    cells["demand"], cells["vulnerability"] = cells.population * job.study.risk.share_in_need, vulnerability(job, cells)
    if job.study.risk.need_among == "exposed":
        cells["demand"] = cells.cell_id.map(job.tables.read("cell_need").set_index("cell_id").in_need).fillna(0.0)
    sites = job.tables.read("sites")
    sites["cost"] = sites.cost.fillna(job.study.shelters.cost).where(sites.kind == "candidate", 0.0)
    planning = job.tables.query("SELECT flood FROM cell_floods LIMIT 1").flood[0]
    risks = _assess(job, cells, sites, job.tables.read("walks").assign(flood=planning))
    _notice_access(job)
    covers = {"solves": solves_frame("siting", [("existing_cover", risks.covers[planning])])} if risks.covers else {}
    return covers | {
        "cell_risks": risks.cells[
            ["cell_id", "demand", "risk", "initial_risk", "raw_risk", "vulnerability", "uncovered_share"]
        ],
        "site_risks": risks.sites[["site_id", "name", "kind", "capacity", "cost", "risk", "raw_risk"]],
        "link_risks": risks.links[["cell_id", "site_id", "risk"]],
    }


def build_flood_risks(job: Job) -> Frames:
    """Every flood map's risks, on one scale."""
    cells = job.tables.read("cell_risks")[["cell_id", "demand", "vulnerability"]]
    links = pd.concat([job.tables.read("walks").assign(flood=job.options["floods"][0]), job.tables.read("flood_walks")])
    risks = _assess(job, cells, job.tables.read("sites").assign(cost=0.0), links)
    candidates = risks.sites[risks.sites.kind == "candidate"]
    proofs = [(f"flood_{flood}_cover", proof) for flood, proof in risks.covers.items()]
    return ({"solves": solves_frame("siting", proofs)} if proofs else {}) | {
        "flood_cell_risks": risks.cells[["flood", "cell_id", "risk"]],
        "flood_site_risks": candidates[["flood", "site_id", "risk"]],
        "flood_link_risks": risks.links.loc[
            risks.links.site_id.isin(candidates.site_id), ["flood", "cell_id", "site_id", "risk"]
        ],
    }


def _assess(job: Job, cells: pd.DataFrame, sites: pd.DataFrame, links: pd.DataFrame) -> _Risks:
    """One row per flood map that the job comes after. Each risk is normalised over all of those maps together."""
    settings, covers = job.study.risk, {}
    cells = cells.merge(job.tables.read("cell_floods"), on="cell_id")
    cells["initial_risk"] = normalise(population_risk(cells, 1), settings.fence)
    sites = sites.merge(job.tables.read("site_floods"), on="site_id")
    sites["raw_risk"] = shelter_risk(sites)
    links = links[links.cell_id.isin(cells.cell_id)].reset_index(drop=True)
    sites["risk"], links["risk"], cells["uncovered_share"] = 0.0, 0.0, 1.0
    for _, group in sites.groupby("kind"):
        sites.loc[group.index, "risk"] = normalise(group.raw_risk, settings.fence)
        own = links.site_id.isin(group.site_id)
        links.loc[own, "risk"] = normalise(links.hours[own], settings.fence)

    for flood, shelters in sites[sites.kind == "existing"].groupby("flood"):
        exposed, walks = cells[cells.flood == flood], links.loc[links.flood == flood, ["cell_id", "site_id", "risk"]]
        existing = Instance.of(exposed.assign(risk=exposed.initial_risk), shelters, walks)
        plan = solve_siting(existing, Question(settings.existing_weights), Limits.of(job))
        covered = existing.cells.assign(people=plan.by_cell(existing)).set_index("cell_id").people[exposed.cell_id]
        demand = exposed.demand.to_numpy()
        share = np.divide(covered.to_numpy(), demand, out=np.zeros(len(demand)), where=demand > 0)
        cells.loc[exposed.index, "uncovered_share"], covers[flood] = np.clip(1 - share, 0, 1).round(9), plan.proof
    cells["raw_risk"] = population_risk(cells, cells.uncovered_share)
    cells["risk"] = normalise(cells.raw_risk, settings.fence)
    return _Risks(cells, sites, links, covers)


def _notice_access(job: Job) -> None:
    access = job.tables.read("site_access").merge(job.tables.read("sites"), on="site_id")
    for kind, words in (("candidate", "candidate sites"), ("existing", "existing shelters")):
        if unusable := (~access.usable & (access.kind == kind)).sum():
            job.notice(f"{unusable:,} {words} are unusable: no cell has a path to them (table site_access).")
    if cut := access.cells_without_path.sum():
        job.notice(
            f"{cut:,} of {access.cells_in_radius.sum():,} cell-site pairs within the radius have no passable path."
        )
