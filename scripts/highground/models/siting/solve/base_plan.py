"""The `siting_plan` stage: the plan under the study's own settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import NoPlanError
from highground.models.siting.settings import Siting
from highground.models.siting.solve.runs import Network, Run, run_frames, solve_run
from highground.money import money
from highground.solving.no_flooding import NO_FLOODING, NO_PLAN, shows_no_flooding
from highground.solving.proof import Limits
from highground.workflow.job import Frames, Job, summary_frame

_SITES_LISTED = 20


def build_plan(job: Job) -> Frames:
    network, budget = Network.read(job), job.study.shelters.budget
    run = solve_run(network, "base", "base", network.ask(Siting.of(job.study).weights, budget), Limits.of(job))
    if run.new.proof.status == "infeasible":
        raise NoPlanError(f"Siting has no plan: {run.new.proof.reason}. Change siting.weights or shelters.budget.")
    if (dry := shows_no_flooding(job.tables)) or not run.new.opened.any():
        reason = NO_FLOODING if dry else _why_empty(network, budget)
        run = replace(run, new=replace(run.new, proof=replace(run.new.proof, reason=reason)))
    coverage = _coverage(network, run)
    summary = summary_frame("siting", [NO_PLAN] if dry else _summary(network, run, coverage, budget))
    return run_frames(network, [run]) | {"siting_coverage": coverage, "summary": summary}


def _why_empty(network: Network, budget: float) -> str:
    cells, sites = network.new.cells, network.new.sites
    if sites.empty:
        return "no candidate site is near enough to a road"
    sites = sites[~network.rules.barred(sites)]
    if sites.empty:
        return "every candidate site is in shelters.never_open"
    if sites.cost.min() > budget:
        return f"the budget of {money(budget)} is below the cheapest shelter, {money(sites.cost.min())}"
    if not (cells.initial_risk * cells.demand).any():
        return "the flood map shows no water where people in need live, which does not mean that they are safe"
    if not (cells.risk * cells.demand).any():
        return "existing shelters already cover everyone at risk"
    if not cells.risk.to_numpy()[network.new.links.cell].any():
        return "nobody at risk has a path to a candidate site"
    return "under these weights, no affordable site removes more risk than its building and its walks add"


def _coverage(network: Network, run: Run) -> pd.DataFrame:
    cells, links = network.new.cells, network.new.links
    in_new, in_existing = run.new.by_cell(network.new), run.existing.by_cell(network.existing)
    reaches = np.zeros(len(cells), dtype=bool)
    reaches[links.cell[run.new.opened[links.site]]] = True
    reaches[network.existing.links.cell] = True
    rest = np.maximum(cells.demand - in_new - in_existing, 0)
    return cells[["cell_id", "demand"]].assign(
        in_new=in_new,
        in_existing=in_existing,
        out_of_reach=rest * ~reaches,
        without_place=rest * reaches,
        site_not_built=rest * ~reaches * np.isin(cells.index, links.cell),
    )


def _summary(network: Network, run: Run, coverage: pd.DataFrame, budget: float) -> list[str]:
    sites = network.new.sites.assign(people=run.new.by_site(network.new))[run.new.opened].sort_values("name")
    total = coverage.sum(numeric_only=True)
    lines = [f"Build {len(sites)} shelter{'s' * (len(sites) != 1)} for {money(sites.cost.sum())} of {money(budget)}:"]
    if sites.empty:
        lines = [f"Build no shelter: {run.new.proof.reason}."]
    for _, site in sites.head(_SITES_LISTED).iterrows():
        lines.append(f"  {site['name']} (id {site.site_id}): {site.people:,.0f} of {site.capacity:,.0f} places")
    if len(sites) > _SITES_LISTED:
        lines.append(f"  and {len(sites) - _SITES_LISTED:,} more, in tables/siting_shelters.csv")
    lines += [
        f"Of {total.demand:,.0f} people in need, {total.in_new:,.0f} are covered by new shelters "
        f"and {total.in_existing:,.0f} by existing ones;",
        f"{total.out_of_reach - total.site_not_built:,.0f} are out of reach of every site, {total.site_not_built:,.0f} "
        f"reach only sites that are not built, and {total.without_place:,.0f} have no place.",
    ]
    if min(sites.capacity.sum() - total.in_new, total.without_place) >= 1:
        lines.append("Some new places stay free: those left out cannot reach them, or would be no safer for the walk.")
    return [*lines, run.new.proof.in_words()]
