"""One set of sites for several floods. People are assigned anew under each flood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from highground.solving.algebra import axis, new_model
from highground.solving.location.check import check_plan
from highground.solving.location.formulation import add_assignment, add_site_limits, add_sites
from highground.solving.location.instance import Instance, Plan, Question
from highground.solving.location.method import close_idle, solve_siting, why_infeasible
from highground.solving.location.problem import Problem
from highground.solving.location.reduction import contenders, drop_links, quick_bound
from highground.solving.location.scaling import Units
from highground.solving.proof import Limits, Proof
from highground.solving.site_rules import SiteRules
from highground.solving.solver import OutOfTimeError, solve


@dataclass(frozen=True)
class Scored:
    """A set of sites, and its best assignment under each flood. Its risk is infinite where it has none."""

    opened: np.ndarray
    plans: tuple[Plan, ...]

    @property
    def risks(self) -> np.ndarray:
        return np.array([np.inf if plan.proof.objective is None else plan.proof.objective for plan in self.plans])


@dataclass(frozen=True)
class Floods:
    """The instances have the same cells and sites in the same order."""

    instances: Sequence[Instance]
    question: Question
    limits: Limits

    def score(self, opened: np.ndarray) -> Scored:
        sites = self.instances[0].sites
        fixed = replace(self.question, rules=SiteRules.exactly(sites.site_id[opened], sites))
        return Scored(opened, tuple(solve_siting(instance, fixed, self.limits) for instance in self.instances))

    def least_expected(self, probabilities: np.ndarray, known: Sequence[Scored]) -> tuple[Proof, Scored | None]:
        return self._minimise(probabilities[None, :], np.zeros(1), known)

    def least_regret(self, least_risks: np.ndarray, known: Sequence[Scored]) -> tuple[Proof, Scored | None]:
        return self._minimise(np.eye(len(least_risks)), least_risks, known)

    def _minimise(self, mixes: np.ndarray, offsets: np.ndarray, known: Sequence[Scored]) -> tuple[Proof, Scored | None]:
        """Minimises the largest of `mixes @ risks - offsets`. The plans in `known` obey the question."""
        limits, units = self.limits.restarted(), Units.of(self.instances, self.question)
        offsets, asked = offsets / units.value, units.question(self.question)

        def worst(scored: Scored) -> float:
            risks = scored.risks / units.value
            return float((mixes @ risks - offsets).max()) if np.isfinite(risks).all() else np.inf

        problems = [drop_links(Problem.of(units.instance(instance), asked)) for instance in self.instances]
        start = min(known, key=worst, default=None)
        start = start if start and np.isfinite(worst(start)) else None
        if start:
            # The largest is at least any mean, so each mean rules out some sites.
            for share in np.unique(np.vstack([np.full(len(mixes), 1 / len(mixes)), np.eye(len(mixes))]), axis=0):
                chosen = start.opened[problems[0].site_number]
                kept = contenders(problems, share @ mixes, -worst(start) - share @ offsets, chosen)
                problems = [problem.keep_sites(kept) for problem in problems]
        try:
            found = self._solve(problems, mixes, offsets, start, limits) if len(problems[0].cost) else None
        except OutOfTimeError:
            if start is None:
                raise
            found = start.opened, -np.inf
        if found is None:
            if start is None or len(problems[0].cost):
                return Proof.infeasible(why_infeasible(self.instances[0], self.question), limits), None
            found = start.opened, worst(start)
        # Scoring solves each flood's assignment afresh and re-checks it.
        scored = min([self.score(found[0]), *([start] if start else [])], key=worst)
        for instance, plan in zip(self.instances, scored.plans, strict=True):
            check_plan(instance, self.question, plan)
        bound = found[1]
        if np.isinf(bound):
            bound = float((-mixes @ [quick_bound(problem) for problem in problems] - offsets).max())
        return replace(Proof.of(worst(scored), bound, limits, "min").times(units.value), verified=True), scored

    def _solve(
        self, problems: list[Problem], mixes: np.ndarray, offsets: np.ndarray, start: Scored | None, limits: Limits
    ) -> tuple[np.ndarray, float] | None:
        """The open sites, and the bound."""
        model, values, first = new_model(), [], problems[0]
        opened, worst = add_sites(model, first), model.add_variables(name="worst")
        add_site_limits(model, first, opened)
        for number, problem in enumerate(each.with_a_link() for each in problems):
            people = model.add_variables(0, coords=[axis(f"link{number}", len(problem.link))], name=f"people{number}")
            values.append(add_assignment(model, problem, people, opened, True, f" {number}"))
        for number, (mix, offset) in enumerate(zip(mixes, offsets, strict=True)):
            mixed = sum((weight * value for weight, value in zip(mix, values, strict=True) if weight), 1.0 * worst)
            model.add_constraints(mixed >= -offset, name=f"worst {number}")
        model.add_objective(1.0 * worst)
        solution = solve(model, limits, {"opened": start.opened[first.site_number]} if start else None)
        if solution is None:
            return None
        used = np.zeros(len(first.cost), dtype=bool)
        for number, problem in enumerate(problems):
            used[problem.site[solution.values[f"people{number}"][: len(problem.link)] > 0]] = True
        chosen = np.zeros(len(self.instances[0].sites), dtype=bool)
        chosen[first.site_number] = close_idle(self.instances[0], first, solution.values["opened"] > 0.5, used)
        return chosen, solution.bound
