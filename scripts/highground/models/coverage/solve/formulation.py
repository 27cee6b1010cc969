"""The three goals in linopy, over the literal assignment or over the sites alone.

The literal assignment is that of the capacitated covering problem, which siting's Model 2 has too.
"""

import linopy
import numpy as np

from highground.models.coverage.solve.problem import Problem
from highground.solving.algebra import along, axis, new_model, sum_by
from highground.solving.location import formulation as location
from highground.solving.location.instance import Question as SitingQuestion
from highground.solving.location.problem import Problem as Covering

# The lowest share is solved for in these parts, so that the solver's tolerance is far below any gap.
PARTS = 1024


def literal(problem: Problem, tighten: bool) -> linopy.Model:
    """Variables: `opened` by site, `people` by link, and for `fairest` the `lowest` share."""
    model, covering = new_model(), _as_covering(problem).with_a_link()
    people = model.add_variables(0, np.inf, coords=[axis("link", len(covering.cell))], name="people")
    opened = location.add_sites(model, covering)
    location.add_assignment(model, covering, people, opened, tighten)
    location.add_site_limits(model, covering, opened)
    area = problem.area[problem.cell] if len(problem.cell) else [0]
    _add_goal(model, problem, opened, sum_by(people, area, axis("area", len(problem.settled))))
    return model


def over_sites(problem: Problem) -> linopy.Model:
    """With `sheltered` by cell in place of `people`. It lacks the rows that tie those to the sites: see cuts.py."""
    model, covering, cells = new_model(), _as_covering(problem), axis("cell", len(problem.demand))
    opened = location.add_sites(model, covering)
    least = problem.demand * problem.needs_everyone
    sheltered = model.add_variables(along(cells, least), along(cells, problem.demand), name="sheltered")
    location.add_site_limits(model, covering, opened)
    if problem.question.goal == "least_cost":
        model.add_constraints(opened.sum() >= problem.fewest_sites(), name="whole sites")
    _add_goal(model, problem, opened, sum_by(sheltered, problem.area, axis("area", len(problem.settled))))
    return model


def _add_goal(model: linopy.Model, problem: Problem, opened: linopy.Variable, by_area: linopy.LinearExpression) -> None:
    """Every objective is maximised. That of `most_people` leaves out the settled people."""
    asked, areas = problem.question, by_area.indexes["area"]
    cost = (opened * along(opened.indexes["site"], problem.cost)).sum()
    if asked.goal == "most_people":
        model.add_objective(by_area.sum() - asked.price * cost, sense="max")
    elif asked.goal == "least_cost":
        if not (problem.needs_everyone and "sheltered" in model.variables):
            model.add_constraints(by_area.sum() >= problem.still_wanted, name="target")
        model.add_objective(-1 * cost, sense="max")
    else:
        lowest = model.add_variables(0, PARTS, name="lowest")
        owed = lowest * along(areas, problem.reachable / PARTS)
        model.add_constraints(by_area - owed >= along(areas, -problem.settled), name="each area's share")
        model.add_objective(1 * lowest, sense="max")


def hold_goal(model: linopy.Model, problem: Problem, value: float, slack: float) -> None:
    """Keeps the goal's value, the first part of a score, while other aims are solved for."""
    least = {"most_people": value - problem.settled.sum(), "fairest": value * PARTS}.get(problem.question.goal, value)
    model.add_constraints(model.objective.expression >= least - slack * max(abs(least), 1), name="goal held")


def _as_covering(problem: Problem) -> Covering:
    budget = problem.question.budget
    return Covering(
        SitingQuestion((1, 0, 0), "coverage", budget if np.isfinite(budget) else None, rules=problem.question.rules),
        problem.demand,
        problem.number,
        problem.capacity,
        problem.cost,
        np.zeros(len(problem.cost)),
        problem.fixed,
        problem.members,
        np.arange(len(problem.cell)),
        problem.cell,
        problem.site,
        np.ones(len(problem.cell)),
    )
