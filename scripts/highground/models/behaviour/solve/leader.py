"""The leader's constraints, (2.2) and (2.12) among them, as rows over the sites."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

from highground.models.behaviour.solve.instance import Question
from highground.solving.location.instance import affordable
from highground.solving.units import budget_row

BARRED, FREE, OPEN = -1, 0, 1
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Leader:
    """A set of sites is allowed when it agrees with `status` and `rows @ opened <= limits`."""

    status: np.ndarray
    rows: np.ndarray
    limits: np.ndarray
    most_sites: int

    @classmethod
    def of(cls, sites: pd.DataFrame, question: Question) -> Self:
        rules, cost = question.rules, sites.cost.to_numpy(dtype=float)
        forced, barred = rules.forced(sites), rules.barred(sites)
        usable = cost[forced | ~barred]
        most = min(len(usable), len(usable) if question.at_most is None else question.at_most)
        rows: list[tuple[np.ndarray, float]] = []
        if question.budget is not None:
            most = min(most, affordable(usable, question.budget))
            if np.sort(usable)[::-1][:most].sum() > question.budget * (1 + 1e-12):
                rows.append(budget_row(cost, question.budget))
        rows.append((np.ones(len(sites)), most))
        rows += zip(-1.0 * rules.members(sites), -rules.minimums, strict=True)
        rows += [(sites.site_id.isin(ids).to_numpy(dtype=float), cap) for ids, cap in question.caps]
        status = np.select([forced, barred], [OPEN, BARRED], FREE).astype(np.int8)
        limits = np.array([limit for _, limit in rows], dtype=float) + _ROUNDING
        return cls(status, np.array([row for row, _ in rows]), limits, most)

    def allows(self, opened: np.ndarray) -> bool:
        settled = self.status != FREE
        return bool((self.rows @ opened <= self.limits).all() and (opened == (self.status == OPEN))[settled].all())

    def any_allowed(self) -> np.ndarray | None:
        """An allowed set that takes as little of the first row, the budget or the count, as can be; or None."""
        opened = self.status == OPEN
        if not self.allows(opened) and len(opened):
            found = milp(
                self.rows[0],
                constraints=LinearConstraint(self.rows, ub=self.limits),
                integrality=np.ones(len(opened)),
                bounds=Bounds(opened * 1.0, (self.status != BARRED) * 1.0),
                options={"mip_rel_gap": 0},
            )
            opened = found.x > 0.5 if found.success else opened
        return opened if self.allows(opened) else None

    def additions(self, opened: np.ndarray) -> np.ndarray:
        """The sites that can be added to `opened` to give an allowed set."""
        fits = (self.rows <= (self.limits - self.rows @ opened)[:, None]).all(axis=0)
        return np.flatnonzero(fits & ~opened & (self.status == FREE))

    def rounded(self, status: np.ndarray, openness: np.ndarray) -> np.ndarray:
        """The open sites of `status`, and as many free ones as fit, the most open first. A quota may go unmet."""
        opened = status == OPEN
        spare, likely = self.limits - self.rows @ opened, np.flatnonzero((status == FREE) & (openness > 0.1))
        for site in likely[np.argsort(-openness[likely], kind="stable")]:
            if (self.rows[:, site] <= np.maximum(spare, 0)).all():
                opened[site], spare = True, spare - self.rows[:, site]
        return opened

    def settle(self, status: np.ndarray) -> np.ndarray | None:
        """`status` with what the rows then imply, or None when no allowed set agrees with it."""
        status = status.copy()
        while True:
            free = np.flatnonzero(status == FREE)
            rows = self.rows[:, free]
            spare = self.limits - self.rows @ (status == OPEN) - np.minimum(rows, 0).sum(axis=1)
            if (spare < 0).any():
                return None
            barred, forced = (rows > spare[:, None]).any(axis=0), (-rows > spare[:, None]).any(axis=0)
            if not (barred | forced).any():
                return status
            status[free[barred]], status[free[forced]] = BARRED, OPEN
