"""The `housing_sweep` stage: the thesis's experiments, and the worth of planning, of foresight and of more resources.

Runs come in series. A series shares one planner and stays in one job, so results do not depend on the number of jobs.
"""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from highground.models.housing.settings import Housing
from highground.models.housing.solve.instance import Instance, Market, Preparation, Scenario
from highground.models.housing.solve.method import Planner
from highground.models.housing.solve.runs import Run, run_frames
from highground.models.housing.solve.state import State
from highground.models.housing.solve.worth import Worth, worth_frame
from highground.money import money
from highground.solving.proof import Limits, Proof
from highground.workflow.job import Frames, Job, present, summary_frame

log = logging.getLogger(__name__)

# These lines follow the plan's own in the summary.
_FIRST_LINE = 1000


class Series:
    def __init__(self, job: Job, housing: Housing, base: Instance) -> None:
        self.housing, self.settings, self.base = housing, housing.experiments, base
        self.planner, self.runs = Planner(housing.method, Limits.of(job)), list[Run]()

    def solve(self, name: str, experiment: str, instance: Instance, fixed: Preparation | None = None) -> Run:
        log.info("solving %s", name)
        self.runs.append(Run(name, experiment, instance, self.planner.plan(instance, fixed=fixed)))
        return self.runs[-1]

    def without_worst(self) -> Instance | None:
        scenarios = self.base.scenarios
        worst = self.settings.worst_scenario or max(scenarios, key=lambda scenario: scenario.demand.sum()).name
        return self.base.among([each for each in scenarios if each.name != worst]) if len(scenarios) > 1 else None


def build_sweep(job: Job) -> Frames:
    housing = Housing.of(job.study)
    base, parts = State.read(job.tables, housing).instance, defaultdict(list)
    for experiments in job.share(SERIES):
        series = Series(job, housing, base)
        for table, frame in experiments(series).items():
            parts[table].append(frame)
    return {table: pd.concat(frames, ignore_index=True) for table, frames in parts.items()}


def tradeoff(series: Series) -> Frames:
    """3.4.2 and 3.4.3: without the worst scenario, and money moved from after the disaster to before it."""
    fewer, rows = series.without_worst(), []
    if fewer:
        series.solve("without_worst", "without_worst", fewer)
    total = series.housing.budget_before + series.housing.budget_after
    for number, share in enumerate(sorted(set(series.settings.before_shares)), start=1):
        before = round(share * total, 2)
        for scenarios, instance in (("all", series.base), ("without_worst", fewer)):
            if instance:
                after = [max(each.budget + instance.budget_before - before, 0) for each in instance.scenarios]
                run = series.solve(f"tradeoff_{scenarios}_{number}", "tradeoff", instance.with_budgets(before, after))
                rows.append((run.name, scenarios, before, total - before))
    frames = run_frames(series.runs) if series.runs else {}
    if not rows:
        return frames
    table = pd.DataFrame(rows, columns=["run", "scenarios", "budget_before", "budget_after"])
    table = table.merge(frames["housing_runs"][["run", "expected_utility"]], on="run")
    steps = table.groupby("scenarios")[["expected_utility", "budget_before"]].diff()
    gain = 1e6 * steps.expected_utility / steps.budget_before.where(steps.budget_before > 0)
    return frames | {"housing_tradeoff": table.assign(gain_per_million=gain)}


def policies(series: Series) -> Frames:
    """3.4.4 to 3.4.6. Each run keeps the changes of the one before."""
    base, settings = series.base, series.settings
    by_need = [settings.budget_per_household * each.demand.sum() for each in base.scenarios]  # (3.23)
    instance = base.with_budgets(base.budget_before, by_need)
    series.solve("need_based", "policy", instance)
    if base.market.suppliers and settings.supplier_factor > 1:
        instance = replace(instance, market=_with_copies(base.market, settings.supplier_factor))
        series.solve("more_suppliers", "policy", instance)
    if settings.hotel:
        is_hotel = np.array(list(series.housing.lodging)) == settings.hotel
        rooms = base.rooms * np.where(is_hotel, settings.hotel_factor, 1)
        series.solve("more_hotels", "policy", replace(instance, rooms=rooms))
    return run_frames(series.runs)


def _with_copies(market: Market, factor: int) -> Market:
    copies = {name: getattr(market, name).repeat(factor, axis=0) for name in ("supplies", "fee", "price", "delivery")}
    names = [f"{name} ({copy + 1} of {factor})" for name in market.suppliers for copy in range(factor)]
    return replace(market, suppliers=names, **copies)


def values(series: Series) -> Frames:
    """The value of the stochastic solution and of perfect information, and the worth of one more of each resource."""
    base = series.base
    here_and_now = series.planner.plan(base).proof
    worths = _marginal_worths(series, here_and_now)
    mean = series.solve("mean_scenario", "information", replace(base, scenarios=(_mean_scenario(base),)))
    naive = series.solve("mean_scenario_plan", "information", base, mean.plan.preparation)
    worths["stochastic_solution"] = Worth.between(here_and_now, naive.plan.proof)
    foreseen = [series.solve(f"foresight_{s.name}", "information", base.among([s])).plan.proof for s in base.scenarios]
    worths["perfect_information"] = Worth.between(_expected(base, foreseen), here_and_now)
    summary = summary_frame("housing", _in_words(worths, present(here_and_now.objective), series.settings.hotel))
    summary["line"] += _FIRST_LINE
    return run_frames(series.runs) | {"housing_values": worth_frame(worths), "summary": summary}


def _marginal_worths(series: Series, here_and_now: Proof) -> dict[str, Worth]:
    """By solving again with a little more: unlike a dual value, that is well defined at kinks and with contracts."""
    base, share, hotel = series.base, series.settings.marginal_step, series.settings.hotel
    after = [each.budget for each in base.scenarios]
    dollars = [max(share * budget, base.market.money_unit / 10) for budget in (base.budget_before, max(after))]
    changes = {
        "dollar_before": (dollars[0], base.with_budgets(base.budget_before + dollars[0], after)),
        "dollar_after": (dollars[1], base.with_budgets(base.budget_before, [each + dollars[1] for each in after])),
    }
    if hotel:
        is_hotel = np.array(list(series.housing.lodging)) == hotel
        rooms = max(share * base.rooms[is_hotel].item(), 1)
        changes["hotel_room"] = rooms, replace(base, rooms=base.rooms + rooms * is_hotel)
    return {
        name: Worth.between(series.solve(f"marginal_{name}", "marginal", more).plan.proof, here_and_now, step)
        for name, (step, more) in changes.items()
    }


def _mean_scenario(instance: Instance) -> Scenario:
    def mean(name: str) -> np.ndarray:
        values = [getattr(each, name) for each in instance.scenarios]
        return np.average(values, axis=0, weights=[each.probability for each in instance.scenarios])

    return Scenario("mean", 1, mean("demand"), mean("usable"), float(mean("budget")))


def _expected(instance: Instance, proofs: list[Proof]) -> Proof:
    def mean(numbers: list[float | None]) -> float | None:
        pairs = zip(instance.scenarios, numbers, strict=True)
        return None if None in numbers else sum(each.probability * present(number) for each, number in pairs)

    return replace(proofs[0], objective=mean([p.objective for p in proofs]), bound=mean([p.bound for p in proofs]))


def _in_words(worths: dict[str, Worth], objective: float, hotel: str | None) -> list[str]:
    def gain(measure: str, amount: float = 1) -> str:
        return worths[measure].as_share(objective, amount)

    if not objective:
        return [f"The plan houses nobody. tables/housing_values.csv gives the worth of {money(1)} more."]
    room = f" It grows by {gain('hotel_room', 100)} per 100 {hotel} rooms." if hotel else ""
    return [
        f"Planning for the mean scenario would lose {gain('stochastic_solution')} of the plan's value. "
        f"Knowing which scenario comes would add {gain('perfect_information')}.",
        f"At the margin, its value grows by {gain('dollar_before', 1e6)} per {money(1)} million before the season, "
        f"and by {gain('dollar_after', 1e6)} per {money(1)} million after a disaster.{room}",
    ]


SERIES: tuple[Callable[[Series], Frames], ...] = (tradeoff, policies, values)
