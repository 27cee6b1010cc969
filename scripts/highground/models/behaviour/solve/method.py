"""Solves a behaviour question, and re-checks the answer."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from highground.models.behaviour.solve.check import check_plan
from highground.models.behaviour.solve.followers import Followers
from highground.models.behaviour.solve.instance import Instance, Plan, Question
from highground.models.behaviour.solve.kkt import formulate
from highground.models.behaviour.solve.leader import BARRED, FREE, OPEN, Leader
from highground.models.behaviour.solve.preferences import Lists, preference_lists, shorten
from highground.models.behaviour.solve.search import Search
from highground.solving.proof import Limits, Proof
from highground.solving.solver import OutOfTimeError, solve
from highground.solving.units import people_unit, unit_of
from highground.workflow.job import present

# Less than this on a choice is rounding.
_NOBODY = 1e-10


@dataclass(frozen=True)
class Planner:
    """Answers any number of questions on one instance, whose lists are made once."""

    instance: Instance
    method: str = "search"
    node_limit: int | None = None

    @cached_property
    def _units(self) -> tuple[float, float]:
        """The people, and the risk, that the methods count as 1."""
        cells, sites, choices = self.instance.cells, self.instance.sites, self.instance.choices
        riskiest = max(cells.risk.to_numpy().max(initial=0), choices.risk.to_numpy().max(initial=0))
        return people_unit(cells.demand, sites.capacity), unit_of(riskiest)

    @cached_property
    def _scaled(self) -> Instance:
        (people, risk), given = self._units, self.instance
        if people == risk == 1:
            return given
        return Instance(
            given.cells.assign(demand=given.cells.demand / people, risk=given.cells.risk / risk),
            given.sites.assign(capacity=given.sites.capacity / people),
            given.choices.assign(risk=given.choices.risk / risk),
        )

    @cached_property
    def lists(self) -> Lists:
        return preference_lists(self._scaled)

    def solve(
        self, question: Question, limits: Limits, starts: Sequence[np.ndarray] = (), floor: float | None = None
    ) -> Plan:
        """`starts` are sets of sites to try first. `floor` is a known bound on (2.1), from a looser question."""
        _compile()
        limits, instance = limits.restarted(), self._scaled
        leader, unit = Leader.of(instance.sites, question), math.prod(self._units)
        if (allowed := leader.any_allowed()) is None:
            nobody = instance.choices[:0].assign(people=0.0)
            return Plan(
                np.zeros(len(instance.sites), dtype=bool), nobody, Proof.infeasible(self._why(question), limits)
            )
        usable, solution = leader.status != BARRED, None
        lists = shorten(self.lists, usable, np.sort(self.lists.capacity[usable])[::-1][: leader.most_sites].sum())
        if self.method == "kkt" and len(lists.cell) and (leader.status == FREE).any():
            # With no time left, the search below still gives its greedy plan and first bound.
            with suppress(OutOfTimeError):
                solution = present(solve(formulate(instance, leader), limits))
        if solution:
            opened, most_gain = solution.values["opened"] > 0.5, -solution.bound
        else:
            fitted = [(start & usable) | (leader.status == OPEN) for start in starts]
            search = Search(lists, leader, [*fitted, allowed], limits)
            most_gain = search.run(np.inf if floor is None else -floor / unit, self.node_limit)
            opened = search.opened

        followers = Followers(lists)
        followers.respond(opened)
        moves = followers.people > _NOBODY
        flows = instance.choices.iloc[lists.choice[moves]].assign(people=followers.people[moves]).sort_index()
        gain = float(lists.gain[moves] @ followers.people[moves])
        plan = Plan(_without_idle(leader, opened, flows), flows, Proof.of(-gain, -most_gain, limits, "min"))
        pessimistic = check_plan(instance, question, plan)
        flows = flows.assign(people=flows.people * self._units[0], risk=flows.risk * self._units[1])
        return Plan(plan.opened, flows, replace(plan.proof.times(unit), verified=True), pessimistic * unit)

    def _why(self, question: Question) -> str:
        obstacle = question.rules.obstacle(self.instance.sites, question.budget, question.at_most)
        limit = "each area's share of the shelters" if question.caps else "the budget and the number of shelters"
        return obstacle or f"the rules on sites cannot be met within {limit}"


def _without_idle(leader: Leader, opened: np.ndarray, flows: pd.DataFrame) -> np.ndarray:
    """Closes the sites that nobody goes to and that no rule needs."""
    opened = opened.copy()
    for site in np.setdiff1d(np.flatnonzero(opened), flows.site):
        opened[site] = False
        opened[site] = not leader.allows(opened)
    return opened


@cache
def _compile() -> None:
    """Has numba compile or load the search, on a tiny instance, so that this takes none of a solve's time limit."""
    cells, sites = pd.DataFrame({"demand": [1.0], "risk": 1.0}), pd.DataFrame({"site_id": ["a", "b"], "cost": 1.0})
    choices = pd.DataFrame({"cell": 0, "site": [0, 1], "period": 1, "utility": 1.0, "risk": 0.0})
    lists = preference_lists(Instance(cells, sites.assign(capacity=1.0), choices))
    Search(lists, Leader.of(sites, Question()), [np.zeros(2, dtype=bool)], Limits()).run()
