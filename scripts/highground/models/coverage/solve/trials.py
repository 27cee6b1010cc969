"""The `coverage_trials` stage: the plan's shelters under other walking limits, speeds, start times and floods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import listing
from highground.models.coverage.settings import Leave
from highground.models.coverage.solve.case import Case
from highground.models.coverage.solve.instance import Instance
from highground.models.coverage.solve.method import use_only
from highground.models.coverage.solve.results import standings
from highground.models.coverage.walking import Walker
from highground.models.coverage.words import CAUSES
from highground.solving.proof import Limits
from highground.workflow.job import Frames, Job

# The trial, its case, its value, whether it is the study's own, and the instance.
Trial = tuple[str, str, float | None, bool, Instance]
_START_TIMES = 5


def build_trials(job: Job) -> Frames:
    case = Case.of(job)
    open_ids, rows, limits = job.tables.read("coverage_shelters", run="base").site_id, [], Limits.of(job)
    for trial, name, value, is_plan, instance in _trials(case, open_ids):
        opened = instance.sites.site_id.isin(open_ids).to_numpy()
        today, plan = (use_only(instance, sites, limits, in_order=False) for sites in (instance.existing, opened))
        row = {"trial": trial, "case": name, "value": value, "is_plan": is_plan, "today": today.people.sum()}
        row |= {"people": plan.people.sum(), "shelters_lost": len(open_ids) - int(opened.sum())}
        rows.append(row | standings(instance, plan)[["in_need", *CAUSES]].sum().astype(float).to_dict())
    trials = pd.DataFrame(rows)
    return {"coverage_trials": trials} | _yearly(job, trials[trials.trial == "flood"])


def _trials(case: Case, open_ids: pd.Series) -> Iterator[Trial]:
    settings, job = case.settings, case.job
    own, mapped = settings.max_minutes, "coverage_ways" in job.tables
    limits = sorted({own, *(own * factor for factor in settings.sweeps.limit_factors)})
    useful = pd.concat([open_ids, case.sites.site_id[case.sites.kind == "existing"]])
    links = case.walker.walks(limits[-1], useful) if mapped else case.links
    for minutes in limits:
        yield "limit", f"{minutes:g} minutes", minutes, minutes == own, case.within(links, minutes)
    if not mapped:
        job.notice("Ready-made tables have no speeds, start times or floods, so coverage tries only other limits.")
        return

    def walked_by(walker: Walker) -> Instance:
        cells = case.cells.assign(has_safe_walk=case.cells.cell_id.map(walker.has_safe_walk()))
        return case.within(walker.walks(own, useful), own, cells)

    speed, frail = case.walker.speed_kmh, settings.sweeps.frail_speed_kmh
    yield "speed", f"{speed:.3g} km/h", speed, True, case.instance
    if f"{frail:.3g}" != f"{speed:.3g}":
        yield "speed", f"{frail:.3g} km/h", frail, False, walked_by(case.walker.slower(frail))
    starts: dict[str, Leave] = {
        "before the flood": "before",
        **{f"minute {each:g}": each for each in _start_minutes(case)},
        "at the peak": "during",
    }
    for name, leave in starts.items():
        instance = case.instance if leave == settings.leave else walked_by(replace(case.walker, leave=leave))
        yield "start", name, None if isinstance(leave, str) else leave, leave == settings.leave, instance
    for flood in job.tables.read("coverage_floods").itertuples():
        under = case if flood.planning else Case(job, flood.flood, flood.timed)
        yield "flood", flood.flood, flood.return_period_years, flood.planning, under.instance


def _start_minutes(case: Case) -> list[float]:
    """The study's, and round minutes across those at which people's ways close."""
    own = [] if isinstance(case.settings.leave, str) else [case.settings.leave]
    if not case.timed:
        case.job.notice(
            "The flood map has no arrival times, so coverage gives no latest safe start and tries no minute."
        )
        return []
    if (given := case.settings.sweeps.start_minutes) is not None:
        return sorted({*given, *own})
    closing = case.job.tables.read("coverage_cells", run="base").query("leave_by_minutes > 0").leave_by_minutes
    if closing.empty:
        return sorted({0.0, *own})
    span = closing.quantile(0.9) / _START_TIMES
    power = 10.0 ** np.floor(np.log10(span))
    step = min(factor * power for factor in (1, 2, 5, 10) if factor * power >= span)
    return sorted({*(float(f"{step * count:.6g}") for count in range(_START_TIMES + 1)), *own})


def _yearly(job: Job, floods: pd.DataFrame) -> Frames:
    dated = floods.dropna(subset="value").sort_values("value", ascending=False)
    if dated.empty:
        if len(floods):
            job.notice("No flood has `return_period_years`, so coverage gives no yearly figure.")
        return {}
    if len(dated) < len(floods):
        job.notice(f"The yearly figure leaves out {listing(floods.case[floods.value.isna()])}, with no return period.")
    # From the rarest flood, which stands for all that are rarer still, to the commonest.
    chance = np.concatenate([[0], np.minimum(1 / dated.value.to_numpy(float), 1)])
    left = {
        run: (dated.in_need - dated[name]).clip(lower=0).to_numpy()
        for run, name in (("existing", "today"), ("base", "people"))
    }
    people = [np.trapezoid(np.concatenate([each[:1], each]), chance) for each in left.values()]
    return {"coverage_yearly": pd.DataFrame({"run": list(left), "people": people})}
