"""What can be said of a set of shelters without finding its equilibrium."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from highground.models.traffic.solve.equilibrium import Assignment, Precision
from highground.models.traffic.solve.instance import Sites, dot


class Score(NamedTuple):
    """(10) with unlimited penalties: a set is judged by its first field, then by its second, then by its third."""

    stranded: float
    overflow: float
    time: float

    @property
    def fits(self) -> bool:
        return self.stranded == 0 and self.overflow == 0


WORST = Score(np.inf, np.inf, np.inf)
# The least overflow that counts, in vehicles.
_LEAST_OVERFLOW = 0.01


class Bounds:
    """In a plan that fits, each link's cost lies between its cost when empty and when full.

    That gives each origin's least logit share for each shelter, and so the least load of each shelter. Total time is
    convex in the volumes, so it lies above its tangent planes: here those at no traffic and at the system optimum.
    """

    def __init__(self, assignment: Assignment) -> None:
        self._assignment, self._scenario = assignment, assignment.scenario
        scenario, links = self._scenario, self._scenario.links
        everyone = scenario.vehicles.sum() + scenario.background.vehicles.sum()
        fullest = np.minimum(scenario.with_slack(scenario.link_limits), everyone)
        self._fastest = assignment.least_costs(links.free_time + links.fixed)[1]
        self._slowest = assignment.least_costs(links.time(fullest) + links.fixed)[1]
        self._reaches = np.isfinite(self._fastest)

    @cached_property
    def _tangents(self) -> list[tuple[float, np.ndarray]]:
        """Each plane's value with background trips alone, and its rise per vehicle from each origin to each site."""
        scenario, links = self._scenario, self._scenario.links
        marginal = links._replace(b=links.b * (links.power + 1), fixed=np.zeros(len(links.b)))
        everywhere = tuple(range(len(scenario.sites)))
        optimum = Assignment(replace(scenario, links=marginal)).solve(everywhere, Precision(1e-4, 1)).volume
        planes = []
        for volume in (np.zeros(len(optimum)), optimum):
            price = marginal.time(volume)
            background, rise = self._assignment.least_costs(price)
            base = dot(volume, links.time(volume) - price) + dot(background, scenario.background.vehicles)
            planes.append((float(base), rise))
        return planes

    def floor(self, sites: Sites) -> Score:
        """The set's score is no better than this."""
        scenario, chosen = self._scenario, list(sites)
        reaches, places = self._reaches[:, chosen], scenario.places[chosen]
        if stranded := float(scenario.vehicles[~reaches.any(axis=1)].sum()):
            return Score(stranded, 0.0, 0.0)
        if (missing := scenario.vehicles.sum() - scenario.with_slack(places).sum()) > 0:
            return Score(0.0, max(scenario.rounded(missing), _LEAST_OVERFLOW * scenario.grain), 0.0)
        nearest = self._fastest[:, chosen].min(axis=1, keepdims=True)
        most, least = (
            np.exp(-scenario.impedance * (cost[:, chosen] - nearest)) for cost in (self._fastest, self._slowest)
        )
        # The last term covers what the subtraction loses to rounding.
        share = least / (least + (most.sum(axis=1, keepdims=True) - most) + 1e-12)
        if ((scenario.vehicles[:, None] * share).sum(axis=0) > scenario.with_slack(places)).any():
            return Score(0.0, _LEAST_OVERFLOW * scenario.grain, 0.0)
        times = []
        for base, rise in self._tangents:
            cheapest = rise[:, chosen].min(axis=1)
            dearer = np.where(reaches, rise[:, chosen] - cheapest[:, None], 0)
            times.append(base + dot(scenario.vehicles, cheapest + (share * dearer).sum(axis=1)))
        return Score(0.0, 0.0, float(max(times)))
