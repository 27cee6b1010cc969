"""The model's data, what is asked of it, and its answer."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from highground.models.coverage.settings import Goal
from highground.solving.proof import Proof
from highground.solving.site_rules import SiteRules

DEPTH_STEP_M = 0.5


@dataclass(frozen=True)
class Instance:
    """cells: cell_id, in_need, depth_m, has_safe_walk, area.
    sites: the safe ones, with site_id, name, kind, capacity and cost.
    links: cell and site (positions) and minutes of each safe walk within the limit.
    """

    cells: pd.DataFrame
    sites: pd.DataFrame
    links: pd.DataFrame

    @classmethod
    def of(cls, cells: pd.DataFrame, sites: pd.DataFrame, links: pd.DataFrame) -> Self:
        """Keeps the links to these sites. Sorting by id makes ties fall the same way whatever the rows' order."""
        cells, sites = cells.sort_values("cell_id", ignore_index=True), sites.sort_values("site_id", ignore_index=True)
        cell = pd.Index(cells.cell_id).get_indexer(links.cell_id)
        site = pd.Index(sites.site_id).get_indexer(links.site_id)
        links = pd.DataFrame({"cell": cell, "site": site, "minutes": links.minutes.to_numpy(float)})[site >= 0]
        return cls(cells, sites, links.sort_values(["cell", "site"], ignore_index=True))

    @property
    def existing(self) -> np.ndarray:
        return (self.sites.kind == "existing").to_numpy()

    @property
    def depth_class(self) -> np.ndarray:
        return np.floor(self.cells.depth_m.to_numpy(float) / DEPTH_STEP_M + 1e-6).astype(int)

    def in_units(self, people: float, money: float) -> Self:
        sites = self.sites.assign(capacity=self.sites.capacity / people, cost=self.sites.cost / money)
        return replace(self, cells=self.cells.assign(in_need=self.cells.in_need / people), sites=sites)

    def within_reach(self, rules: SiteRules) -> np.ndarray:
        """Which cells have a walk to a site that is not barred."""
        allowed = ~rules.barred(self.sites)[self.links.site]
        return np.bincount(self.links.cell[allowed], minlength=len(self.cells)) > 0


@dataclass(frozen=True)
class Question:
    """`least_cost` has no budget."""

    goal: Goal
    budget: float = np.inf
    target_share: float = 1
    max_cost_per_person: float | None = None
    rules: SiteRules = field(default_factory=SiteRules)

    @property
    def price(self) -> float:
        """What a unit of money counts for, in people."""
        return 1 / self.max_cost_per_person if self.goal == "most_people" and self.max_cost_per_person else 0.0

    def in_units(self, people: float, money: float) -> Self:
        most = self.max_cost_per_person and self.max_cost_per_person * people / money
        return replace(
            self, budget=np.inf if self.goal == "least_cost" else self.budget / money, max_cost_per_person=most
        )


@dataclass(frozen=True)
class Plan:
    opened: np.ndarray  # per site, the existing ones included
    people: np.ndarray  # per link
    proof: Proof
