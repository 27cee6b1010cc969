"""The `behaviour_sweep` stage: the experiments of thesis 2.5 and the what-ifs, shared out over parallel jobs."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from highground.errors import NoPlanError
from highground.models.behaviour.settings import Ability, Behaviour
from highground.models.behaviour.solve.centralised import Authority
from highground.models.behaviour.solve.instance import Plan, Question
from highground.models.behaviour.solve.method import Planner
from highground.models.behaviour.solve.runs import Case, Run, run_frames
from highground.models.behaviour.utility import ability, trigger
from highground.solving.location.instance import affordable
from highground.solving.proof import Limits, Proof, solves_frame
from highground.solving.site_rules import SiteRules, known_sites
from highground.workflow.job import Frames, Job, present

_log = logging.getLogger(__name__)
Task = Callable[[], Iterator[Run]]


def run_experiments(job: Job) -> Frames:
    sweep, runs = Sweep.of(job), []
    for task in sweep.own_tasks():
        for run in task():
            runs.append(run)
            _log.info("solved %s", run.name)
    frames = run_frames(sweep.case.instance, runs)
    if sweep.ideals:
        frames["solves"] = pd.concat([frames["solves"], solves_frame("behaviour", sweep.ideals)])
    return frames | ({"behaviour_warned_cells": sweep.warned_cells} if sweep.has_region and job.part == 0 else {})


@dataclass(frozen=True)
class Sweep:
    """Every solve starts from the base plan, whose bound also serves each question that only adds constraints."""

    job: Job
    case: Case
    settings: Behaviour
    limits: Limits
    base: np.ndarray
    base_bound: float | None
    # The centralised solves themselves, before the followers respond.
    ideals: list[tuple[str, Proof]] = field(default_factory=list)

    @classmethod
    def of(cls, job: Job) -> Self:
        case, settings, limits = Case.read(job, quiet=True), Behaviour.of(job.study), Limits.of(job)
        limits = replace(limits, time_limit_s=min(limits.time_limit_s, settings.sweeps.time_limit_s))
        case = replace(case, planner=replace(case.planner, node_limit=settings.sweeps.node_limit))
        base = case.instance.sites.site_id.isin(job.tables.read("behaviour_shelters", run="base").site_id).to_numpy()
        bound = job.tables.read("solves", model="behaviour", run="base").bound[0]
        return cls(job, case, settings, limits, base, None if pd.isna(bound) else bound)

    @property
    def has_region(self) -> bool:
        return "behaviour_cells" in self.job.tables

    def own_tasks(self) -> list[Task]:
        """The counts build on one another and are half of the work, so the first job has them and no other task."""
        job, others = self.job, list(self._other_tasks())
        if job.parts == 1:
            return [*others, self._counts]
        return others[job.part - 1 :: job.parts - 1] if job.part else [self._counts]

    def _other_tasks(self) -> Iterator[Task]:
        sweeps, sites, tables = self.settings.sweeps, self.case.instance.sites, self.job.tables
        if self.settings.compare_sites:
            yield partial(self._comparison, known_sites(self.settings.compare_sites, sites, "behaviour.compare_sites"))
        for site in sites.site_id[self.base]:
            yield partial(self._without, site)
        if not self.has_region:
            self.job.notice("Ready-made tables have no warnings, areas, floods or distances, so no policy is tried.")
            return
        if "areas" in tables:
            yield from (partial(self._balanced, level) for level in tables.read("areas").level.unique())
        else:
            self.job.notice("There are no region.admin_levels, so balanced budgets are not tried.")
        yield self._mitigation
        yield from (partial(self._warning, peak) for peak in dict.fromkeys(sweeps.warning_peaks))
        yield from (partial(self._standard, km) for km in dict.fromkeys(sweeps.thresholds_km))

    def _solve(self, question: Question, planner: Planner | None = None, floor: float | None = None) -> Plan:
        return (planner or self.case.planner).solve(question, self.limits, [self.base], floor)

    def _score(self, opened: np.ndarray, planner: Planner | None = None) -> Plan:
        """The followers' response to just these sites, whatever the budget and the rules."""
        sites = self.case.instance.sites
        return self._solve(Question(rules=SiteRules.exactly(sites.site_id[opened], sites)), planner)

    def _counts(self) -> Iterator[Run]:
        """2.5.1. The largest count is solved first: its bound holds for all, and its plan may need fewer shelters."""
        counts = sorted({max(1, min(count, len(self.case.usable_sites))) for count in self.settings.sweeps.counts})
        if not counts:
            return
        authority, rules = Authority.of(self.case.instance), self.case.question.rules
        largest = last = self._solve(Question(at_most=counts[-1], rules=rules))
        for count in counts:
            question, rivals = Question(at_most=count, rules=rules), [last] if count > counts[0] else []
            try:
                ideal = authority.solve(question, self.limits)
            except NoPlanError:
                ideal = authority.solve(question, Limits.of(self.job))
            self.ideals.append((f"centralised_{count}_ideal", ideal.proof))
            if ideal.proof.status != "infeasible":
                rivals.append(self._score(ideal.opened))
                yield Run(f"centralised_{count}", "centralised", rivals[-1], count)
            if largest.opened.sum() <= count and all(_risk(largest) <= _risk(rival) for rival in rivals):
                last = largest if count == counts[-1] else replace(largest, proof=replace(largest.proof, seconds=0.0))
            else:
                # The base plan's bound holds too when the budget buys any sites of this number.
                within = self.case.usable_sites.cost.nlargest(count).sum() <= present(self.case.question.budget)
                bounds = (largest.proof.bound, ideal.proof.bound, self.base_bound if within else None)
                floor = max((bound for bound in bounds if bound is not None), default=None)
                starts = [self.base, *(plan.opened for plan in rivals)]
                last = self.case.planner.solve(question, self.limits, starts, floor)
            yield Run(f"count_{count}", "count", last, count)

    def _without(self, site: str) -> Iterator[Run]:
        question = self.case.question
        floor = None if site in question.rules.must_open else self.base_bound
        plan = self._solve(replace(question, rules=question.rules.without(site)), floor=floor)
        yield Run(f"without_{site}", "without", plan, site)

    def _comparison(self, listed: frozenset[str]) -> Iterator[Run]:
        given = self.case.instance.sites.site_id.isin(listed).to_numpy()
        question = Question(at_most=len(listed), rules=self.case.question.rules)
        yield Run("given_sites", "comparison", self._score(given))
        yield Run("same_count", "comparison", self.case.planner.solve(question, self.limits, [self.base, given]))

    def _balanced(self, level: str) -> Iterator[Run]:
        """2.5.2.2"""
        people = self.job.tables.read("areas", level=level).set_index("area").population
        shares = affordable(self.case.usable_sites.cost, present(self.case.question.budget)) * people / people.sum()
        by_area = self.job.tables.read("site_areas", level=level).groupby("area").site_id
        caps = tuple((frozenset(ids), math.ceil(round(shares[area], 9))) for area, ids in by_area)
        plan = self._solve(replace(self.case.question, caps=caps), floor=self.base_bound)
        yield Run(f"balanced_{level}", "balanced", plan, level)

    def _mitigation(self) -> Iterator[Run]:
        """2.5.2.3"""
        question, sites = replace(self.case.question, rules=self.case.own_rules), self.case.instance.sites
        free = self._solve(question, floor=None if self.case.flooded else self.base_bound)
        yield Run("mitigation_free", "mitigation", free)
        price = self.settings.sweeps.floodproofing_cost * (sites.cost.median() if len(sites) else 0)
        question = replace(question, budget=max(present(question.budget) - price, 0))
        yield Run("mitigation_paid", "mitigation", self._solve(question, floor=free.proof.bound))

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return self.case.instance.cells[["cell_id"]].merge(self.job.tables.read("behaviour_cells"), how="left")

    @cached_property
    def warned_cells(self) -> pd.DataFrame:
        remote, sweeps = self._cells[self._cells.settlement == "remote"], self.settings.sweeps
        picked = np.random.default_rng(sweeps.seed).permutation(len(remote))[
            : round(sweeps.warning_share * len(remote))
        ]
        return remote.iloc[np.sort(picked)][["cell_id"]]

    def _planner_with(self, peaks: pd.Series, walkers: Ability) -> Planner:
        choices = self.case.instance.choices
        warning = trigger(choices.period, peaks.to_numpy()[choices.cell], self.settings.trigger)
        utility = choices.flood_depth_m.to_numpy() * ability(choices.effective_m, walkers) * warning
        return replace(self.case.planner, instance=self.case.instance.with_utility(utility))

    def _warning(self, peak: float) -> Iterator[Run]:
        """2.5.2.1"""
        peaks = self._cells.warning_peak.mask(self._cells.index.isin(self.warned_cells.index), peak)
        planner = self._planner_with(peaks, self.settings.ability)
        yield Run(f"warning_{peak:.12g}_same_sites", "warning_same_sites", self._score(self.base, planner), peak)
        yield Run(f"warning_{peak:.12g}", "warning", self._solve(self.case.question, planner), peak)

    def _standard(self, km: float) -> Iterator[Run]:
        """2.5.2.4"""
        walkers = self.settings.ability.model_copy(update={"threshold_km": km})
        planner = self._planner_with(self._cells.warning_peak, walkers)
        yield Run(f"standard_{km:.12g}", "standard", self._solve(self.case.question, planner), km)


def _risk(plan: Plan) -> float:
    return np.inf if plan.proof.objective is None else plan.proof.objective
