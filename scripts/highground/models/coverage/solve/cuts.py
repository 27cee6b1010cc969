"""Bounds from the model over the sites alone, with rows from the flow's least cuts.

The people sheltered from any group of cells are at most what its open sites can take from it. All such rows together
say exactly what the sites can do, and a few of them nearly do.
"""

from collections.abc import Callable, Iterator

import highspy
import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack

from highground.models.coverage.solve.formulation import PARTS, over_sites
from highground.models.coverage.solve.problem import Problem
from highground.solving.proof import Limits
from highground.solving.solver import to_highs
from highground.solving.units import objective_unit

_VIOLATED = 1e-6
_MOST_ROUNDS, _FIRST_NODES, _TRIED = 80, 50, 3
# Of the time limit, to make plans of the last sets of sites.
_LAST_SHARE = 0.05
_STATUS = highspy.HighsModelStatus
_WITH_BOUND = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit)


class Relaxation:
    """Its columns are the sites, the cells and, for `fairest`, the lowest share."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem, self._limits, self._seen = problem, limits, set[bytes]()
        model = over_sites(problem)
        self._highs, gains = to_highs(model, limits), model.matrices.c
        self._unit, self._sites = objective_unit(gains), np.arange(len(problem.cost), dtype=np.int32)
        self._highs.changeColsCost(len(gains), np.arange(len(gains), dtype=np.int32), gains / self._unit)
        self._highs.setOptionValue("mip_improving_solution_save", True)
        # The bound decides when to stop, and this leaves room for a plan that is a little worse than the model thinks.
        self._highs.setOptionValue("mip_rel_gap", limits.gap / 2)
        self._cut(problem.flow(problem.fixed).short()[1], problem.fixed * 1.0)

    def bounds(self, best: Callable[[], np.ndarray]) -> Iterator[tuple[float, list[np.ndarray]]]:
        """Ever better bounds on the model's objective, each with sets of sites to try, until time or cuts run out."""
        self._set_whole(False)
        for _ in range(_MOST_ROUNDS):
            if not self._run(self._highs.getRunTime()):
                return
            point = np.array(self._highs.getSolution().col_value)
            yield self._highs.getObjectiveValue() * self._unit, []
            if not self._separate(point):
                break
        # The best plan so far can now be bettered with this bound in view, which may spare the search.
        yield np.inf, [best()]
        self._set_whole(True)
        # Counting nodes, not seconds, makes every machine find the same plan.
        nodes = _FIRST_NODES
        while self._limits.remaining_s > _LAST_SHARE * self._limits.time_limit_s:
            self._highs.setOptionValue("mip_max_nodes", min(nodes, 2**31 - 1))
            self._highs.setSolution(len(self._sites), self._sites, best() * 1.0)
            proved = self._run(-_LAST_SHARE * self._limits.time_limit_s)
            points = [np.array(each.col_value) for each in self._highs.getSavedMipSolutions()][: -_TRIED - 1 : -1]
            for point in points:
                point[self._sites] = point[self._sites].round()
            bound = self._highs.getInfo().mip_dual_bound if self._highs.getModelStatus() in _WITH_BOUND else np.inf
            yield bound * self._unit, [point[self._sites] > 0 for point in points]
            if self._limits.remaining_s and not sum(map(self._separate, points)):
                if proved:
                    return
                nodes *= 4

    def _run(self, more_s: float) -> bool:
        """HiGHS's clock runs on from one linear solve to the next, and starts again for each in whole numbers."""
        if not self._limits.remaining_s:
            return False
        self._highs.setOptionValue("time_limit", max(self._limits.remaining_s + more_s, 0))
        if self._highs.run() == highspy.HighsStatus.kError:
            highspy.Highs.resetGlobalScheduler(True)
            self._highs.run()
        return self._highs.getModelStatus() == _STATUS.kOptimal

    def _set_whole(self, whole: bool) -> None:
        self._highs.changeColsIntegrality(len(self._sites), self._sites, np.full(len(self._sites), whole, np.uint8))

    def _separate(self, point: np.ndarray) -> int:
        problem, opened = self._problem, point[self._sites].clip(0, 1)
        share = point[len(opened) + len(problem.demand)] / PARTS if problem.question.goal == "fairest" else None
        flow = problem.flow(np.zeros(len(opened), dtype=bool), share).open_partly(opened, problem.demand)
        return self._cut(flow.short()[1], opened, point) + self._cut(flow.stuck(), opened, point)

    def _cut(self, short: np.ndarray, opened: np.ndarray, point: np.ndarray | None = None) -> int:
        """Adds a row for each group of the short cells that full, open sites join, if `point` breaks it."""
        problem = self._problem
        cell, site = (each[short[problem.cell]] for each in (problem.cell, problem.site))
        asked = np.bincount(site, problem.demand[cell], len(opened))
        piece = problem.pieces(short, (opened > _VIOLATED) & (asked >= problem.capacity))
        count, cells = piece.max(initial=-1) + 1, np.flatnonzero(short)
        groups = csr_array((np.ones(len(cells)), (piece[cells], cells)), (count, len(short)))
        takes = coo_array((problem.demand[cell], (piece[cell], site)), (count, len(opened))).tocsr()
        # All the groups together too, since a closed site between two has its places only once.
        groups, takes = (vstack([each, csr_array(each.sum(axis=0)[None])], format="csr") for each in (groups, takes))
        takes.data = np.minimum(takes.data, problem.capacity[takes.indices])
        already = takes @ problem.fixed
        missing = (groups @ problem.demand - already).clip(0)
        # No site can make up more than is missing.
        takes.data = np.minimum(takes.data * ~problem.fixed[takes.indices], np.repeat(missing, np.diff(takes.indptr)))
        takes.eliminate_zeros()
        wanted = np.flatnonzero(missing > problem.rounding)
        rows, most = hstack([-takes, groups], format="csr")[wanted], already[wanted]
        if problem.needs_everyone:
            rows, most = _in_whole_sites(takes[wanted], missing[wanted] - problem.rounding, opened)
        broken = np.full(len(most), True) if point is None else rows @ point[: rows.shape[1]] > most + _VIOLATED
        kept = np.array([row for row in np.flatnonzero(broken).tolist() if self._is_new(rows, row)], dtype=np.int64)
        rows, none = rows[kept], np.full(len(kept), -np.inf)
        self._highs.addRows(len(kept), none, most[kept], rows.nnz, rows.indptr, rows.indices, rows.data)
        return len(kept)

    def _is_new(self, rows: csr_array, row: int) -> bool:
        own, known = slice(*rows.indptr[row : row + 2]), len(self._seen)
        self._seen.add(rows.indices[own].tobytes() + rows.data[own].tobytes())
        return len(self._seen) > known


def _in_whole_sites(takes: csr_array, missing: np.ndarray, opened: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """Rows for when nobody may be left: what is missing is made up, by so many sites, and by one more than now."""
    counts = np.zeros(len(missing))
    for row, amounts in enumerate(np.split(takes.data, takes.indptr[1:-1])[: len(missing)]):
        counts[row] = 1 + np.searchsorted(np.cumsum(np.sort(amounts)[::-1]), missing[row])
    helps, is_open = (takes > 0) * 1.0, opened > 1 - _VIOLATED
    lacking = np.flatnonzero(takes @ is_open < missing)
    rows = vstack([takes / np.maximum(missing, 1e-3)[:, None], helps, helps[lacking] * ~is_open], format="csr")
    return -rows, -np.concatenate([missing / np.maximum(missing, 1e-3), counts, np.ones(len(lacking))])
