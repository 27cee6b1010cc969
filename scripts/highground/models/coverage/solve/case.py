"""A study's stored tables and settings, as instances and questions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from highground.models.coverage.rules import read_rules
from highground.models.coverage.settings import Coverage, Goal
from highground.models.coverage.solve.instance import Instance, Question
from highground.models.coverage.solve.method import Effort
from highground.models.coverage.walking import Walker
from highground.solving.proof import Limits
from highground.solving.site_rules import SiteRules
from highground.workflow.job import Job


@dataclass(frozen=True)
class Case:
    """The study under one flood."""

    job: Job
    flood: str
    timed: bool

    @classmethod
    def of(cls, job: Job) -> Self:
        """Under the planning flood."""
        row = job.tables.read("coverage_floods", planning=True).iloc[0]
        return cls(job, row.flood, bool(row.timed))

    @property
    def settings(self) -> Coverage:
        return Coverage.of(self.job.study)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Safe or not, with their costs."""
        sites = self.job.tables.read("coverage_sites", flood=self.flood)
        return sites.assign(cost=sites.cost.fillna(self.job.study.shelters.cost).where(sites.kind == "candidate", 0.0))

    @cached_property
    def cells(self) -> pd.DataFrame:
        tables, level = self.job.tables, self.settings.fair_by
        cells = tables.read("coverage_need", flood=self.flood)
        if level and "cell_areas" in tables:
            cells["area"] = cells.cell_id.map(tables.read("cell_areas", level=level).set_index("cell_id").area)
        return cells

    @cached_property
    def links(self) -> pd.DataFrame:
        """Ready-made ones may be beyond the limit."""
        return self.job.tables.read("coverage_links", flood=self.flood)

    def within(self, links: pd.DataFrame, max_minutes: float, cells: pd.DataFrame | None = None) -> Instance:
        near = links[links.minutes <= max_minutes * (1 + 1e-9)]
        return Instance.of(self.cells if cells is None else cells, self.sites[self.sites.safe], near)

    @cached_property
    def instance(self) -> Instance:
        return self.within(self.links, self.settings.max_minutes)

    @cached_property
    def walker(self) -> Walker:
        return Walker.read(self.job.tables, self.flood, self.job.study.walking.dry_speed_kmh, self.settings.leave)

    @cached_property
    def rules(self) -> SiteRules:
        return read_rules(self.job, self.sites, self.flood)

    def ask(self, goal: Goal) -> Question:
        settings, budget = self.settings, self.job.study.shelters.budget
        return Question(goal, budget, settings.target_share, settings.max_cost_per_person, self.rules)

    def opened_in(self, run: str) -> np.ndarray:
        return self.instance.sites.site_id.isin(self.job.tables.read("coverage_shelters", run=run).site_id).to_numpy()

    def experiment(self) -> tuple[Limits, Effort]:
        limits, sweeps = Limits.of(self.job), self.settings.sweeps
        limits = replace(limits, time_limit_s=min(limits.time_limit_s, sweeps.time_limit_s))
        return limits, Effort(self.settings.method == "literal", enough_gap=sweeps.enough_gap)
