"""Model 3 at city size: settles most sites and links from cell prices.

Shelters are substitutes: the more are open, the higher each cell's price and the less a further shelter adds. So the
prices with only the sure sites open, and with all sites open, bracket the prices of every plan.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from highground.solving.location.formulation import formulate
from highground.solving.location.problem import Problem
from highground.solving.proof import Limits
from highground.solving.solver import to_highs

# Above the solver's tolerance on prices.
_MARGIN = 1e-6
_WORTH_SETTLING_LINKS = 3000
_DUAL, _PRIMAL = 1, 4
# With the sites fixed this is a transport problem, on which presolve, scaling and exact edge weights only cost time.
_FOR_A_NETWORK: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


def settle(problem: Problem, limits: Limits, from_links: int = _WORTH_SETTLING_LINKS) -> Problem:
    """For a problem with no budget or count. The optimum stays the same."""
    if problem.forced.all() or len(problem.link) < max(from_links, 1):
        return problem
    highs, cells = to_highs(formulate(problem, tighten=False), limits), np.unique(problem.cell)
    columns = len(problem.link) + np.arange(len(problem.cost), dtype=np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.zeros(len(columns), dtype=np.uint8))
    for option in _FOR_A_NETWORK.items():
        highs.setOptionValue(*option)
    bases: dict[str, highspy.HighsBasis] = {}

    def prices(which: str, opened: np.ndarray) -> np.ndarray | None:
        highs.changeColsBounds(len(columns), columns, opened * 1.0, opened * 1.0)
        if which in bases:
            highs.setBasis(bases[which])
        # The primal method is quicker from nothing, and the dual after a change of bounds.
        highs.setOptionValue("simplex_strategy", _DUAL if bases else _PRIMAL)
        highs.setOptionValue("time_limit", highs.getRunTime() + limits.remaining_s / 2)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        bases[which], price = highs.getBasis(), np.zeros(len(problem.demand))
        price[cells] = np.abs(highs.getSolution().row_dual[len(columns) :])
        return price

    sure, possible = problem.forced.copy(), np.ones(len(problem.cost), dtype=bool)
    useful = np.ones(len(problem.link), dtype=bool)
    while (high := prices("all", possible)) is not None:
        place_price = np.zeros(len(problem.cost))
        np.maximum.at(place_price, problem.site, problem.gain - high[problem.cell])
        undecided = (possible & ~sure).sum()
        sure |= possible & (problem.capacity * (place_price - _MARGIN) > problem.charge)
        if (low := prices("sure", sure)) is None:
            break
        useful &= problem.gain > np.minimum(low, high)[problem.cell] + place_price[problem.site] - _MARGIN
        possible &= sure | (problem.fill_alone(problem.gain - low[problem.cell] + _MARGIN)[0] > 0)
        if (possible & ~sure).sum() in (0, undecided):
            break
    return replace(problem, forced=sure).keep_links(useful).keep_sites(possible)
