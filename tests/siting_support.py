"""Random siting instances, and their optimum by enumeration."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from highground.solving.location.instance import Instance


def random_instance(seed, cells=14, sites=6):
    """Odd seeds have tied risks and equal costs."""
    random = np.random.default_rng(seed)

    def risks(count):
        return random.random(count).round(1 if seed % 2 else 6)

    cell, site = np.nonzero(random.random((cells, sites)) < 0.45)
    cost = 10.0 if seed % 2 else random.integers(5, 20, sites)
    return Instance(
        pd.DataFrame({"cell_id": range(cells), "demand": random.integers(0, 40, cells) * 1.0, "risk": risks(cells)}),
        pd.DataFrame(
            {"site_id": [f"s{j}" for j in range(sites)], "capacity": random.integers(10, 70, sites), "cost": cost}
        ).assign(risk=risks(sites) * (random.random(sites) < 0.7)),
        pd.DataFrame({"cell": cell, "site": site, "risk": risks(len(cell))}),
    )


def obeys(rules, chosen):
    enough = all(len(quota.sites & chosen) >= quota.at_least for quota in rules.quotas)
    return enough and rules.must_open <= chosen and not rules.never_open & chosen


def every_plan(instance, question):
    """Each allowed set of sites with its least risk: the paper's model in shares, by one linear program per set."""
    cells, sites, links = instance.cells, instance.sites, instance.links
    (w1, w2, w3), people = question.weights, cells.demand.to_numpy()[links.cell]
    per_share = (w3 * links.risk - w1 * cells.risk.to_numpy()[links.cell]) * people
    loads = (links.site.to_numpy() == np.arange(len(sites))[:, None]) * people
    shares = links.cell.to_numpy() == np.arange(len(cells))[:, None]
    risks = {}
    for count in range(len(sites) + 1) if question.fill_exactly is None else [question.fill_exactly]:
        for chosen in combinations(sites.site_id, count):
            opened = sites.site_id.isin(chosen).to_numpy()
            if sites.cost[opened].sum() > (question.budget or np.inf) or not obeys(question.rules, set(chosen)):
                continue
            places = sites.capacity * opened
            full = {} if question.fill_exactly is None else {"A_eq": loads, "b_eq": places}
            found = linprog(per_share, np.vstack([loads, shares]), np.r_[places, np.ones(len(cells))], **full)
            if found.success:
                risks[frozenset(chosen)] = found.fun + w2 * sites.risk @ places
    return risks
