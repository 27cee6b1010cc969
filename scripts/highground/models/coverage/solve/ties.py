"""Among sets of sites that serve the goal as well: most people, least cost, deepest water first, least minutes."""

from dataclasses import replace

import numpy as np

from highground.models.coverage.solve.formulation import hold_goal, literal
from highground.models.coverage.solve.greedy import added_to, completed, pruned
from highground.models.coverage.solve.instance import Instance
from highground.models.coverage.solve.problem import Problem, reduce
from highground.models.coverage.solve.search import Best
from highground.solving.algebra import along
from highground.solving.proof import Limits
from highground.solving.solver import OutOfTimeError, solve

_FEW_LINKS, _FEW_SITES = 3000, 60
_MOST_SECONDS = 20
_SLACK = 1e-8


def break_ties(instance: Instance, whole: Problem, best: Best, start: np.ndarray, limits: Limits) -> None:
    """Exactly for a small region, and greedily for a large one. `whole` is unreduced, and `start` obeys the rules."""
    free = np.count_nonzero(~best.problem.fixed)
    if free and len(whole.cell) <= _FEW_LINKS and free <= _FEW_SITES:
        limits = replace(limits.restarted(), gap=0, time_limit_s=min(limits.remaining_s, _MOST_SECONDS))
        _solve_in_order(instance, whole, best, limits)
    elif free and not best.problem.needs_everyone:
        _deepest_first(instance, whole, best, start, limits)


def _solve_in_order(instance: Instance, whole: Problem, best: Best, limits: Limits) -> None:
    problem = best.problem
    # Sites that the reductions dropped add nothing, and those that they fixed are needed.
    whole = replace(whole.keep_sites(np.isin(whole.number, problem.number)), fixed=problem.fixed)
    model = literal(whole, tighten=True)
    hold_goal(model, whole, best.score[0], _SLACK)
    people, opened = model.variables["people"], model.variables["opened"]
    links, sites = people.indexes["link"], opened.indexes["site"]
    minutes = instance.links.minutes.to_numpy()[np.isin(instance.links.site, whole.number)]
    depth, goal = instance.depth_class[whole.cell], problem.question.goal
    steps = {
        "people": None if goal == "most_people" and not problem.question.price else people.sum(),
        "cost": None if goal == "least_cost" or not whole.cost.any() else (opened * along(sites, -whole.cost)).sum(),
        "depth": (people * along(links, depth)).sum() if np.ptp(depth) else None,
        "minutes": (people * along(links, -minutes)).sum() if minutes.any() else None,
    }
    for name, aim in steps.items():
        if aim is None or not limits.remaining_s:
            continue
        model.add_objective(aim, sense="max", overwrite=True)
        try:
            found = solve(model, limits, {"opened": best.opened}, heuristics=False)
        except OutOfTimeError:
            return
        if found is None or not best.offer(pruned(problem, found.values["opened"] > 0.5)):
            return
        model.add_constraints(aim >= found.objective - _SLACK * max(abs(found.objective), 1), name=f"{name} held")


def _deepest_first(instance: Instance, whole: Problem, best: Best, start: np.ndarray, limits: Limits) -> None:
    """Chooses again, for the deepest water first, among sites that are as good a buy there as the plan's worst."""
    problem, new = best.problem, best.opened & ~best.problem.fixed & (best.problem.cost > 0)
    if not new.any():
        return
    if problem.question.goal == "fairest":
        start = pruned(problem, best.opened, best.score[0])
    flow, chosen = problem.flow(best.opened), problem.number[start]
    worst = np.median([flow.loss(site) / problem.cost[site] for site in np.flatnonzero(new).tolist()])
    for depth in np.unique(instance.depth_class)[:0:-1]:
        if not limits.remaining_s:
            return
        deep = reduce(replace(whole, demand=whole.demand * (instance.depth_class >= depth)))
        spent = problem.cost[np.isin(problem.number, chosen)].sum()
        opened = deep.fixed | np.isin(deep.number, chosen)
        # What the plan costs is the budget here, less what is spent on sites that serve only shallower water.
        budget = -best.score[2] - spent + deep.cost[opened].sum()
        deep = replace(deep, question=replace(deep.question, goal="most_people", budget=budget))
        chosen = np.union1d(chosen, deep.number[added_to(deep, opened, least=worst)])
    opened = np.isin(problem.number, chosen) | problem.fixed
    best.offer(completed(problem, added_to(problem, opened), best.bound))
