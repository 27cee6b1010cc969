"""Seeded synthetic instances of the behaviour model, and an independent valuation of a set of sites."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from highground.models.behaviour.solve.instance import Instance


def frames(demand, risk, capacity, cost, choices):
    cells = pd.DataFrame({"cell_id": [f"c{n:04}" for n in range(len(demand))], "demand": demand, "risk": risk})
    sites = pd.DataFrame({"site_id": [f"s{n:03}" for n in range(len(capacity))], "capacity": capacity, "cost": cost})
    choices = pd.DataFrame(choices, columns=["cell", "site", "period", "utility", "risk"])
    ids = {"cell_id": cells.cell_id.array.take(choices.cell), "site_id": sites.site_id.array.take(choices.site)}
    return cells, sites, choices.drop(columns=["cell", "site"]).assign(**ids)


def tiny(seed, cells=7, sites=5):
    """Odd seeds have few distinct utilities, so ties abound. Costs differ, and some values are 0."""
    random = np.random.default_rng(seed)
    cell, site, period = np.nonzero(random.random((cells, sites, 2)) < 0.55)
    utility = random.integers(0, 4, len(cell)) / 10 if seed % 2 else random.integers(1, 1000, len(cell)) / 100
    risk = random.integers(0, 8, len(cell)) / 10
    choices = {"cell": cell, "site": site, "period": period + 1, "utility": utility, "risk": risk}
    demand, capacity = random.integers(0, 40, cells) * 0.7, random.integers(0, 7, sites) * 7.0
    return Instance.of(*frames(demand, random.random(cells), capacity, random.integers(0, 6, sites) * 1.0, choices))


def scattered(seed, cells, sites, periods=5):
    """Cells and sites strewn over a square, as densely as in the thesis, with utilities of its form."""
    random = np.random.default_rng(seed)
    side_km = 0.5 * cells**0.5
    homes, schools = random.uniform(0, side_km, (cells, 2)), random.uniform(0, side_km, (sites, 2))
    km = 1.3 * np.hypot(*(homes[:, None] - schools).transpose(2, 0, 1))
    depth_m, peak = random.uniform(0.3, 2.4, cells), random.integers(1, 5, cells)
    cell, site, period = np.nonzero(np.repeat(km[:, :, None] < 5, periods, axis=2))
    now_m = depth_m[cell] * (1 - np.exp(-0.6 * (period + 1)))
    utility = now_m * np.exp(-0.3 * km[cell, site] - (period + 1 - peak[cell]) ** 2 / 2)
    risk = np.minimum(km[cell, site] / (3.39 - 1.24 * now_m) / 5, 1)
    choices = {"cell": cell, "site": site, "period": period + 1, "utility": utility, "risk": risk}
    population_risk = np.minimum(depth_m * random.lognormal(0, 0.8, cells) / 5, 1)
    return Instance.of(*frames(random.lognormal(2, 0.8, cells), population_risk, [100.0] * sites, 1.0, choices))


def total_risk(instance, opened, pessimistic=False):
    """(2.1) by two dense linear programs: the most utility, then the least or most risk with that utility held."""
    choices = instance.choices[opened[instance.choices.site] & (instance.choices.utility > 0)]
    if choices.empty:
        return 0.0
    rows = np.vstack([np.eye(len(instance.cells))[:, choices.cell], np.eye(len(opened))[:, choices.site]])
    limits = np.concatenate([instance.cells.demand, instance.sites.capacity])
    utility = linprog(-choices.utility, rows, limits).fun
    risk, sign = choices.risk - instance.cells.risk.to_numpy()[choices.cell], -1 if pessimistic else 1
    return sign * linprog(sign * risk, np.vstack([rows, -choices.utility]), np.append(limits, utility + 1e-10)).fun
