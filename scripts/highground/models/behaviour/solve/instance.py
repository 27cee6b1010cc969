"""The behaviour model's data, what is asked of it, and its answer."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from highground.solving.proof import Proof
from highground.solving.site_rules import SiteRules

UTILITY_DIGITS = 9


@dataclass(frozen=True)
class Instance:
    """cells: cell_id, demand, risk. sites: site_id, capacity, cost. choices: cell, site, period, utility, risk.

    A choice's cell and site are positions.
    """

    cells: pd.DataFrame
    sites: pd.DataFrame
    choices: pd.DataFrame

    @classmethod
    def of(cls, cells: pd.DataFrame, sites: pd.DataFrame, choices: pd.DataFrame) -> Self:
        """Keeps the choices of these sites. Sorting by id makes ties fall the same way whatever the rows' order."""
        cells, sites = cells.sort_values("cell_id", ignore_index=True), sites.sort_values("site_id", ignore_index=True)
        cell = pd.Index(cells.cell_id).get_indexer(choices.cell_id)
        site = pd.Index(sites.site_id).get_indexer(choices.site_id)
        choices = choices.drop(columns=["cell_id", "site_id"]).assign(cell=cell, site=site)[site >= 0]
        return cls(cells, sites, choices.sort_values(["site", "cell", "period"], ignore_index=True))

    def with_utility(self, utility: np.ndarray) -> Self:
        return replace(self, choices=self.choices.assign(utility=utility))

    @cached_property
    def units(self) -> np.ndarray:
        """Each utility as a whole number, to nine digits of the largest, so that what counts as a tie is exact."""
        utility = self.choices.utility.to_numpy(dtype=float)
        if not utility.any():
            return np.zeros(len(utility), dtype=np.int64)
        scaled = utility / 10.0 ** np.ceil(np.log10(utility.max())) * 10**UTILITY_DIGITS
        return np.maximum(np.rint(scaled), utility > 0).astype(np.int64)

    @cached_property
    def gain(self) -> np.ndarray:
        """What the leader gains for each person who takes a choice: (2.1), negated."""
        return self.cells.risk.to_numpy(dtype=float)[self.choices.cell] - self.choices.risk.to_numpy(dtype=float)


@dataclass(frozen=True)
class Question:
    budget: float | None = None
    at_most: int | None = None
    rules: SiteRules = field(default_factory=SiteRules)
    # (2.12): groups of site ids, and how many of each may open.
    caps: tuple[tuple[frozenset[str], int], ...] = ()


@dataclass(frozen=True)
class Plan:
    opened: np.ndarray  # per site
    flows: pd.DataFrame  # the rows of `choices` that people take, with `people`
    proof: Proof
    # (2.1) when the followers break their ties against the leader.
    pessimistic: float | None = None

    def by_cell(self, instance: Instance) -> np.ndarray:
        return np.bincount(self.flows.cell, self.flows.people, len(instance.cells)).astype(float)

    def by_site(self, instance: Instance) -> np.ndarray:
        return np.bincount(self.flows.site, self.flows.people, len(instance.sites)).astype(float)
