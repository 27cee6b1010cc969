"""The siting models' data, what is asked of them, and their answer."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from highground.solving.proof import Proof
from highground.solving.site_rules import SiteRules

Weights = tuple[float, float, float]


@dataclass(frozen=True)
class Instance:
    """cells: cell_id, demand, risk. sites: site_id, capacity, cost, risk. links: cell, site (positions), risk."""

    cells: pd.DataFrame
    sites: pd.DataFrame
    links: pd.DataFrame

    @classmethod
    def of(cls, cells: pd.DataFrame, sites: pd.DataFrame, links: pd.DataFrame) -> Self:
        """Keeps the links to these sites. Sorting by id makes ties fall the same way whatever the rows' order."""
        cells, sites = cells.sort_values("cell_id", ignore_index=True), sites.sort_values("site_id", ignore_index=True)
        cell = pd.Index(cells.cell_id).get_indexer(links.cell_id)
        site = pd.Index(sites.site_id).get_indexer(links.site_id)
        links = links.drop(columns=["cell_id", "site_id"]).assign(cell=cell, site=site)[site >= 0]
        return cls(cells, sites, links.sort_values(["site", "cell"], ignore_index=True))

    def with_demand(self, demand: np.ndarray) -> Self:
        return replace(self, cells=self.cells.assign(demand=demand))


@dataclass(frozen=True)
class Question:
    """Model 1 has a budget or a count; Model 3 has neither; Model 2 has the goal `coverage`."""

    weights: Weights
    goal: Literal["least_risk", "coverage", "most_risk"] = "least_risk"
    budget: float | None = None
    at_most: int | None = None
    # With no weight on people nobody would be sheltered, so exactly this many shelters open and each is full.
    fill_exactly: int | None = None
    min_people: float | None = None
    rules: SiteRules = field(default_factory=SiteRules)


@dataclass(frozen=True)
class Plan:
    opened: np.ndarray  # per site
    people: np.ndarray  # per link
    proof: Proof

    def by_cell(self, instance: Instance) -> np.ndarray:
        return np.bincount(instance.links.cell, self.people, len(instance.cells)).astype(float)

    def by_site(self, instance: Instance) -> np.ndarray:
        return np.bincount(instance.links.site, self.people, len(instance.sites)).astype(float)


def affordable(costs: np.ndarray | pd.Series, budget: float) -> int:
    """The most shelters that the budget buys."""
    return int(np.searchsorted(np.cumsum(np.sort(costs)), budget * (1 + 1e-12), side="right"))
