"""Differences between optima, each with the range that the solves' bounds prove for it."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from highground.models.proof import Proof
from highground.workflow.job import present


@dataclass(frozen=True)
class Worth:
    value: float
    low: float
    high: float | None

    @classmethod
    def between(cls, better: Proof, worse: Proof, per: float = 1) -> Self:
        """`better` solves a relaxation of what `worse` solves, so the true difference is not negative."""
        upper, lower = present(better.objective), present(worse.objective)
        low = 0.0 if worse.bound is None else max(upper - worse.bound, 0)
        high = None if better.bound is None else max(better.bound - lower, 0) / per
        return cls(max(upper - lower, 0) / per, low / per, high)


def worth_frame(measures: dict[str, Worth]) -> pd.DataFrame:
    """Rows of `housing_values`."""
    return pd.DataFrame([{"measure": measure, **vars(worth)} for measure, worth in measures.items()])
