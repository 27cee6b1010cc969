"""Models 1, 2 and 3 in linopy. `people` is the paper's p_i x_ij, and the objective is maximised."""

import linopy
import numpy as np

from highground.solving.algebra import along, axis, new_model, pick, sum_by
from highground.solving.location.problem import Problem
from highground.solving.units import budget_row


def formulate(problem: Problem, tighten: bool = True) -> linopy.Model:
    model = new_model()
    # (1.5)
    people = model.add_variables(0, np.inf, coords=[axis("link", len(problem.cell))], name="people")
    opened = add_sites(model, problem)
    model.add_objective(add_assignment(model, problem, people, opened, tighten), sense="max")
    add_site_limits(model, problem, opened)
    return model


def add_sites(model: linopy.Model, problem: Problem) -> linopy.Variable:
    """(1.6)"""
    return model.add_variables(
        along(axis("site", len(problem.cost)), problem.forced * 1.0), 1, name="opened", integer=True
    )


def add_assignment(
    model: linopy.Model,
    problem: Problem,
    people: linopy.Variable,
    opened: linopy.Variable,
    tighten: bool,
    tag: str = "",
) -> linopy.LinearExpression:
    """Adds who may go where, and returns the plan's value. `tag` tells apart several assignments in one model."""
    used, cell = np.unique(problem.cell, return_inverse=True)
    cells, sites, links = axis(f"cell{tag}", len(used)), opened.indexes["site"], people.indexes[people.dims[0]]
    demand = problem.demand[problem.cell]

    spare = opened * along(sites, problem.capacity) - sum_by(people, problem.site, sites)
    model.add_constraints(spare, "=" if problem.full else ">=", 0, name=f"capacity (1.2){tag}")
    sent = sum_by(people, cell, cells)
    model.add_constraints(sent <= along(cells, problem.demand[used]), name=f"demand (1.3){tag}")
    if problem.question.min_people is not None:
        model.add_constraints(people.sum() >= problem.question.min_people, name=f"coverage held{tag}")

    # Implied by (1.2) in whole numbers, but it makes the bound far tighter.
    small = np.flatnonzero((demand < problem.capacity[problem.site]) & ~problem.forced[problem.site])
    if tighten and len(small):
        rows = axis(f"small_link{tag}", len(small))
        allowed = pick(opened, problem.site[small], rows) * along(rows, demand[small])
        model.add_constraints(pick(people, small, rows) - allowed <= 0, name=f"link needs an open site{tag}")

    # (1.1), (1.10), (A.1)
    return (people * along(links, problem.gain)).sum() - (opened * along(sites, problem.charge)).sum()


def add_site_limits(model: linopy.Model, problem: Problem, opened: linopy.Variable) -> None:
    asked, sites = problem.question, opened.indexes["site"]
    if asked.budget is not None and problem.cost.any():
        costs, budget = budget_row(problem.cost, asked.budget)
        model.add_constraints((opened * along(sites, costs)).sum() <= budget, name="budget (1.4)")
    if asked.fill_exactly is not None:
        model.add_constraints(opened.sum() == asked.fill_exactly, name="count")
    elif problem.most_sites < len(sites):
        model.add_constraints(opened.sum() <= problem.most_sites, name="count")
    if asked.rules.quotas:
        (quota, site), quotas = np.nonzero(problem.members), axis("quota", len(problem.members))
        inside = sum_by(pick(opened, site, axis("member", len(site))), quota, quotas)
        model.add_constraints(inside >= along(quotas, asked.rules.minimums), name="shelters per area")
