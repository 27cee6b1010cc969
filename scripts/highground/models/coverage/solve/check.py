"""The re-check of a plan, in plain arrays. It shares nothing with the formulation or the flow."""

import numpy as np

from highground.models.coverage.solve.instance import Instance, Plan, Question
from highground.solving.checking import TOLERANCE, require, require_at_most, require_equal


def check_plan(instance: Instance, question: Question, plan: Plan) -> None:
    cells, sites, opened, people = instance.cells, instance.sites, plan.opened, plan.people
    cell, site = instance.links.cell.to_numpy(), instance.links.site.to_numpy()
    need, sheltered = cells.in_need.to_numpy(float), np.bincount(cell, people, len(cells))
    existing, allowed = (sites.kind == "existing").to_numpy(), ~sites.site_id.isin(question.rules.never_open).to_numpy()
    cost = sites.cost.to_numpy(float)[opened & ~existing].sum()

    require(people >= 0, "a walk has fewer than no people")
    require(opened[existing], "an existing shelter is closed")
    require(opened[site[people > 0]], "someone is sent to a site that is not open")
    require_at_most(sheltered, need, "a cell sends more people than are in need")
    require_at_most(np.bincount(site, people, len(sites)), sites.capacity, "a shelter is over its capacity")
    question.rules.check(set(sites.site_id[opened & ~existing]))
    require(not _room_for_more(instance, people, opened), "the open shelters could take more people")

    if question.goal == "least_cost":
        enough = people.sum() >= question.target_share * need.sum() * (1 - TOLERANCE)
        require(
            enough or not _room_for_more(instance, people, allowed), "it misses a target that more sites would near"
        )
        value = cost
    elif question.goal == "fairest":
        within_reach = np.isin(np.arange(len(cells)), cell[allowed[site]]) & (need > 0)
        areas = cells.assign(sheltered=sheltered)[within_reach].groupby("area")[["sheltered", "in_need"]].sum()
        value = (areas.sheltered / areas.in_need).min() if len(areas) else 0.0
    else:
        value = people.sum() - (cost / question.max_cost_per_person if question.max_cost_per_person else 0)
    if question.goal != "least_cost":
        require(cost <= question.budget * (1 + 1e-9), "the sites cost more than the budget")
    require_equal(np.array(plan.proof.objective), value, "the objective is not that of the plan")


def _room_for_more(instance: Instance, people: np.ndarray, usable: np.ndarray) -> bool:
    """Whether someone without a place could get one, if need be by moving others from shelter to shelter."""
    cell, site = instance.links.cell.to_numpy(), instance.links.site.to_numpy()
    waiting = instance.cells.in_need.to_numpy(float) - np.bincount(cell, people, len(instance.cells)) > TOLERANCE
    reached = np.zeros(len(usable), dtype=bool)
    while (new := waiting[cell] & usable[site] & ~reached[site]).any():
        reached[site[new]] = True
        waiting[cell[reached[site] & (people > TOLERANCE)]] = True
    free = instance.sites.capacity.to_numpy(float) - np.bincount(site, people, len(usable))
    return bool((free[reached] > TOLERANCE).any())
