"""Re-checks a siting plan from the input tables, with no code of the formulation or the method."""

import numpy as np

from highground.solving.checking import require, require_at_most, require_equal
from highground.solving.location.instance import Instance, Plan, Question, Weights


def total_risk(instance: Instance, plan: Plan, weights: Weights) -> float:
    """(1.1)"""
    covered = instance.cells.risk.to_numpy()[instance.links.cell] @ plan.people
    housed = (instance.sites.risk * instance.sites.capacity)[plan.opened].sum()
    walked = instance.links.risk.to_numpy() @ plan.people
    return float(-weights[0] * covered + weights[1] * housed + weights[2] * walked)


def check_plan(instance: Instance, question: Question, plan: Plan) -> None:
    sites, load = instance.sites, plan.by_site(instance)
    places, opened = sites.capacity.to_numpy() * plan.opened, set(sites.site_id[plan.opened])
    require(plan.people >= 0, "a number of people is negative")
    require_at_most(load, places, "a shelter is closed or over capacity (1.2)")
    require_at_most(plan.by_cell(instance), instance.cells.demand, "a cell sends more people than it has (1.3)")
    if question.budget is not None:
        require(sites.cost[plan.opened].sum() <= question.budget * (1 + 1e-9), "the budget is exceeded (1.4)")
    if question.at_most is not None:
        require(len(opened) <= question.at_most, "too many shelters are open")
    if question.fill_exactly is not None:
        require(len(opened) == question.fill_exactly, "the wrong number of shelters is open")
        require_equal(load, places, "a shelter is not full")
    if question.min_people is not None:
        require_at_most(question.min_people, plan.people.sum(), "too few people are covered")
    question.rules.check(opened)
    value = plan.people.sum() if question.goal == "coverage" else total_risk(instance, plan, question.weights)
    require_equal(np.nan if plan.proof.objective is None else plan.proof.objective, value, "the objective is wrong")
