"""The upper level's two searches: every set in order of its bound, or the paper's genetic algorithm and then swaps."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from highground.models.traffic.settings import Search
from highground.models.traffic.solve.bounds import WORST, Score
from highground.models.traffic.solve.instance import Scenario, Sites
from highground.models.traffic.solve.judging import Contest

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Options:
    """The sets that may be chosen: the required shelters, and up to `room` of the `free` ones."""

    required: Sites
    free: Sites
    room: int

    @classmethod
    def of(cls, scenario: Scenario, at_most: int | None) -> Self:
        free = tuple(
            site for site in range(len(scenario.sites)) if site not in scenario.must_open + scenario.never_open
        )
        return cls(
            scenario.must_open, free, min(len(free), at_most - len(scenario.must_open)) if at_most else len(free)
        )

    @property
    def sizes(self) -> range:
        """How many of the free ones may open."""
        return range(0 if self.required else 1, self.room + 1)

    @property
    def count(self) -> int:
        return sum(math.comb(len(self.free), size) for size in self.sizes)

    def with_required(self, chosen: Iterable[int]) -> Sites:
        return tuple(sorted([*self.required, *map(int, chosen)]))


def enumerate_sets(contest: Contest, options: Options) -> Score:
    """Returns a score that no set beats: the best set's, unless time ran out."""
    every = (options.with_required(chosen) for size in options.sizes for chosen in combinations(options.free, size))
    queue = sorted((contest.floor(chosen), chosen) for chosen in every)
    for done, (floor, chosen) in enumerate(queue):
        if contest.out_of_time and floor < contest.best_score:
            return floor
        contest.score(chosen, contest.best_score)
        _log.info("%d of %d sets of shelters", done + 1, len(queue))
    return contest.best_score


def evolve(contest: Contest, options: Options, settings: Search) -> None:
    """Each generation breeds by tournaments and uniform crossover, and the fittest of parents and children live on."""
    random, free, sites = np.random.default_rng(settings.seed), np.array(options.free), len(options.free)
    living: dict[Sites, Score] = {}
    born: set[Sites] = set()

    def admit(genes: np.ndarray) -> None:
        # A set that was born before mutates on, or the population would soon breed nothing but copies.
        for _ in range(sites):
            some = genes.any() or options.required
            opened = random.permutation(free[genes])[: options.room] if some else [free[random.integers(sites)]]
            if (chosen := options.with_required(opened)) not in born:
                break
            genes[random.integers(sites)] ^= True
        born.add(chosen)
        weakest = max(living.values()) if len(living) == settings.population else WORST
        if not contest.out_of_time and (score := contest.score(chosen, weakest)) is not None:
            living[chosen] = score
            if len(living) > settings.population:
                del living[max(living, key=living.__getitem__)]

    for density in np.linspace(1, 0.2, settings.population):
        admit(random.random(sites) < density)
    for generation in range(settings.generations):
        if contest.out_of_time:
            return
        parents = np.array([np.isin(free, chosen) for chosen in sorted(living, key=living.__getitem__)])
        for _ in range(math.ceil(settings.reproduction * settings.population)):
            mother, father = parents[random.integers(len(parents), size=(2, 2)).min(axis=1)]
            child = np.where(random.random(sites) < 0.5, mother, father)
            if random.random() < settings.mutation:
                child[random.integers(sites)] ^= True
            admit(child)
        _log.info("generation %d of %d", generation + 1, settings.generations)


def swap(contest: Contest, options: Options) -> None:
    """Ends when no set that opens, closes or swaps one shelter is better."""
    centre = None
    while centre != contest.best:
        centre = contest.best
        for chosen in _neighbours(centre, options):
            if contest.out_of_time or contest.best != centre:
                break
            contest.score(chosen, contest.best_score)
            _log.info("swapping shelters, %d sets tried", len(contest.scores))


def _neighbours(centre: Sites, options: Options) -> Iterator[Sites]:
    opened, closed = ([site for site in options.free if (site in centre) == inside] for inside in (True, False))
    changes = [{site} for site in options.free] + [{old, new} for old in opened for new in closed]
    return (options.with_required(chosen) for change in changes if len(chosen := {*opened} ^ change) in options.sizes)
