"""Models 1, 2 and 3 in linopy. `people` is the paper's p_i x_ij, and the objective is maximised."""

import linopy
import numpy as np

from highground.models.algebra import along, axis, new_model, pick, sum_by
from highground.models.siting.problem import Problem


def formulate(problem: Problem, tighten: bool = True) -> linopy.Model:
    asked, model = problem.question, new_model()
    used, cell = np.unique(problem.cell, return_inverse=True)
    cells, sites, links = axis("cell", len(used)), axis("site", len(problem.cost)), axis("link", len(cell))
    demand = problem.demand[problem.cell]

    # (1.5), (1.6)
    people = model.add_variables(0, np.inf, coords=[links], name="people")
    opened = model.add_variables(along(sites, problem.forced * 1.0), 1, name="opened", integer=True)

    # (1.1), (1.10), (A.1)
    gains = (people * along(links, problem.gain)).sum()
    model.add_objective(gains - (opened * along(sites, problem.charge)).sum(), sense="max")

    spare = opened * along(sites, problem.capacity) - sum_by(people, problem.site, sites)
    model.add_constraints(spare, "=" if problem.full else ">=", 0, name="capacity (1.2)")
    model.add_constraints(sum_by(people, cell, cells) <= along(cells, problem.demand[used]), name="demand (1.3)")
    if asked.budget is not None and problem.cost.any():
        # In shelters rather than dollars, which keeps the row well scaled.
        unit = problem.cost.max()
        model.add_constraints(
            (opened * along(sites, problem.cost / unit)).sum() <= asked.budget / unit, name="budget (1.4)"
        )
    if asked.fill_exactly is not None:
        model.add_constraints(opened.sum() == asked.fill_exactly, name="count")
    elif problem.most_sites < len(sites):
        model.add_constraints(opened.sum() <= problem.most_sites, name="count")
    if asked.min_people is not None:
        model.add_constraints(people.sum() >= asked.min_people, name="coverage held")

    # Implied by (1.2) in whole numbers, but it makes the bound far tighter.
    small = np.flatnonzero((demand < problem.capacity[problem.site]) & ~problem.forced[problem.site])
    if tighten and len(small):
        rows = axis("small_link", len(small))
        allowed = pick(opened, problem.site[small], rows) * along(rows, demand[small])
        model.add_constraints(pick(people, small, rows) - allowed <= 0, name="link needs an open site")
    return model
