"""Scores sets of shelters by (1) to (3)."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from highground.models.traffic.solve.bounds import WORST, Bounds, Score
from highground.models.traffic.solve.equilibrium import Assignment, Equilibrium, Precision
from highground.models.traffic.solve.instance import Scenario, Sites
from highground.solving.proof import Limits

_STARTS_KEPT = 12


@dataclass(frozen=True)
class Level:
    """A precision, and the relative errors in total time and in any load that are allowed for at it."""

    goal: Precision
    time_error: float
    load_error: float


# The allowances come from trials and are no bounds, so only the search that proves nothing uses them.
_SCREENING = (Level(Precision(1e-4, 1e-1), 5e-3, 0.1), Level(Precision(1e-6, 1e-3), 5e-4, 0.05))


def final_precision(solver_gap: float) -> Precision:
    """Total time converges far more slowly than the gap does, hence the wide margin."""
    return Precision(max(solver_gap * 1e-4, 1e-12), max(solver_gap * 1e-2, 1e-8))


@dataclass(frozen=True)
class Verdict:
    """`hope` is the best that the score could be, given the errors of its level."""

    level: int
    score: Score
    hope: Score
    settled: bool = True


class Judge:
    """Scores sets in one scenario. It remembers every verdict, and starts each equilibrium from a like one."""

    def __init__(self, scenario: Scenario, solver_gap: float) -> None:
        self.scenario, self.assignment = scenario, Assignment(scenario)
        self.goal = final_precision(solver_gap)
        self.levels = [*(level for level in _SCREENING if level.goal.gap > self.goal.gap), Level(self.goal, 0, 0)]
        self._verdicts: dict[Sites, Verdict] = {}
        self._floors: dict[Sites, Score] = {}
        self._reported: dict[Sites, Equilibrium] = {}
        self._starts: deque[Equilibrium] = deque(maxlen=_STARTS_KEPT)

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self.assignment)

    def floor(self, sites: Sites) -> Score:
        if sites not in self._floors:
            self._floors[sites] = self._bounds.floor(sites)
        known = self._verdicts.get(sites)
        return max(self._floors[sites], known.hope) if known else self._floors[sites]

    def verdict(self, sites: Sites, level: int) -> Verdict:
        """At that level or a finer one."""
        if sites not in self._verdicts or self._verdicts[sites].level < level:
            start = min(reversed(self._starts), key=lambda known: len({*known.sites} ^ {*sites}), default=None)
            found = self.assignment.solve(sites, self.levels[level].goal, start)
            if start and start.sites == sites:
                self._starts = deque((known for known in self._starts if known is not start), _STARTS_KEPT)
            self._starts.append(found)
            self._record(found, level)
        return self._verdicts[sites]

    def equilibrium(self, sites: Sites) -> Equilibrium:
        """The one to report. It starts from an empty network, so it does not depend on the search."""
        if sites not in self._reported:
            self._reported[sites] = self.assignment.solve(sites, self.goal)
            self._record(self._reported[sites], len(self.levels) - 1)
        return self._reported[sites]

    def _record(self, found: Equilibrium, number: int) -> None:
        level, scenario = self.levels[number], self.scenario
        loads = np.concatenate([found.loads, found.volume])
        limits = np.concatenate([scenario.places, scenario.link_limits])
        overflow, least = (
            scenario.rounded(scenario.excess(loads * part, limits).sum()) for part in (1, 1 - level.load_error)
        )
        score, hope = (
            Score(0.0, overflow, found.total_time),
            Score(0.0, least, found.total_time * (1 - level.time_error)),
        )
        self._verdicts[found.sites] = Verdict(number, score, hope, found.precision.meets(level.goal))


class Contest:
    """The best set so far for some scenarios, by their mean time and the sum of their overflows.

    With `screening`, a set is solved only as precisely as telling it from the best one needs.
    """

    def __init__(self, judges: Sequence[Judge], limits: Limits, screening: bool = False) -> None:
        self.judges, self.limits = judges, limits
        self._levels = range(len(judges[0].levels))[0 if screening else -1 :]
        self.best: Sites = ()
        self.best_score = WORST
        self.scores: dict[Sites, Score] = {}
        self.skipped: set[Sites] = set()
        self.settled = True
        # Each time the best set changed: how many sets had been scored, and its score.
        self.progress: list[tuple[int, Score]] = []

    @property
    def out_of_time(self) -> bool:
        return bool(self.best) and not self.limits.remaining_s

    def floor(self, sites: Sites) -> Score:
        return _together([judge.floor(sites) for judge in self.judges])

    def score(self, sites: Sites, to_beat: Score = WORST) -> Score | None:
        """None when a bound shows that the set is worse than `to_beat`."""
        if sites in self.scores:
            return self.scores[sites]
        score = self.floor(sites)
        if score > to_beat:
            self.skipped.add(sites)
            return None
        for level in () if score.stranded else self._levels:
            verdicts = [judge.verdict(sites, level) for judge in self.judges]
            self.settled &= all(verdict.settled for verdict in verdicts)
            score = _together([verdict.score for verdict in verdicts])
            if _together([verdict.hope for verdict in verdicts]) > self.best_score:
                break
        self.skipped.discard(sites)
        self.scores[sites] = score
        if not self.best or _rank(score, sites) < _rank(self.best_score, self.best):
            self.best, self.best_score = sites, score
            self.progress.append((len(self.scores), score))
        return score


def _together(scores: Sequence[Score]) -> Score:
    stranded, overflow, time = map(sum, zip(*scores, strict=True))
    return Score(stranded, float(f"{overflow:.12g}"), time / len(scores))


def _rank(score: Score, sites: Sites) -> tuple:
    """Of sets that tie, the smallest wins, and then the one whose sites come first in the file."""
    return score.stranded, score.overflow, float(f"{score.time:.9g}"), len(sites), sites
