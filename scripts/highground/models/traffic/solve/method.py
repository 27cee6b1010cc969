"""Chooses the shelters for some scenarios, and says what is proved about the choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from highground.errors import NoPlanError
from highground.models.traffic.settings import Search
from highground.models.traffic.solve.bounds import Score
from highground.models.traffic.solve.equilibrium import Assignment, Equilibrium, Precision
from highground.models.traffic.solve.instance import Scenario, Sites
from highground.models.traffic.solve.judging import Contest, Judge
from highground.models.traffic.solve.search import Options, enumerate_sets, evolve, swap
from highground.solving.proof import Limits

# A shelter that draws fewer vehicles than this in every scenario is not worth building.
_IDLE = 0.5


@dataclass(frozen=True)
class Choice:
    """The best set found, or the least bad one. It has one equilibrium per scenario, or none if it strands anyone.

    `exhaustive` says that every set was solved or ruled out.
    """

    sites: Sites
    equilibria: list[Equilibrium]
    goal: Precision
    method: Literal["enumeration", "genetic", "assignment"]
    bound: float | None
    exhaustive: bool
    sets_solved: int = 0
    sets_skipped: int = 0
    progress: Sequence[tuple[int, Score]] = ()


def assign(scenario: Scenario, limits: Limits) -> Choice:
    """Background trips alone. The bound is on their Beckmann objective."""
    goal = Precision(max(limits.gap / 100, 1e-12), 0)
    found = Assignment(scenario).solve((), goal, limits=limits)
    bound = scenario.links.beckmann(found.volume) - found.excess_cost
    return Choice((), [found], goal, "assignment", bound, True)


def choose_shelters(
    judges: Sequence[Judge], at_most: int | None, search: Search, limits: Limits, hints: Sequence[Sites] = ()
) -> Choice:
    """`hints` are sets to try first."""
    options = Options.of(judges[0].scenario, at_most)
    listed = options.count <= search.enumerate_up_to or not options.room
    while True:
        contest, floor = Contest(judges, limits, screening=not listed), None
        for sites in hints:
            contest.score(sites)
        if listed:
            floor = enumerate_sets(contest, options)
        else:
            evolve(contest, options, search)
            swap(contest, options)
        if contest.out_of_time and not contest.best_score.fits:
            # The set with the most places is the likeliest to fit.
            by_size = sorted(options.free, key=lambda site: -judges[0].scenario.places[site])
            contest.score(options.with_required(by_size[: options.room]), contest.best_score)
        best = contest.best_score
        if contest.out_of_time and not best.fits and (floor is None or floor.fits):
            raise NoPlanError(
                f"Traffic found no set of shelters that fits in {limits.time_limit_s:g} s. Raise solver.time_limit_s."
            )
        equilibria = [] if best.stranded else [judge.equilibrium(contest.best) for judge in judges]
        # A load on the very edge of its limit may fall on the other side in the reported equilibrium.
        if best.stranded or _fresh_score(contest, contest.best).fits == best.fits:
            break
    sites = _without_idle(contest, equilibria) if equilibria else contest.best
    proved = (
        floor is not None and contest.settled and all(found.precision.meets(judges[0].goal) for found in equilibria)
    )
    bound = None
    if floor is not None and proved and best.fits:
        bound = _fresh_score(contest, contest.best).time if floor == best else floor.time
    return Choice(
        sites,
        [] if best.stranded else [judge.equilibrium(sites) for judge in judges],
        judges[0].goal,
        "enumeration" if listed else "genetic",
        bound,
        proved and (floor == best or not (floor or best).fits),
        len(contest.scores),
        len(contest.skipped),
        contest.progress,
    )


def _fresh_score(contest: Contest, sites: Sites) -> Score:
    return Contest(contest.judges, contest.limits).score(sites) or contest.best_score


def _without_idle(contest: Contest, equilibria: Sequence[Equilibrium]) -> Sites:
    """The best set less its idle shelters, if that costs under a tenth of the solver's gap."""
    scenarios = [judge.scenario for judge in contest.judges]
    busiest = np.max([found.loads / each.grain for found, each in zip(equilibria, scenarios, strict=True)], axis=0)
    sites = tuple(site for site in contest.best if busiest[site] >= _IDLE or site in scenarios[0].must_open)
    if sites in ((), contest.best) or contest.floor(sites).stranded:
        return contest.best
    for judge in contest.judges:
        judge.equilibrium(sites)
    score, best = _fresh_score(contest, sites), contest.best_score
    as_good = score.overflow <= best.overflow and score.time <= best.time * (1 + contest.limits.gap / 10)
    return sites if as_good and score.fits == best.fits else contest.best
