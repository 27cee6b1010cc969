"""What a solve may use, and what it proved."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import pandas as pd

from highground.solving.checking import require_at_most
from highground.workflow.job import Job

# Objective and bound that differ by less than this differ only by the solver's arithmetic.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Limits:
    """The clock starts when this is made, or at `restarted`."""

    solver: str = "highs"
    gap: float = 1e-4
    time_limit_s: float = 300
    threads: int = 1
    started: float = field(default_factory=time.perf_counter)

    @classmethod
    def of(cls, job: Job) -> Self:
        solver = job.study.solver
        return cls(solver.name, solver.gap, solver.time_limit_s, job.threads)

    def restarted(self) -> Self:
        return replace(self, started=time.perf_counter())

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining_s(self) -> float:
        return max(self.time_limit_s - self.elapsed_s, 0)


@dataclass(frozen=True)
class Proof:
    status: Literal["optimal", "feasible", "infeasible"]
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    reason: str | None = None
    verified: bool = False

    @classmethod
    def of(cls, objective: float, bound: float | None, limits: Limits, sense: Literal["min", "max"]) -> Self:
        """The status follows from the numbers alone, so `optimal` is never taken on trust.

        A bound that the plan beats by more than the solver's tolerance is no bound, and raises CheckError.
        """
        if bound is not None:
            sign = 1 if sense == "min" else -1
            require_at_most(sign * bound, sign * objective, "the plan is better than its own bound")
            bound = sign * min(sign * bound, sign * objective)
        gap = None if bound is None else relative_gap(objective, bound)
        status: Literal["optimal", "feasible"] = "optimal" if gap is not None and gap <= limits.gap else "feasible"
        finite_bound = None if bound is None or abs(bound) == float("inf") else bound + 0.0
        return cls(status, objective + 0.0, finite_bound, None if gap == float("inf") else gap, limits.elapsed_s)

    @classmethod
    def infeasible(cls, reason: str, limits: Limits) -> Self:
        return cls("infeasible", None, None, None, limits.elapsed_s, reason)

    def times(self, unit: float) -> Self:
        """For a proof that was made in this unit."""
        return replace(self, objective=self.objective and self.objective * unit, bound=self.bound and self.bound * unit)

    def in_words(self) -> str:
        if self.status == "infeasible":
            return f"Infeasible: {self.reason}"
        checked = " and re-checked" if self.verified else ""
        if self.status == "optimal":
            return f"Proved optimal (gap {self.gap:.3%}){checked}."
        if self.gap is None:
            return f"Feasible{checked}, but not proved optimal: there is no bound."
        return f"Feasible{checked}, but not proved optimal: the best plan is at most {self.gap:.2%} better."


def relative_gap(objective: float, bound: float) -> float:
    difference = abs(objective - bound)
    if difference <= _ROUNDING * max(1, abs(objective)):
        return 0.0
    return difference / abs(objective) if objective else float("inf")


def solves_frame(model: str, proofs: Iterable[tuple[str, Proof]]) -> pd.DataFrame:
    """Rows of `solves`, from (run, proof) pairs."""
    return pd.DataFrame([{"model": model, "run": run, **vars(proof)} for run, proof in proofs])
