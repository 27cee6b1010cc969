"""Seeded combinations of settings. HIGHGROUND_DRAWS=200 draws more of them than the test run has time for."""

import os

import numpy as np
import pytest

SIZES = [1, 1e-9, 1e-5, 1e4, 1e9]
NO_TIME = 1e-9


def seeds(count):
    return pytest.mark.parametrize("seed", range(int(os.environ.get("HIGHGROUND_DRAWS", count))))


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng([seed, 1])

    def one(self, *options):
        return options[self.random.integers(len(options))]

    def size(self):
        return self.one(*SIZES)

    def solver(self):
        return {"gap": self.one(1e-7, 1e-4, 0.05), "time_limit_s": self.one(60, 60, NO_TIME)}

    def rules(self, ids):
        first, second = map(str, self.random.choice(ids, 2, replace=False))
        return {"must_open": self.one([], [first]), "never_open": self.one([], [second])}


def assert_true_proof(row, least, solver, unit=1, near=1e-6):
    """`row` of `solves` minimises, in multiples of `unit`. `least` is the oracle's optimum."""
    objective, bound, slack = row.objective / unit, row.bound / unit, near * max(1, abs(least))
    assert row.verified and bound - slack <= least <= objective + slack
    assert row.status == "optimal" or solver["time_limit_s"] == NO_TIME
    if row.status == "optimal":
        assert objective - least <= solver["gap"] * abs(objective) + slack
