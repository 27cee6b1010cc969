"""One form for Models 1, 2 and 3: maximise the links' gains less the open sites' charges, in people."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from highground.solving.location.instance import Instance, Question, affordable


@dataclass(frozen=True)
class Problem:
    """Links are ordered by site, then from the best gain down. `link` and `site_number` point into the instance."""

    question: Question
    demand: np.ndarray
    site_number: np.ndarray
    capacity: np.ndarray
    cost: np.ndarray
    charge: np.ndarray
    forced: np.ndarray
    members: np.ndarray  # one row per quota of the rules, one column per site
    link: np.ndarray
    cell: np.ndarray
    site: np.ndarray
    gain: np.ndarray

    @classmethod
    def of(cls, instance: Instance, question: Question) -> Self:
        cells, sites, links = instance.cells, instance.sites, instance.links
        cell, site, walk_risk = links.cell.to_numpy(), links.site.to_numpy(), links.risk.to_numpy()
        population, shelter, evacuation = question.weights
        gain = population * cells.risk.to_numpy()[cell] - evacuation * walk_risk
        charge = shelter * (sites.risk * sites.capacity).to_numpy()
        if question.goal == "coverage":
            gain, charge = np.ones(len(gain)), np.zeros(len(charge))
        elif question.goal == "most_risk":
            gain, charge = -gain, -charge
        # Among equal gains the safer walk comes first, then the lower id.
        link = np.lexsort((walk_risk, -gain, site))
        return cls(
            question,
            cells.demand.to_numpy(dtype=float),
            np.arange(len(sites)),
            sites.capacity.to_numpy(dtype=float),
            sites.cost.to_numpy(dtype=float),
            charge,
            question.rules.forced(sites),
            question.rules.members(sites),
            link,
            cell[link],
            site[link],
            gain[link],
        ).keep_sites(~question.rules.barred(sites))

    def keep_links(self, kept: np.ndarray) -> Self:
        return replace(self, link=self.link[kept], cell=self.cell[kept], site=self.site[kept], gain=self.gain[kept])

    def keep_sites(self, kept: np.ndarray) -> Self:
        fewer = self.keep_links(kept[self.site])
        by_site = {name: getattr(self, name)[kept] for name in ("site_number", "capacity", "cost", "charge", "forced")}
        return replace(fewer, site=(np.cumsum(kept) - 1)[fewer.site], members=self.members[:, kept], **by_site)

    @property
    def full(self) -> bool:
        return self.question.fill_exactly is not None

    @property
    def unlimited(self) -> bool:
        """No constraint ties one site to another except through the cells that they share."""
        asked = self.question
        limits = (asked.budget, asked.at_most, asked.fill_exactly, asked.min_people)
        return all(limit is None for limit in limits) and not asked.rules.quotas

    def with_a_link(self) -> Self:
        """linopy cannot hold an empty set of links, so one that carries nobody stands in."""
        zero = np.zeros(1, dtype=int)
        stand_in = replace(self, demand=np.zeros(1), link=zero, cell=zero, site=zero, gain=np.zeros(1))
        return self if len(self.link) else stand_in

    @cached_property
    def most_sites(self) -> int:
        asked = self.question
        bought = None if asked.budget is None else affordable(self.cost, asked.budget)
        return min(n for n in (len(self.cost), bought, asked.at_most, asked.fill_exactly) if n is not None)

    def demand_before(self, order: np.ndarray | slice = slice(None)) -> np.ndarray:
        """For links in this order, which keeps each site's together: the demand of the site's earlier links."""
        demand, site = self.demand[self.cell[order]], self.site[order]
        before = np.cumsum(demand) - demand
        return before - before[np.searchsorted(site, site)]

    def fill_alone(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each site's value if it had every cell to itself at these gains, and the people on each link."""
        order = np.arange(len(gain)) if self.full else np.flatnonzero(gain > 0)
        order = order[np.lexsort((-gain[order], self.site[order]))]
        people = np.zeros(len(gain))
        room = self.capacity[self.site[order]] - self.demand_before(order)
        people[order] = np.clip(room, 0, self.demand[self.cell[order]])
        return np.bincount(self.site, gain * people, len(self.cost)) - self.charge, people
