"""The `coverage_plan` stage: the audit of today's shelters, and the plan under the study's own settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.drawing.wording import counted, joined, number, percent
from highground.errors import Caution
from highground.models.coverage import words
from highground.models.coverage.solve import results
from highground.models.coverage.solve.case import Case
from highground.models.coverage.solve.instance import Plan
from highground.models.coverage.solve.method import Effort, solve_coverage, use_only
from highground.money import money
from highground.solving.proof import Limits, solves_frame
from highground.workflow.job import Frames, Job, summary_frame

_SITES_LISTED = 10


def build_plan(job: Job) -> Frames:
    case, limits = Case.of(job), Limits.of(job)
    instance, settings, rules = case.instance, case.settings, case.rules
    audit = base = use_only(instance, instance.existing, limits)
    if settings.goal != "most_people" or not instance.existing.all():
        effort = Effort(settings.method == "literal", reserve_s=3 * audit.proof.seconds)
        base = solve_coverage(instance, case.ask(settings.goal), limits, effort)
    if not (base.opened & ~instance.existing).any():
        base = replace(base, proof=replace(base.proof, reason=_why_nothing(case, base)))
    plans, aversion = {"existing": audit, "base": base}, results.aversion(results.assignments(instance, base))
    runs = pd.DataFrame([results.totals(instance, plan, rules, aversion) for plan in plans.values()])
    frames = {
        "solves": solves_frame("coverage", [(run, plan.proof) for run, plan in plans.items()]),
        "coverage_runs": runs.assign(run=list(plans), goal=[None, settings.goal]),
        "coverage_cells": pd.concat(_cells(case, plan).assign(run=run) for run, plan in plans.items()),
    }
    for name, rows_of in (("shelters", results.shelters), ("assignments", results.assignments)):
        frames[f"coverage_{name}"] = pd.concat(rows_of(instance, plan).assign(run=run) for run, plan in plans.items())
    frames["coverage_existing"] = _existing(case, frames["coverage_shelters"])
    new = frames["coverage_shelters"].query("run == 'base' and kind == 'candidate'")
    _notices(case, runs.iloc[1], new)
    return frames | {"summary": summary_frame("coverage", _summary(case, runs, new, base))}


def _cells(case: Case, plan: Plan) -> pd.DataFrame:
    cells = results.standings(case.instance, plan)
    if not case.timed:
        return cells.assign(leave_by_minutes=np.nan, way_out=None)
    latest = cells.cell_id.map(case.walker.latest_starts(case.instance.sites.site_id[plan.opened])).astype(float)
    way_out = np.select([latest == np.inf, latest == -np.inf], ["stays open", "none"], "closes")
    return cells.assign(leave_by_minutes=latest.where(np.isfinite(latest)), way_out=way_out)


def _existing(case: Case, shelters: pd.DataFrame) -> pd.DataFrame:
    sites, instance = case.sites.query("kind == 'existing'"), case.instance
    wanted = instance.links.site[instance.cells.in_need.to_numpy()[instance.links.cell] > 0]
    reached = sites.site_id.isin(instance.sites.site_id.iloc[wanted.unique()])
    used = sites.site_id.isin(shelters.site_id[shelters.people > 0])
    state = np.select([~sites.safe, ~reached, ~used], ["unsafe", "unreachable", "never needed"], "used")
    people = sites.site_id.map(shelters[shelters.run == "base"].set_index("site_id").people).astype(float).fillna(0)
    return sites[["site_id", "name", "capacity", "depth_m"]].assign(state=state, people=people)


def _why_nothing(case: Case, plan: Plan) -> str:
    instance, settings, budget = case.instance, case.settings, case.job.study.shelters.budget
    need, candidates = instance.cells.in_need.sum(), case.sites[case.sites.kind == "candidate"]
    allowed = ~instance.existing & ~case.rules.barred(instance.sites)
    if not need:
        return words.NOBODY
    if plan.people.sum() >= need * (1 - 1e-9):
        return "today's shelters take everyone in need"
    if candidates.empty:
        return "the study has no candidate site"
    if not allowed.any():
        return "every candidate site is unsafe" + " or in shelters.never_open" * bool(candidates.safe.any())
    if settings.goal == "least_cost" and plan.people.sum() >= settings.target_share * need * (1 - 1e-9):
        return "today's shelters meet the target"
    if use_only(instance, allowed, Limits(), in_order=False).people.sum() <= plan.people.sum() * (1 + 1e-9):
        return f"no safe candidate site within {settings.max_minutes:g} minutes of those left out would add anyone"
    if settings.goal == "most_people" and settings.max_cost_per_person and instance.sites.cost[allowed].min() <= budget:
        return f"no site within the budget shelters someone more for {money(settings.max_cost_per_person)} or less"
    return f"the budget of {money(budget)} buys no site that would add anyone"


def _notices(case: Case, base: pd.Series, new: pd.DataFrame) -> None:
    notice, settings, instance = case.job.notice, case.settings, case.instance
    if not base.in_need:
        notice(Caution(words.NOBODY_CAUTION))
    if "region" in case.job.tables:
        _doubt_the_walks(case, base)
    unsafe = case.sites[~case.sites.safe]
    if len(lost := unsafe[unsafe.kind == "existing"]):
        notice(Caution(words.unsafe_shelters(lost)))
    if count := (unsafe.kind == "candidate").sum():
        notice(
            f"{counted(count, 'candidate site is', 'candidate sites are')} left out as unsafe: the ground floods, and "
            f"no floor is given that is {settings.freeboard_m:g} m above the water (table coverage_sites)."
        )
    if caution := words.little_added(new):
        notice(Caution(caution))
    sheltered = base.in_existing + base.in_new
    if settings.goal == "least_cost" and sheltered < settings.target_share * base.in_need * (1 - 1e-9):
        notice(Caution(words.target_missed(settings.target_share, sheltered, base.in_need)))
    if settings.goal == "least_cost" and base.cost > (budget := case.job.study.shelters.budget):
        notice(f"The goal `least_cost` takes no budget. Its plan costs more than shelters.budget, {money(budget)}.")
    in_need = instance.cells[instance.cells.in_need > 0]
    if beyond := sorted(
        set(in_need.area.dropna()) - set(in_need.area[instance.within_reach(case.rules)[in_need.index]])
    ):
        text = (
            f"Nobody in need in {joined(beyond, 12)} has a walk within {settings.max_minutes:g} minutes to a safe site "
            "that may open, so the lowest share leaves them out."
        )
        notice(Caution(text) if settings.goal == "fairest" else text)


def _doubt_the_walks(case: Case, base: pd.Series) -> None:
    """What comes of the road layer or the grid, and not of the flood."""
    notice, size_m = case.job.notice, case.job.tables.read("region").cell_size_m[0]
    if case.settings.leave == "before" and base.no_safe_walk >= 0.5 and case.sites.safe.any():
        text = (
            f"{counted(base.no_safe_walk, 'person has', 'people have')} no walk to a safe site even on dry ground: the "
            "road layer does not join them to one, or a river or lake is in the way. Look for missing roads there."
        )
        notice(Caution(text) if base.no_safe_walk > base.in_need / 100 else text)
    if size_m > (walk_m := case.settings.max_minutes * case.job.study.walking.dry_speed_kmh / 0.06) / 3:
        notice(
            Caution(
                f"Everyone in a cell of {size_m:g} m sets off from one spot, which is coarse for a walk of "
                f"{walk_m:,.0f} m. Set region.cell_size_m to {walk_m / 10:,.0f} or less."
            )
        )


def _summary(case: Case, runs: pd.DataFrame, new: pd.DataFrame, plan: Plan) -> list[str]:
    today, base = runs.iloc[0], runs.iloc[1]
    budget = None if case.settings.goal == "least_cost" else case.job.study.shelters.budget
    headline = words.headline(
        base, new, plan.proof.reason, budget, (case.sites.kind == "candidate").any(), case.settings.leave
    )
    if not base.in_need:
        return [headline, "There is no plan to judge. Check the flood map before you take this as safety."]
    lines = [f"{headline[:-1]}. In order:" if len(new) else headline]
    for site in new.head(_SITES_LISTED).itertuples():
        lines.append(f"  {site.name} (id {site.site_id}): adds {counted(site.adds, 'person', 'people')}")
    if len(new) > _SITES_LISTED:
        lines.append(f"  and {number(len(new) - _SITES_LISTED)} more, in tables/coverage_shelters.csv")
    lines.append(f"{words.outcome(today, base)} {words.left_out(base, case.settings.max_minutes)}".strip())
    if case.settings.goal == "fairest":
        lines.append(
            f"Every area has places for at least {percent(plan.proof.objective or 0, 1)} of its people within reach."
        )
    return [*lines, plan.proof.in_words()]
