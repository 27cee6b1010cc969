"""The upper level's two searches: every set in order of its bound, or the paper's genetic algorithm and then swaps."""

import logging
import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from highground.models.traffic.settings import Search
from highground.models.traffic.solve.bounds import WORST, Score
from highground.models.traffic.solve.instance import Sites
from highground.models.traffic.solve.judging import Contest

_log = logging.getLogger(__name__)


def count_sets(sites: int, at_most: int) -> int:
    return sum(math.comb(sites, size) for size in range(1, at_most + 1))


def enumerate_sets(contest: Contest, sites: int, at_most: int) -> Score:
    """Returns a score that no set beats: the best set's, unless time ran out."""
    every = (chosen for size in range(1, at_most + 1) for chosen in combinations(range(sites), size))
    queue = sorted((contest.floor(chosen), chosen) for chosen in every)
    for done, (floor, chosen) in enumerate(queue):
        if contest.out_of_time and floor < contest.best_score:
            return floor
        contest.score(chosen, contest.best_score)
        _log.info("%d of %d sets of shelters", done + 1, len(queue))
    return contest.best_score


def evolve(contest: Contest, sites: int, at_most: int, settings: Search) -> None:
    """Each generation breeds by tournaments and uniform crossover, and the fittest of parents and children live on."""
    random = np.random.default_rng(settings.seed)
    living: dict[Sites, Score] = {}
    born: set[Sites] = set()

    def admit(genes: np.ndarray) -> None:
        # A set that was born before mutates on, or the population would soon breed nothing but copies.
        for _ in range(sites):
            opened = random.permutation(np.flatnonzero(genes))[:at_most] if genes.any() else [random.integers(sites)]
            if (chosen := tuple(sorted(map(int, opened)))) not in born:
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
        parents = np.array([np.isin(np.arange(sites), chosen) for chosen in sorted(living, key=living.__getitem__)])
        for _ in range(math.ceil(settings.reproduction * settings.population)):
            mother, father = parents[random.integers(len(parents), size=(2, 2)).min(axis=1)]
            child = np.where(random.random(sites) < 0.5, mother, father)
            if random.random() < settings.mutation:
                child[random.integers(sites)] ^= True
            admit(child)
        _log.info("generation %d of %d", generation + 1, settings.generations)


def swap(contest: Contest, sites: int, at_most: int) -> None:
    """Ends when no set that opens, closes or swaps one shelter is better."""
    centre = None
    while centre != contest.best:
        centre = contest.best
        for chosen in _neighbours(centre, sites, at_most):
            if contest.out_of_time or contest.best != centre:
                break
            contest.score(chosen, contest.best_score)
            _log.info("swapping shelters, %d sets tried", len(contest.scores))


def _neighbours(centre: Sites, sites: int, at_most: int) -> Iterator[Sites]:
    closed = [site for site in range(sites) if site not in centre]
    changes = [{site} for site in range(sites)] + [{old, new} for old in centre for new in closed]
    return (chosen for change in changes if 0 < len(chosen := tuple(sorted({*centre} ^ change))) <= at_most)
