"""Differences between optima, each with the range that the solves' bounds prove for it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from highground.solving.proof import Proof
from highground.workflow.job import present

_NEGLIGIBLE_PERCENT = 0.001
_DOUBT = 0.05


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

    def as_share(self, objective: float, amount: float = 1) -> str:
        """What this amount is worth, in percent of the objective. A range, where the bounds leave it in doubt."""
        factor = 100 * amount / (objective or 1)
        if self.high is None:
            return f"at least {_percent(factor * self.low)}"
        if factor * self.high < _NEGLIGIBLE_PERCENT:
            return f"less than {_percent(_NEGLIGIBLE_PERCENT)}"
        if self.high - self.low > _DOUBT * self.high:
            return f"{_percent(factor * self.low)} to {_percent(factor * self.high)}"
        return _percent(factor * self.value)


def _percent(number: float) -> str:
    return (
        f"{number:,.0f}%" if number >= 10 else f"{np.format_float_positional(number, 2, fractional=False, trim='-')}%"
    )


def worth_frame(measures: dict[str, Worth]) -> pd.DataFrame:
    """Rows of `housing_values`."""
    return pd.DataFrame([{"measure": measure, **vars(worth)} for measure, worth in measures.items()])
