"""The planner's rules on sites, which siting and behaviour both obey: required, barred, and so many per area."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

from highground.errors import Caution, InputError, listing, suggestion
from highground.money import money
from highground.solving.checking import require
from highground.solving.units import budget_row, objective_unit
from highground.workflow.job import Job


@dataclass(frozen=True)
class Quota:
    area: str
    sites: frozenset[str]
    at_least: int


@dataclass(frozen=True)
class SiteRules:
    """Wherever a method takes `sites`, that frame holds the candidates, with site_id and cost."""

    must_open: frozenset[str] = frozenset()
    never_open: frozenset[str] = frozenset()
    quotas: tuple[Quota, ...] = ()

    @classmethod
    def read(cls, job: Job, sites: pd.DataFrame) -> Self:
        """The study's rules, or an error when no plan within its budget obeys them."""
        shelters = job.study.shelters
        must_open = known_sites(shelters.must_open, sites, "shelters.must_open")
        never_open = known_sites(shelters.never_open, sites, "shelters.never_open")
        if both := sorted(must_open & never_open):
            problem = f"site {listing(both)} is in shelters.never_open too"
            raise InputError("The study", "shelters.must_open", problem, "Keep it in one list.")
        rules = cls(must_open, never_open, tuple(_quotas(job, frozenset(sites.site_id) - never_open)))
        if obstacle := rules.obstacle(sites, budget=shelters.budget):
            place = "shelters.min_per_area" if rules.quotas else "shelters.must_open"
            raise InputError("The study", place, obstacle, "Raise shelters.budget, or require fewer sites.")
        return rules

    @classmethod
    def exactly(cls, chosen: Iterable[str], sites: pd.DataFrame) -> Self:
        return cls(frozenset(chosen), frozenset(sites.site_id) - frozenset(chosen))

    def without(self, site_id: str) -> Self:
        return replace(self, must_open=self.must_open - {site_id}, never_open=self.never_open | {site_id})

    def forced(self, sites: pd.DataFrame) -> np.ndarray:
        return sites.site_id.isin(self.must_open).to_numpy()

    def barred(self, sites: pd.DataFrame) -> np.ndarray:
        return sites.site_id.isin(self.never_open).to_numpy()

    def members(self, sites: pd.DataFrame) -> np.ndarray:
        """One row per quota and one column per site: whether the site counts towards it."""
        rows = [sites.site_id.isin(quota.sites).to_numpy() for quota in self.quotas]
        return np.array(rows, dtype=bool).reshape(len(rows), len(sites))

    @property
    def minimums(self) -> np.ndarray:
        return np.array([quota.at_least for quota in self.quotas], dtype=int)

    def cheapest(self, sites: pd.DataFrame, prices: np.ndarray) -> np.ndarray:
        """The sites of least total price that obey the rules, when each quota has enough sites."""
        forced = self.forced(sites)
        if not self.quotas:
            return forced
        found = milp(
            prices / objective_unit(prices),
            constraints=LinearConstraint(self.members(sites) * 1.0, self.minimums),
            integrality=np.ones(len(sites)),
            bounds=Bounds(forced * 1.0, ~self.barred(sites) * 1.0),
            options={"mip_rel_gap": 0},
        )
        return found.x > 0.5

    def most_affordable(self, sites: pd.DataFrame, budget: float) -> int:
        """The most shelters in a plan that obeys the rules within the budget; 0 when there is no such plan."""
        if sites.empty:
            return 0
        costs, limit = budget_row(sites.cost.to_numpy(dtype=float), budget)
        forced, barred = self.forced(sites), self.barred(sites)
        if not self.quotas:
            spent = np.cumsum(np.concatenate([costs[forced], np.sort(costs[~forced & ~barred])]))
            count = int(np.searchsorted(spent, limit * (1 + 1e-12), side="right"))
            return count if count >= forced.sum() else 0
        found = milp(
            -np.ones(len(sites)),
            constraints=[LinearConstraint(self.members(sites) * 1.0, self.minimums), LinearConstraint(costs, ub=limit)],
            integrality=np.ones(len(sites)),
            bounds=Bounds(forced * 1.0, ~barred * 1.0),
            options={"mip_rel_gap": 0},
        )
        return round(-found.fun) if found.success else 0

    def obstacle(self, sites: pd.DataFrame, budget: float | None = None, at_most: int | None = None) -> str | None:
        """Why no plan within the budget, or within the count, obeys the rules; None when one does."""
        for quota in self.quotas:
            if (left := len(quota.sites.intersection(sites.site_id) - self.never_open)) < quota.at_least:
                return f"{quota.area} needs {quota.at_least} new shelters, and has {left} other candidate sites"
        costs, required = sites.cost.to_numpy(dtype=float), "the required sites"
        if self.quotas:
            required = f"{required} and " * bool(self.must_open) + "the shelters required in each area"
        if budget is not None and (least := costs[self.cheapest(sites, costs)].sum()) > budget * (1 + 1e-12):
            return f"{required} cost at least {money(least)}, which is {money(least - budget)} over the budget"
        if at_most is not None and (fewest := np.count_nonzero(self.cheapest(sites, np.ones(len(sites))))) > at_most:
            return f"{required} number at least {fewest}, and this run allows {at_most}"
        return None

    def check(self, opened: Collection[str]) -> None:
        """The rules' part of a plan's re-check."""
        require(self.must_open.issubset(opened), "a required site is closed")
        require(self.never_open.isdisjoint(opened), "a barred site is open")
        for quota in self.quotas:
            require(len(quota.sites.intersection(opened)) >= quota.at_least, f"{quota.area} has too few shelters")


def known_sites(ids: Iterable[str], sites: pd.DataFrame, key: str) -> frozenset[str]:
    """The ids under a study key, when all are candidates."""
    if unknown := sorted(set(ids) - set(sites.site_id)):
        remedy = (
            "Use the ids of candidates in tables/site_risks.csv, which the target `risks` writes. "
            "Existing shelters, and sites outside the boundary or far from a road, are no candidates."
        )
        raise InputError("The study", key, f"unknown candidate site {listing(unknown)}", remedy)
    return frozenset(ids)


def _quotas(job: Job, allowed: frozenset[str]) -> Iterator[Quota]:
    for level, wanted in job.study.shelters.min_per_area.items():
        key = f"shelters.min_per_area.{level}"
        placed = job.tables.read("site_areas", level=level)
        sites_in = {area: allowed.intersection(rows.site_id) for area, rows in placed.groupby("area")}
        areas, short = list(job.tables.read("areas", level=level).area), []
        for area, count in (wanted if isinstance(wanted, dict) else dict.fromkeys(areas, wanted)).items():
            if area not in areas:
                raise InputError("The study", key, f"there is no {level} named '{area}'", suggestion(area, areas))
            sites = sites_in.get(area, frozenset())
            if len(sites) < count and isinstance(wanted, dict):
                problem = f"'{area}' must have {count} new shelters, and has {len(sites)} candidate sites that may open"
                raise InputError("The study", key, problem, "Lower the number, or add candidates.")
            short += [area] if len(sites) < count else []
            if sites and count:
                yield Quota(f"the {level} '{area}'", sites, min(count, len(sites)))
        if short:
            job.notice(
                Caution(f"{key} is not met in {listing(short)}: too few candidate sites there, so all of them open.")
            )
