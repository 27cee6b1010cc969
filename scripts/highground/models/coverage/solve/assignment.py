"""Who goes where, once the sites are chosen: most people, then from the deepest water, then the least minutes."""

import numpy as np

from highground.errors import CheckError
from highground.models.coverage.solve.flow import NOBODY
from highground.models.coverage.solve.problem import Problem
from highground.solving.algebra import along, axis, new_model, sum_by
from highground.solving.proof import Limits
from highground.solving.solver import run_highs, to_highs


def assign(
    problem: Problem, opened: np.ndarray, depth_class: np.ndarray, minutes: np.ndarray, share: float | None
) -> np.ndarray:
    """People by link. `depth_class` is by cell and `minutes` by link. No area falls below `share`."""
    usable = opened[problem.site] & (problem.capacity[problem.site] > NOBODY) & (problem.demand[problem.cell] > NOBODY)
    short = problem.flow(opened).short()[1]
    # The sites of the cells that are short of places are filled by those cells alone, and all others are sheltered.
    filled = np.bincount(problem.site[usable & short[problem.cell]], minlength=len(opened)) > 0
    kept = usable & (short[problem.cell] == filled[problem.site])
    link = np.flatnonzero(kept)
    people, cell, site = np.zeros(len(kept)), problem.cell[kept], problem.site[kept]
    if not len(link):
        return people
    minutes = minutes[link] / (minutes[link].max() or 1)
    model, links = new_model(), axis("link", len(link))
    sent = model.add_variables(0, np.inf, coords=[links], name="people")
    for name, owner, amount, exact in (
        ("cell", cell, problem.demand, ~short),
        ("site", site, problem.capacity, filled),
    ):
        for sign, own in (("=", exact[owner]), ("<=", ~exact[owner])):
            if own.any():
                used, group = np.unique(owner[own], return_inverse=True)
                rows = axis(f"{name} {sign}", len(used))
                total = sum_by(sent.isel(link=np.flatnonzero(own)), group, rows)
                model.add_constraints(total, sign, along(rows, amount[used]), name=str(rows.name))
    if share is not None:
        areas = axis("area", len(problem.settled))
        model.add_constraints(
            sum_by(sent, problem.area[cell], areas) >= along(areas, problem.owed(share)), name="share"
        )
    # Taking one person from deeper water moves at most one other at each site, so this weight puts depth first.
    depth = np.unique(depth_class[cell], return_inverse=True)[1] * short[cell] * (filled.sum() + 1)
    model.add_objective((sent * along(links, depth - minutes)).sum(), sense="max")
    unhurried = Limits(time_limit_s=np.inf)
    highs = to_highs(model, unhurried)
    if not run_highs(highs, unhurried):
        raise CheckError("The solver finds no assignment to shelters that can take these people.")
    found = np.array(highs.getSolution().col_value[: len(link)])
    people[link] = np.where(found > NOBODY, found, 0)
    return people
