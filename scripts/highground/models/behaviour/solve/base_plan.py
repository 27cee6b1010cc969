"""The `behaviour_plan` stage: the plan under the study's own settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import NoPlanError
from highground.models.behaviour.solve.instance import Plan
from highground.models.behaviour.solve.runs import Case, Run, run_frames
from highground.money import money
from highground.solving.no_flooding import NO_FLOODING, NO_PLAN, shows_no_flooding
from highground.solving.proof import Limits
from highground.workflow.job import Frames, Job, present, summary_frame

_SITES_LISTED = 20


def build_plan(job: Job) -> Frames:
    case = Case.read(job)
    plan = case.planner.solve(case.question, Limits.of(job))
    if plan.proof.status == "infeasible":
        remedy = "Raise shelters.budget, require fewer sites, or ease behaviour.site_flood_limits."
        raise NoPlanError(f"The behaviour model has no plan: {plan.proof.reason}. {remedy}")
    if (dry := shows_no_flooding(job.tables)) or not plan.opened.any():
        plan = replace(plan, proof=replace(plan.proof, reason=NO_FLOODING if dry else _why_empty(case, plan)))
    coverage = _coverage(job, case, plan)
    summary = summary_frame("behaviour", [NO_PLAN] if dry else _summary(case, plan, coverage))
    return run_frames(case.instance, [Run("base", "base", plan)]) | {"behaviour_coverage": coverage, "summary": summary}


def _why_empty(case: Case, plan: Plan) -> str:
    cells, sites, budget = case.instance.cells, case.usable_sites, present(case.question.budget)
    if sites.empty:
        return "every candidate site is barred, too flooded or too far from a road"
    if sites.cost.min() > budget:
        return f"the budget of {money(budget)} is below the cheapest shelter, {money(sites.cost.min())}"
    if not (cells.risk * cells.demand).any():
        return "nobody in need is left at risk"
    if not np.isin(case.planner.lists.site, sites.index).any():
        return "nobody has both a reason to leave and a way to a candidate site"
    scope = (
        "at every affordable choice of sites" if plan.proof.status == "optimal" else "at every choice of sites tried"
    )
    return f"{scope}, those who would come run as much risk on the way as they leave behind"


def _coverage(job: Job, case: Case, plan: Plan) -> pd.DataFrame:
    cells, lists, sheltered = case.instance.cells, case.planner.lists, plan.by_cell(case.instance)
    would_go, dry = np.zeros(len(cells), dtype=bool), np.zeros(len(cells), dtype=bool)
    would_go[lists.cell[plan.opened[lists.site]]] = True
    if "grid" in job.tables:
        dry = job.tables.read("grid").set_index("cell_id").flood_depth_m[cells.cell_id].to_numpy() == 0
    rest = np.maximum(cells.demand - sheltered, 0)
    unserved = rest * (~would_go & ~dry)
    return cells[["cell_id", "demand"]].assign(
        in_new=sheltered,
        without_place=rest * would_go,
        out_of_reach=unserved,
        stay_dry=rest * dry,
        site_not_built=unserved * np.isin(cells.index, lists.cell),
    )


def _summary(case: Case, plan: Plan, coverage: pd.DataFrame) -> list[str]:
    sites = case.instance.sites.assign(people=plan.by_site(case.instance))[plan.opened].sort_values("name")
    total, price = coverage.sum(numeric_only=True), f"{money(sites.cost.sum())} of {money(case.question.budget)}"
    lines = [f"If people choose for themselves, build {len(sites)} shelter{'s' * (len(sites) != 1)} for {price}:"]
    if sites.empty:
        lines = [f"If people choose for themselves, build no shelter: {plan.proof.reason}."]
    for _, site in sites.head(_SITES_LISTED).iterrows():
        lines.append(f"  {site['name']} (id {site.site_id}): {site.people:,.0f} of {site.capacity:,.0f} places")
    if len(sites) > _SITES_LISTED:
        lines.append(f"  and {len(sites) - _SITES_LISTED:,} more, in tables/behaviour_shelters.csv")
    groups = {
        "would go but find them full": total.without_place,
        "would walk only to sites that are not built": total.site_not_built,
        "would walk to no candidate site": total.out_of_reach - total.site_not_built,
        "live on dry ground and stay": total.stay_dry,
    }
    others = "".join(f"; {people:,.0f} {what}" for what, people in groups.items() if people >= 0.5)
    lines.append(f"Of {total.demand:,.0f} people in need, {total.in_new:,.0f} go to the new shelters{others}.")
    objective = present(plan.proof.objective)
    if present(plan.pessimistic) - objective > max(0.1, 1e-3 * abs(objective)):
        lines.append(
            f"Some people have equally good choices. If they all take the worst for the plan, "
            f"it removes {0 - present(plan.pessimistic):,.1f} of risk in place of {0 - objective:,.1f}."
        )
    return [*lines, plan.proof.in_words()]
