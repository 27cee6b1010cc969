"""Random coverage instances, and their optimum by enumeration with a plain linear programme."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from highground.geography.areas import build_areas
from highground.geography.need import build_need
from highground.geography.network import build_network
from highground.models.coverage.inputs.ready_made import read_tables
from highground.models.coverage.inputs.walks import build_walks
from highground.models.coverage.solve.base_plan import build_plan
from highground.models.coverage.solve.instance import Instance
from highground.solving.site_rules import Quota, SiteRules
from support import Pipeline


def random_instance(seed, cells=9, candidates=5, existing=2, density=0.35):
    random, count = np.random.default_rng(seed), candidates + existing
    cell_rows = pd.DataFrame({"cell_id": [f"c{n:04}" for n in range(cells)]}).assign(
        in_need=random.uniform(0, 90, cells).round(1) * (random.random(cells) > 0.1),
        depth_m=random.uniform(0, 1.6, cells),
        has_safe_walk=True,
        area=random.choice(["North", "South", "West"], cells),
    )
    is_new = np.arange(count) < candidates
    sites = pd.DataFrame({"site_id": [f"s{n:03}" for n in range(count)], "name": "Site"}).assign(
        kind=np.where(is_new, "candidate", "existing"),
        capacity=random.choice([0.0, 40, 80, 80, 150], count),
        cost=random.choice([0.0, 10, 10, 10, 15, 25], count) * is_new,
    )
    cell, site = np.nonzero(random.random((cells, count)) < density)
    links = pd.DataFrame({"cell_id": cell_rows.cell_id.array[cell], "site_id": sites.site_id.array[site]})
    return Instance.of(cell_rows, sites, links.assign(minutes=random.uniform(1, 30, len(cell)).round(1)))


def random_rules(seed, instance):
    ids = np.random.default_rng(seed).permutation(instance.sites.site_id[~instance.existing])
    return SiteRules(frozenset(ids[:1]), frozenset(ids[1:2]), (Quota("East", frozenset(ids[2:4]), 1),))


def in_order(instance, opened, fair=None, steps=4):
    """The best lowest share (over the cells in `fair`, if any), then people, depth and minus minutes."""
    cells, links = instance.cells, instance.links[opened[instance.links.site]]
    by_cell = np.arange(len(cells))[:, None] == links.cell.to_numpy()
    rows = np.vstack([by_cell, np.arange(len(opened))[:, None] == links.site.to_numpy()]) * 1.0
    rows, limits = np.column_stack([rows, np.zeros(len(rows))]), [*cells.in_need, *instance.sites.capacity]
    counted = [] if fair is None else cells[fair & (cells.in_need > 0)].groupby("area")
    for _, own in counted:
        rows, limits = np.vstack([rows, [*-by_cell[own.index].sum(axis=0), own.in_need.sum()]]), [*limits, 0]
    aims = [np.append(np.zeros(len(links)), 1)]
    aims += [np.append(v, 0) for v in (np.ones(len(links)), (cells.depth_m // 0.5)[links.cell], -links.minutes)]
    values, bounds = [], [(0, None)] * len(links) + [(0, 1 if len(counted) else 0)]
    for step, aim in enumerate(aims[:steps]):
        values.append(0.0 if fair is None and not step else -linprog(-aim, rows, limits, bounds=bounds).fun)
        rows, limits = np.vstack([rows, -aim]), [*limits, 1e-9 - values[-1]]
    return values


def best_by_enumeration(instance, question):
    """The goal's value, then people, cost, depth and minutes, of the best set of sites. None if there is none."""
    sites, rules, new = instance.sites, question.rules, np.flatnonzero(~instance.existing)
    allowed = ~sites.site_id.isin(rules.never_open).to_numpy()
    fair = instance.cells.index.isin(instance.links.cell[allowed[instance.links.site]])
    fair = fair if question.goal == "fairest" else None
    target = min(question.target_share * instance.cells.in_need.sum(), in_order(instance, allowed, steps=2)[1])
    plans = []
    for chosen in (each for size in range(len(new) + 1) for each in combinations(new, size)):
        ids, cost = set(sites.site_id.iloc[list(chosen)]), sites.cost.iloc[list(chosen)].sum()
        opened = instance.existing | sites.site_id.isin(ids).to_numpy()
        if (
            rules.must_open - ids
            or rules.never_open & ids
            or any(len(q.sites & ids) < q.at_least for q in rules.quotas)
        ):
            continue
        if cost <= question.budget or question.goal == "least_cost":
            share, people = in_order(instance, opened, fair, steps=2)
            net = people - (cost / question.max_cost_per_person if question.max_cost_per_person else 0)
            value = {"most_people": net, "fairest": share, "least_cost": -cost if people > target - 1e-6 else -np.inf}
            plans.append((tuple(np.round([value[question.goal], people, -cost], 6)), opened))
    if not plans:
        return None
    top = max(score for score, _ in plans)
    rest = max(tuple(np.round(in_order(instance, opened, fair)[2:], 4)) for score, opened in plans if score == top)
    return abs(top[0]) if question.goal == "least_cost" else top[0], top[1], -top[2], rest[0], -rest[1]


def to_coverage(folder, study):
    """The study's pipeline, run as far as the plan."""
    run = Pipeline(folder, study)
    if run.study.tables:
        return run.run(read_tables).run(build_plan)
    run.to_grid().run(build_need, run.flood_options()).run(build_network)
    if run.study.region.admin_levels:
        run.run(build_areas)
    return run.run(build_walks, run.flood_options()).run(build_plan)


def as_tables(folder, instance):
    """Writes the instance as ready-made tables, and returns the study's section for them."""
    cells, sites, links = instance.cells, instance.sites, instance.links
    cells.rename(columns={"in_need": "demand"}).to_csv(folder / "cells.csv", index=False)
    sites.assign(existing=instance.existing).to_csv(folder / "sites.csv", index=False)
    ids = {"cell_id": cells.cell_id.array[links.cell], "site_id": sites.site_id.array[links.site]}
    pd.DataFrame(ids | {"minutes": links.minutes}).to_csv(folder / "links.csv", index=False)
    return {name: f"{name}.csv" for name in ("cells", "sites", "links")}
