"""The literal single-level model of Appendix B, (A.9) to (A.26): the reference on small instances."""

import linopy
import numpy as np

from highground.models.behaviour.solve.instance import Instance
from highground.models.behaviour.solve.leader import BARRED, OPEN, Leader
from highground.solving.algebra import along, axis, new_model, pick, sum_by


def formulate(instance: Instance, leader: Leader) -> linopy.Model:
    """Needs a choice with some utility. Those with none are left out, since nobody moves for them."""
    wanted, model = np.flatnonzero(instance.units), new_model()
    cell, site = instance.choices.cell.to_numpy()[wanted], instance.choices.site.to_numpy()[wanted]
    cells, sites, choices = (
        axis("cell", len(instance.cells)),
        axis("site", len(instance.sites)),
        axis("choice", len(cell)),
    )
    demand = along(cells, instance.cells.demand.to_numpy(dtype=float))
    capacity = along(sites, instance.sites.capacity.to_numpy(dtype=float))
    utility = instance.units[wanted] / instance.units.max()

    # Some optimal dual prices no cell and no site above its best utility. Every M follows from that.
    best_of_cell, best_of_site = np.zeros(len(cells)), np.zeros(len(sites))
    np.maximum.at(best_of_cell, cell, utility)
    np.maximum.at(best_of_site, site, utility)
    most_people = along(choices, np.minimum(demand.to_numpy()[cell], capacity.to_numpy()[site]))
    most_excess = along(choices, best_of_cell[cell] + best_of_site[site] - utility)

    # (A.20) to (A.26)
    least, most = along(sites, (leader.status == OPEN) * 1.0), along(sites, (leader.status != BARRED) * 1.0)
    opened = model.add_variables(least, most, name="opened", integer=True)
    people = model.add_variables(0, np.inf, coords=[choices], name="people")
    cell_price = model.add_variables(0, np.inf, coords=[cells], name="cell_price")
    site_price = model.add_variables(0, np.inf, coords=[sites], name="site_price")
    emptied, full, used = (
        model.add_variables(coords=[index], name=name, binary=True)
        for name, index in (("emptied", cells), ("full", sites), ("used", choices))
    )

    # (A.9)
    model.add_objective((people * along(choices, -instance.gain[wanted])).sum())

    row, column = np.nonzero(leader.rows)
    rows, entries = axis("row", len(leader.limits)), axis("entry", len(row))
    taken = sum_by(pick(opened, column, entries) * along(entries, leader.rows[row, column]), row, rows)
    leaving, spare = sum_by(people, cell, cells), opened * capacity - sum_by(people, site, sites)
    prices = pick(cell_price, cell, choices) + pick(site_price, site, choices)
    add = model.add_constraints
    add(taken <= along(rows, leader.limits), name="budget (A.10), balance (2.12) and the rules on sites")
    add(leaving <= demand, name="demand (A.11)")
    add(spare >= 0, name="capacity (A.12)")
    add(prices >= along(choices, utility), name="dual feasibility (A.13)")
    add(cell_price - emptied * along(cells, best_of_cell) <= 0, name="a priced cell (A.14)")
    add(emptied * demand - leaving <= 0, name="is emptied (A.15)")
    add(site_price - full * along(sites, best_of_site) <= 0, name="a priced site (A.16)")
    add(spare + full * capacity <= capacity, name="is full (A.17)")
    add(people - used * most_people <= 0, name="a used choice (A.18)")
    add(prices + used * most_excess <= most_excess + along(choices, utility), name="is a best one (A.19)")
    return model
