"""Finds the best sites for the goal, and a bound that proves it."""

from dataclasses import dataclass

import numpy as np

from highground.models.coverage.solve.cuts import Relaxation
from highground.models.coverage.solve.formulation import PARTS, literal
from highground.models.coverage.solve.greedy import completed, swapped
from highground.models.coverage.solve.problem import Problem
from highground.solving.proof import Limits, relative_gap
from highground.solving.solver import OutOfTimeError, solve

# Up to this many links the literal model is about as quick, and where cuts are slow to close a gap it is quicker.
FEW_LINKS, _FEW_ROUNDS = 5000, 5


@dataclass
class Best:
    """The best sites so far, and a bound on the first part of their score."""

    problem: Problem
    opened: np.ndarray
    bound: float

    def __post_init__(self) -> None:
        self.score = self.problem.score(self.opened)

    def offer(self, opened: np.ndarray) -> bool:
        """Takes the sites unless they are worse."""
        score = self.problem.score(opened)
        if taken := not self.problem.beats(self.score, score):
            self.opened, self.score = opened, score
        return taken

    def improve(self, start: np.ndarray) -> None:
        opened = completed(self.problem, start, self.bound)
        if self.problem.beats(self.problem.score(opened), self.score):
            self.offer(opened)

    def polish(self, limits: Limits) -> None:
        """Swaps sites. For `fairest` it aims at a share that would close the gap."""
        if (goal := self.problem.question.goal) != "least_cost" and not self.is_within(limits.gap):
            share = self.bound / (1 + 0.99 * limits.gap) if goal == "fairest" else None
            self.improve(swapped(self.problem, self.opened, share, limits))

    def bound_by(self, objective: float) -> None:
        """Takes a bound on the formulation's objective."""
        problem, goal = self.problem, self.problem.question.goal
        if goal == "least_cost":
            bound = -problem.cost_at_least(-objective)
        else:
            bound = objective + problem.settled.sum() if goal == "most_people" else objective / PARTS
        self.bound = min(self.bound, bound)

    def is_within(self, gap: float) -> bool:
        return self.score[0] >= self.bound or relative_gap(self.score[0], self.bound) <= gap


def search(problem: Problem, starts: list[np.ndarray], limits: Limits, literally: bool) -> Best:
    """The first of `starts` obeys the rules and the budget."""
    bound = _with_every_site(problem)
    best = Best(problem, completed(problem, starts[0], bound), bound)
    for start in starts[1:]:
        if not best.is_within(0) and np.isfinite(problem.score(start)[0]):
            best.improve(start)
    if literally:
        _solve_literal(best, limits, tighten=False)
    elif not best.is_within(limits.gap):
        small, rounds, polished = len(problem.cell) <= FEW_LINKS, 0, None
        for objective, starts in Relaxation(problem, limits).bounds(lambda: best.opened):
            best.bound_by(objective)
            for opened in starts:
                if limits.remaining_s and not best.is_within(limits.gap):
                    best.improve(opened)
            if starts and best.opened is not polished:
                best.polish(limits)
                polished = best.opened
            rounds += bool(starts)
            if best.is_within(limits.gap) or (small and rounds == _FEW_ROUNDS):
                break
        if small and not best.is_within(limits.gap):
            _solve_literal(best, limits, tighten=True)
    return best


def _with_every_site(problem: Problem) -> float:
    """What the goal would reach if every site were open and only the fixed ones cost anything."""
    every, asked, least = np.ones(len(problem.cost), dtype=bool), problem.question, problem.cost[problem.fixed].sum()
    if asked.goal == "most_people":
        return problem.settled.sum() + problem.flow(every).people - asked.price * least
    return problem.lowest_share(every) if asked.goal == "fairest" else -least


def _solve_literal(best: Best, limits: Limits, tighten: bool) -> None:
    if not (limits.remaining_s and len(best.problem.cost)):
        return
    try:
        solution = solve(literal(best.problem, tighten), limits, {"opened": best.opened} if tighten else None)
    except OutOfTimeError:
        return
    assert solution is not None
    best.bound_by(solution.bound)
    best.improve(solution.values["opened"] > 0.5)
