"""The fast method. It solves the same model as the literal formulation, and every bound holds over all arcs."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from highground.errors import NoPlanError
from highground.models.backup.solve.closing import Closing
from highground.models.backup.solve.instance import Arcs, Instance, Outcome, Plan
from highground.models.backup.solve.reduced import Aim, Reduced
from highground.models.backup.solve.relaxation import Relaxation
from highground.models.backup.solve.rounding import whole_plan
from highground.models.backup.solve.shortage import counted_shortage, explain, fewest_left_out_by_count
from highground.solving.proof import Limits, Proof, relative_gap
from highground.solving.solver import OutOfTimeError

log = logging.getLogger(__name__)

# Effort is counted in arcs and nodes, not in seconds, so that the same inputs give the same plan.
_TINY, _SMALL, _LARGEST = 400, 4000, 200_000
_NODES = 300
# The LP's arithmetic may put two equal distances this far apart.
_SAME = 1e-9
# Rounding that loses less than this share of the distance is left as it is.
_CLOSE = 1e-4


class Search:
    """Finds the shortest plan once, and then the cheapest within any tolerance of it.

    It aims for `limits.gap`, and settles for `enough_gap` where closing the rest would take a long search.
    """

    def __init__(self, instance: Instance, limits: Limits, enough_gap: float) -> None:
        self.data, self.limits, self.enough_gap = instance, limits.restarted(), max(enough_gap, limits.gap)
        self.plan: Plan | None = None
        self.bound, self.remark = 0.0, ""
        self.known: list[Plan] = []
        self.reason = counted_shortage(instance) or self._shorten()
        if not self.plan and not self.reason:
            raise NoPlanError(
                f"No backup plan was found in {self.limits.elapsed_s:.0f} s, though one may exist. "
                "Raise solver.time_limit_s, or ease backup.buses or backup.budget."
            )
        self.seconds = self.limits.elapsed_s

    def _shorten(self) -> str:
        """Finds the plan, or returns why there is none."""
        flexible = self.data.left_out is None
        if flexible:
            self.data = replace(self.data, left_out=fewest_left_out_by_count(self.data))
        self.relaxation = Relaxation(self.data, self.limits)
        if more := self.relaxation.shortfall():
            if not flexible:
                return explain(self.data, self.limits)
            self._leave_out((self.data.left_out or 0) + more)
        self._relax()
        near = whole_plan(self.relaxation, self.bound * (1 + min(self.limits.gap, _CLOSE)))
        self.plan = near if near and near.is_allowed else self._within_budgets(near)
        if not self.plan:
            arcs, complete = self._as_many_arcs_as_fit(near)
            start = near if near and (near.spending <= self.data.budget).all() else None
            program = Reduced(self.data, arcs, "too_many", self.limits)
            fullest, least = program.solve(start, 0, _NODES if flexible and start and len(arcs) > _TINY else None)
            if flexible and not fullest:
                fullest = start or self._free_plan()
            least = int(np.ceil(max(least, 0) - 1e-4)) if complete else 0
            if least and not flexible:
                return explain(self.data, self.limits)
            if fullest and flexible:
                if doubt := fullest.left_out - (self.data.left_out or 0) - least:
                    self.remark = f"a place might be found for up to {doubt:,} more people"
                self._leave_out(fullest.left_out)
                self._relax()
                fullest = replace(fullest, instance=self.data)
                near = whole_plan(self.relaxation, self.bound)
            allowed = [plan for plan in (fullest, near) if plan and plan.is_allowed]
            self.plan = min(allowed, key=lambda plan: plan.distance, default=None)
        for effort in ("brief", "long") if self.plan else ():
            assert self.plan
            self.plan, self.bound = self._exactly("distance", self.plan, self.bound, self.plan.distance, effort)
        return ""

    def _leave_out(self, people: int) -> None:
        self.relaxation.leave_out(people)
        self.data = self.relaxation.instance

    def _relax(self) -> None:
        self.relaxation.open_only(self.data.capacity > 0)
        self.prices = self.relaxation.shortest()
        self.bound, self.closing = self.prices.value, Closing(self.relaxation, self.prices)
        log.info("The distance is at least %s person-km", f"{self.bound:,.0f}")

    def _as_many_arcs_as_fit(self, plan: Plan | None) -> tuple[Arcs, bool]:
        every = Arcs.every(self.data)
        if len(every) <= _LARGEST:
            return every, True
        return self.relaxation.arcs | (plan.arcs if plan else self.relaxation.arcs), False

    def _within_budgets(self, plan: Plan | None) -> Plan | None:
        if not plan or plan.left_out > (self.data.left_out or 0):
            return None
        data, weight = self.data, 1 / np.maximum(self.data.budget, 1e-9)
        for opened in self.closing.greedy(plan.opened, plan.bus_cost, weight, self.bound + self.relaxation.penalty):
            opening = np.bincount(data.shelter_in, data.cost * opened, len(weight))
            if (opening + plan.bus_cost <= data.budget).all() and (found := self._plan_with(opened, np.inf)):
                return found
        return None

    def _free_plan(self) -> Plan | None:
        """With the shelters that cost nothing and never fail, which no fleet or budget can rule out."""
        self.relaxation.open_only((self.data.cost == 0) & ~self.data.fails.any(axis=0))
        self.relaxation.solve()
        return whole_plan(self.relaxation, np.inf)

    def _plan_with(self, opened: np.ndarray, limit: float) -> Plan | None:
        self.relaxation.open_only(opened)
        self.relaxation.solve()
        plan = whole_plan(self.relaxation, limit)
        return plan if plan and plan.is_allowed and plan.distance <= limit * (1 + _SAME) else None

    def _exactly(self, aim: Aim, plan: Plan, bound: float, limit: float, effort: str) -> tuple[Plan, float]:
        """Improves plan and bound by branch and bound, when the gap and the size call for that effort."""

        def value(plan: Plan) -> float:
            return plan.distance if aim == "distance" else plan.cost_per_person

        # The cost depends on the exact optimum of the distance, so a small problem is solved to the end.
        gap = self.enough_gap if effort == "long" else 0 if aim == "distance" else self.limits.gap
        if relative_gap(value(plan), bound) <= gap or not self.limits.remaining_s:
            return plan, bound
        arcs = self.prices.within(limit - self.prices.value) | plan.arcs
        # The arcs of a basic solution leave nothing to search.
        choices = len(arcs) - len(plan.arcs)
        if choices > {"tiny": _TINY, "brief": _SMALL, "long": _LARGEST}[effort]:
            return plan, bound
        log.info("Branching on %s over %s arcs", aim, f"{len(arcs):,}")
        program = Reduced(self.data, arcs, aim, self.limits)
        program.limit_distance(limit * (1 + _SAME), self.prices)
        if len(program.open):
            program.keep_open(self.closing.needed(limit))
        solve = program.solve_buses_first if aim == "distance" and len(program.sent) else program.solve
        found, proved = solve(plan, gap, None if effort == "long" else _NODES)
        if found and found.is_allowed and found.distance <= limit * (1 + 1e-7) and value(found) < value(plan):
            plan = found
        return plan, max(bound, proved)

    def cheapest(self, tolerance: float = 0) -> Outcome:
        """The least M among plans at most `tolerance` longer than the shortest found."""
        if not self.plan:
            return Outcome.infeasible(self.reason, self.limits)
        self.limits = self.relaxation.limits = self.limits.restarted()
        self.relaxation.hurried = True
        limit = self.plan.distance * (1 + tolerance)
        earlier = [plan for plan in self.known if plan.distance <= limit]
        self.best = min([self.plan, *earlier], key=lambda plan: plan.cost_per_person)
        self.least = 0.0
        with suppress(OutOfTimeError):
            self._cheapen(limit, stretch=not tolerance)
        plan = self.best
        self.known.append(plan)
        if plan.distance <= limit * (1 + 1e-7):
            cost = Proof.of(plan.cost_per_person, self.least, self.limits, "min")
        else:
            reason = f"the bound is for plans as short as the shortest found, {limit:,.1f} person-km"
            cost = Proof.of(plan.cost_per_person, min(self.least, plan.cost_per_person), self.limits, "min")
            cost = replace(cost, status="feasible", reason=reason)
        distance = replace(Proof.of(plan.distance, self.bound, self.limits, "min"), seconds=self.seconds)
        if self.remark:
            distance = replace(distance, status="feasible", reason=self.remark)
        return Outcome(plan, distance, cost)

    def _cheapen(self, limit: float, stretch: bool) -> None:
        assert self.plan
        self.best, self.least = self._exactly("cost", self.best, self.least, limit, "tiny")
        if not self._within(self.limits.gap):
            enough = (self.best.opening_cost * self.data.per_person).max() * (1 - _SAME)
            for bound, opened in self.closing.bounds(limit):
                self.least = max(self.least, bound)
                if self.least >= enough:
                    break
                if opened is not None:
                    self._offer(self._plan_with(opened, limit))
        # Where rounding lost much, another rounded plan is most unlikely to be as short as the best one.
        if not self._within(self.enough_gap) and not (stretch and relative_gap(limit, self.prices.value) > _CLOSE):
            self._close_greedily(limit, 0)
        self.best, self.least = self._exactly("cost", self.best, self.least, limit, "brief")
        if stretch and not self._within(self.enough_gap):
            # The optimal distance is only known to within a gap, and the cost can hinge on what lies inside it.
            proved = relative_gap(self.plan.distance, self.bound) <= self.limits.gap
            longest = self.bound * (1 + (self.limits.gap if proved else self.enough_gap))
            if longest > limit and relative_gap(self.plan.distance, self.bound):
                before = self.best
                self._close_greedily(longest, self.least * (1 + 0.9 * self.enough_gap))
                self.best = self.best if self._within(self.enough_gap) else before
        if not self._within(self.enough_gap):
            self.best, self.least = self._exactly("cost", self.best, self.least, limit, "long")

    def _within(self, gap: float) -> bool:
        return relative_gap(self.best.cost_per_person, min(self.least, self.best.cost_per_person)) <= gap

    def _offer(self, plan: Plan | None) -> None:
        if plan and plan.cost_per_person < self.best.cost_per_person:
            self.best = plan

    def _close_greedily(self, limit: float, target: float) -> None:
        """Closes shelters until M is down to `target`, or the distance would pass the limit."""
        assert self.plan
        data, bus_cost, steps = self.data, self.best.bus_cost, []
        rounding = self.plan.distance - self.prices.value
        for opened in self.closing.greedy(self.best.opened, bus_cost, data.per_person, limit - rounding):
            steps.append(opened)
            opening = np.bincount(data.shelter_in, data.cost * opened, len(bus_cost))
            if ((opening + bus_cost) * data.per_person).max() <= target:
                break
        for opened in steps[:-4:-1]:
            if plan := self._plan_with(opened, limit):
                return self._offer(plan)
        return None
