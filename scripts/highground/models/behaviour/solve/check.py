"""Re-checks a plan from the input tables. The followers' problem is solved afresh, with no code of the method."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from highground.models.behaviour.solve.instance import Instance, Plan, Question
from highground.solving.checking import require, require_at_most, require_equal

# Utilities are whole numbers up to 1e9. In thousands, one unit is far above the solver's tolerance.
_SCALE = 1000
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "presolve": False}


def check_plan(instance: Instance, question: Question, plan: Plan) -> float:
    """Raises CheckError, or returns (2.1) when the followers break their ties against the leader."""
    sites, flows = instance.sites, plan.flows
    opened, places = set(sites.site_id[plan.opened]), sites.capacity.to_numpy(dtype=float) * plan.opened
    if question.budget is not None:
        require(sites.cost[plan.opened].sum() <= question.budget * (1 + 1e-9), "the budget is exceeded (2.2)")
    require(question.at_most is None or len(opened) <= question.at_most, "too many shelters are open")
    require([len(ids & opened) <= cap for ids, cap in question.caps], "an area has too many shelters (2.12)")
    question.rules.check(opened)
    require(flows.people >= 0, "a number of people is negative (2.7)")
    require_at_most(plan.by_cell(instance), instance.cells.demand, "a cell sends more people than it has (2.5)")
    require_at_most(plan.by_site(instance), places, "a shelter is closed or over capacity (2.6)")

    given, keys = instance.choices.loc[flows.index], ["cell", "site", "period"]
    require(given[keys].to_numpy() == flows[keys].to_numpy(), "people take a choice that does not exist")
    require(given.utility > 0, "people move for no utility")
    value = (given.risk.to_numpy() - instance.cells.risk.to_numpy()[given.cell]) @ flows.people.to_numpy()
    require_equal(np.nan if plan.proof.objective is None else plan.proof.objective, value, "the objective is wrong")
    best, worst = _check_response(instance, plan, places)
    require_equal(value, best, "the followers' ties are not broken in the leader's favour (2.1)")
    return worst if worst - value > 1e-6 * max(1, abs(value)) else float(value)


def _check_response(instance: Instance, plan: Plan, places: np.ndarray) -> tuple[float, float]:
    """Confirms (2.4), and returns the least and the most of (2.1) over all the followers' best responses."""
    choices = instance.choices
    row = np.flatnonzero(plan.opened[choices.site] & (instance.units > 0))
    cell, site, units = choices.cell.to_numpy()[row], choices.site.to_numpy()[row], instance.units[row]
    if not len(row):
        return 0.0, 0.0
    # A period with less utility than another, for the same cell and site, is in no best response.
    _, pair = np.unique(cell * len(places) + site, return_inverse=True)
    best_of_pair = np.zeros(len(row), dtype=np.int64)
    np.maximum.at(best_of_pair, pair, units)
    row, cell, site, units = (values[units == best_of_pair[pair]] for values in (row, cell, site, units))

    limits, column = np.concatenate([instance.cells.demand, places]), np.arange(len(row))
    used = np.union1d(cell, len(instance.cells) + site)
    uses = csr_array(
        (np.ones(2 * len(row)), (np.concatenate([cell, len(instance.cells) + site]), np.tile(column, 2))),
        shape=(len(limits), len(row)),
    )[used]
    limits = limits[used]
    afresh = linprog(-units / _SCALE, uses, limits, method="highs-ds", options=_TIGHT)
    require(afresh.success, "the followers' problem could not be solved afresh")
    prices = np.rint(-afresh.ineqlin.marginals * _SCALE)
    excess = uses.T @ prices - units
    require((excess >= 0).all() and (prices >= 0).all(), "the followers' prices are not feasible (A.2)")

    # By complementary slackness, best responses use only the choices with no excess, and exhaust what has a price.
    people = plan.flows.people.reindex(row[excess == 0], fill_value=0.0).to_numpy()
    tied, priced, what = uses[:, excess == 0], prices > 0, "the evacuees could do better for themselves (2.4)"
    require_equal(people.sum(), plan.flows.people.sum(), what)
    require_equal((tied @ people)[priced], limits[priced], what)
    risk = choices.risk.to_numpy()[row[excess == 0]] - instance.cells.risk.to_numpy()[cell[excess == 0]]
    if not len(risk):
        return 0.0, 0.0
    both, sides = vstack([tied, -tied[priced]]), np.concatenate([limits, -limits[priced]])
    least, most = (
        linprog(sign * risk, both, sides, method="highs-ds", options={"presolve": False}) for sign in (1, -1)
    )
    require(least.success and most.success, "the followers' ties could not be examined")
    return float(least.fun), float(-most.fun)
