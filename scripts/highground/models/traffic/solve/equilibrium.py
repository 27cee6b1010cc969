"""The lower level, (5) to (9): logit shelter choice and user-equilibrium routes, over generated routes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from highground.models.traffic.solve.instance import Links, Scenario, Sites, Trips, dot
from highground.models.traffic.solve.routes import Graph, Routes, link_volumes, with_shortest
from highground.models.traffic.solve.shifting import Choice, balance, link_state
from highground.solving.proof import Limits

_MOST_ROUNDS = 2000
# Between searches for new routes, the known ones are swept this often, or until this share of the gap is left.
_SWEEPS = 40
_ROUNDS_BEFORE_LEAPS = 3
_LEFT = 0.05


class Precision(NamedTuple):
    """The duality gap of (5) over the total cost, and the largest error in any origin's share for any shelter."""

    gap: float
    share: float

    def meets(self, goal: "Precision") -> bool:
        return self.gap <= goal.gap and self.share <= goal.share


@dataclass(frozen=True)
class Equilibrium:
    """`sent` and `least_cost` have a row per origin and a column per site. `history` has an entry per round."""

    sites: Sites
    volume: np.ndarray
    sent: np.ndarray
    least_cost: np.ndarray
    total_time: float
    excess_cost: float
    routes: Routes
    history: list[Precision]

    @property
    def precision(self) -> Precision:
        return self.history[-1]

    @property
    def loads(self) -> np.ndarray:
        return self.sent.sum(axis=0)


class Assignment:
    """Finds a scenario's equilibrium for any set of shelters. Pairs are the background's, then origins by sites."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        links, background, origins, sites = scenario.links, scenario.background, scenario.origins, scenario.sites
        self._graph = Graph.of(links, scenario.through)
        self._origin = np.concatenate([background.origin, np.repeat(origins, len(sites))]).astype(np.int64)
        self._target = np.concatenate([background.destination, np.tile(sites, len(origins))]).astype(np.int64)
        self._fixed = len(background.vehicles)
        self.pairs = np.arange(self._fixed, len(self._origin)).reshape(len(origins), len(sites))
        self._by_target = np.argsort(self._target, kind="stable")
        self._state = link_state(links.capacity, links.free_time + links.fixed, links.free_time * links.b, links.power)

    def least_costs(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At these link costs: each background pair's least cost, and each origin's to each site."""
        none = Routes.none(len(self._origin))
        least = with_shortest(self._graph, cost, self._origin, self._target, self._by_target, none)[1]
        return least[: self._fixed], least[self.pairs]

    def solve(
        self, sites: Sites, goal: Precision, start: Equilibrium | None = None, limits: Limits | None = None
    ) -> Equilibrium:
        """Every origin must reach one of `sites`. `start` may be for other sites. Time may end it short of `goal`."""
        scenario, links = self.scenario, self.scenario.links
        choice = Choice(self.pairs.take(sites, axis=1), np.array(scenario.vehicles, float), float(scenario.impedance))
        active = np.arange(len(self._origin)) < self._fixed
        active[choice.pairs] = True
        pairs = self._by_target[active[self._by_target]]
        routes = self._first_routes(pairs, choice, start)
        history: list[Precision] = []
        while True:
            volume = self._volume(routes, routes.flow)
            time = links.time(volume)
            cost = time + links.fixed
            routes, least, _ = with_shortest(self._graph, cost, self._origin, self._target, pairs, routes)
            flows, paid = routes.by_pair(), dot(volume, cost)
            excess, share_error = self._distance(paid, flows, least, choice)
            history.append(Precision(excess / paid if paid else 0.0, share_error))
            if history[-1].meets(goal) or len(history) >= _MOST_ROUNDS or (limits and not limits.remaining_s):
                sent, total = flows[self.pairs], dot(volume, time)
                return Equilibrium(sites, volume, sent, least[self.pairs], total, excess, routes, history)
            split = pairs[(routes.last - routes.first)[pairs] > 1]
            excess_goal, share_goal = (
                max(_LEFT * excess, 0.2 * goal.gap * paid),
                max(_LEFT * share_error, 0.2 * goal.share),
            )
            sweep = (routes, split, choice, excess_goal, share_goal, goal.gap / 100, _SWEEPS)
            if not balance(self._state, volume, *sweep):
                before = routes.flow.copy()
                if (
                    not balance(self._state, self._volume(routes, before), *sweep)
                    and len(history) > _ROUNDS_BEFORE_LEAPS
                ):
                    self._leap(routes, pairs, routes.flow - before)

    def _volume(self, routes: Routes, flow: np.ndarray) -> np.ndarray:
        return link_volumes(routes.start, routes.links, flow, len(self._state))

    def _leap(self, routes: Routes, pairs: np.ndarray, drift: np.ndarray) -> None:
        """Carries the flows on along `drift` for as long as (5) falls.

        On jammed roads two origins can trade shelters only by tiny alternate steps, which this takes all at once.
        """
        scenario, links = self.scenario, self.scenario.links
        pair = np.repeat(pairs, (routes.last - routes.first)[pairs])
        evacuating = pair >= self._fixed
        # Each background pair and each origin keeps its total, and stops where one of its routes empties.
        group = np.where(evacuating, self._fixed + (pair - self._fixed) // max(len(scenario.sites), 1), pair)
        weight = np.abs(drift)
        drift -= weight * (np.bincount(group, drift) / np.maximum(np.bincount(group, weight), 1e-300))[group]
        reach = np.full(group.max() + 1, np.inf)
        np.minimum.at(reach, group[drift < 0], routes.flow[drift < 0] / -drift[drift < 0])

        def objective(flow: np.ndarray) -> float:
            sent = np.bincount(pair[evacuating] - self._fixed, flow[evacuating])
            return links.beckmann(self._volume(routes, flow)) + xlogy(sent, sent).sum() / scenario.impedance

        best, lowest = routes.flow, objective(routes.flow)
        for length in 3.0 ** np.arange(12):
            flow = np.maximum(routes.flow + np.minimum(length, reach[group]) * drift, 0)
            if (value := objective(flow)) >= lowest:
                break
            best, lowest = flow, value
        routes.flow[:] = best

    def _first_routes(self, pairs: np.ndarray, choice: Choice, start: Equilibrium | None) -> Routes:
        """The start's routes to the sites that stay open. Other vehicles take the shortest, by logit shares."""
        links = self.scenario.links
        old = start.routes if start else Routes.none(len(self._origin))
        cost = links.time(start.volume if start else np.zeros(len(links.tail))) + links.fixed
        routes, least, shortest = with_shortest(self._graph, cost, self._origin, self._target, pairs, old)
        if start is None:
            routes.flow[shortest[: self._fixed]] = self.scenario.background.vehicles
        unplaced = np.maximum(choice.vehicles - routes.by_pair()[choice.pairs].sum(axis=1), 0)
        sent = unplaced[:, None] * np.exp(log_shares(least[choice.pairs], choice.impedance))
        routes.flow[shortest[choice.pairs][sent > 0]] += sent[sent > 0]
        return routes

    def _distance(self, paid: float, flows: np.ndarray, least: np.ndarray, choice: Choice) -> tuple[float, float]:
        """How far (5) can be above its minimum, which is Evans's bound, and the largest error in a share."""
        used = flows > 0
        excess = paid - dot(flows[used], least[used])
        shares = flows[choice.pairs] / choice.vehicles[:, None]
        due, some = log_shares(least[choice.pairs], choice.impedance), shares > 0
        excess += dot(flows[choice.pairs][some], np.log(shares[some]) - due[some]) / choice.impedance
        return max(float(excess), 0.0), float(np.abs(shares - np.exp(due)).max(initial=0))


def log_shares(cost: np.ndarray, impedance: float) -> np.ndarray:
    """Logit shares along each row, in log-sum-exp form."""
    utility = -impedance * (cost - cost.min(axis=1, keepdims=True, initial=math.inf))
    return utility - np.log(np.exp(utility).sum(axis=1, keepdims=True))


def compile_loops() -> None:
    """Solves a toy, so that no solve's time limit is spent on compiling or loading the loops."""
    two, node = np.ones(2), np.arange(2)
    links = Links(node * 0, node * 0 + 1, two, two, two, two, two)
    scenario = Scenario("", links, two > 0, Trips(node[:0], node[:0], two[:0]), node[:1], two[:1], node[1:], two[1:], 1)
    Assignment(scenario).solve((0,), Precision(1e-3, 1e-3))
