"""Small housing instances and studies, and the thesis's model written out in loops as a reference."""

import math
from collections import defaultdict
from itertools import product

import numpy as np
from scipy import optimize, sparse

from highground.models.housing.inputs.demand import build_inputs
from highground.models.housing.solve.base_plan import build_plan
from highground.models.housing.solve.instance import Instance, Market, Preferences, Scenario
from support import Pipeline


def random_instance(seed, phases=3, suppliers=3, areas=7, jurisdictions=4, scenarios=3):
    """Capacities, fees and budgets are of a size at which each binds in some scenarios and not in others."""
    rng = np.random.default_rng(seed)
    market = Market(
        types=["cot", "room", "van", "cabin"],
        utility=np.array([[1.5], [3.5], [6], [9]]) * rng.uniform(0.6, 1.3, (4, phases)),
        operation_cost=np.array([[800], [7000]]) * rng.uniform(0.5, 2, (2, phases)),
        stock_cost=rng.uniform(0.8, 1.2, 2) * [20_000, 50_000],
        spot_cost=rng.uniform(0.8, 1.2, 2) * [50_000, 100_000],
        deployment_cost=rng.uniform(0.5, 1.5, 2) * [8_000, 15_000],
        spot_open=np.arange(phases) >= rng.integers(phases),
        suppliers=[f"supplier {number}" for number in range(suppliers)],
        supplies=np.arange(suppliers) % 2,
        fee=rng.uniform(10_000, 200_000, suppliers),
        price=rng.uniform(25_000, 60_000, (suppliers, phases)),
        delivery=rng.uniform(0, 15, (suppliers, phases)),
    )
    homes, centres = rng.uniform(0, 120, (areas, 1, 2)), rng.uniform(0, 120, (jurisdictions, 2))
    preferences = Preferences(np.linalg.norm(homes - centres, axis=2), 0.1, 0.075, 60, 0.05, rng.choice([0.2, 2]))
    storms = tuple(
        Scenario(
            f"storm {number}",
            probability,
            rng.uniform(0, 3, areas) * 4**number * (rng.random(areas) < 0.8),
            rng.dirichlet(np.ones(jurisdictions)) * rng.uniform(0.3, 1, jurisdictions),
            rng.uniform(1e6, 3e6),
        )
        for number, probability in enumerate(rng.dirichlet(np.full(scenarios, 3)))
    )
    return Instance(market, preferences, np.array([90.0, 40]), 80, rng.uniform(3e5, 1.2e6), storms)


def reference_optimum(instance, whole_units=False, stock=None, contracts=None):
    """(3.1) to (3.18), one term at a time, for SciPy. It shares no code with the package."""
    m, feel, ids, rows, gain = instance.market, instance.preferences, {}, [], defaultdict(float)
    areas, places = map(range, feel.miles.shape)
    kinds, phases, lodging = range(len(m.types)), range(m.n_phases), range(m.n_lodging)
    units, suppliers = range(len(m.stock_cost)), range(len(m.fee))

    def at_most(terms, limit, least=-np.inf):
        rows.append(([(ids.setdefault(key, len(ids)), weight) for key, weight in terms], least, limit))

    before = [(("X", u), m.stock_cost[u] / 1e4) for u in units] + [(("Y", s), m.fee[s] / 1e4) for s in suppliers]
    at_most(before, instance.budget_before / 1e4)
    for name, values in (("X", stock), ("Y", contracts)):
        for number, value in enumerate([] if values is None else values):
            at_most([((name, number), 1)], value, value)
    for w, storm in enumerate(instance.scenarios):
        money = []
        for t in phases:
            for i in areas:
                at_most([(("Z", i, k, j, w, t), 1) for k in kinds for j in places], storm.demand[i])
                for k, j in product(kinds, places):
                    fall = 1 + math.exp(feel.steepness_per_mile * (feel.miles[i, j] - feel.midpoint_miles))
                    gain["Z", i, k, j, w, t] = (
                        storm.probability * m.utility[k, t] * (feel.floor + (1 - feel.floor) / fall)
                    )
                    money += [(("Z", i, k, j, w, t), m.operation_cost[k, t])] if k in lodging else []
                for k in kinds if t else ():
                    at_most(
                        [(("F", i, k, n, w, t), 1) for n in kinds] + [(("Z", i, k, j, w, t - 1), -1) for j in places],
                        0,
                        0,
                    )
                    at_most(
                        [(("F", i, n, k, w, t), 1) for n in kinds] + [(("Z", i, k, j, w, t), -1) for j in places], 0, 0
                    )
                    for n in kinds:
                        rise = m.utility[n, t] - m.utility[k, t]
                        gain["F", i, k, n, w, t] = -storm.probability * max(feel.upgrade * rise, -feel.downgrade * rise)
            for j in places:
                for k in lodging:
                    at_most([(("Z", i, k, j, w, t), 1) for i in areas], instance.rooms[k] * storm.usable[j])
                living = [[(("Z", i, m.n_lodging + u, j, w, t), 1) for i in areas] for u in units]
                at_most([term for terms in living for term in terms], instance.pads * storm.usable[j])
                for u in units:
                    at_most(living[u] + [(("V", u, j, w, earlier), -1) for earlier in range(t + 1)], 0)
                    money.append((("V", u, j, w, t), m.deployment_cost[u]))
            for s in suppliers:
                at_most([(("Q", s, w, t), 1), (("Y", s), -m.delivery[s, t])], 0)
                money.append((("Q", s, w, t), m.price[s, t]))
            for u in units:
                terms = [(("X", u), -1)]
                for earlier in range(t + 1):
                    terms += [(("V", u, j, w, earlier), 1) for j in places] + [(("O", u, w, earlier), -1)]
                    terms += [(("Q", s, w, earlier), -1) for s in suppliers if m.supplies[s] == u]
                at_most(terms, 0)
                at_most([(("O", u, w, t), 1)], np.inf if m.spot_open[t] else 0)
                money.append((("O", u, w, t), m.spot_cost[u]))
        at_most([(key, dollars / 1e4) for key, dollars in money], storm.budget / 1e4)
    row, column, weight = zip(*((n, *term) for n, (terms, _, _) in enumerate(rows) for term in terms), strict=True)
    found = optimize.milp(
        [-gain[key] for key in ids],
        constraints=(sparse.csr_array((weight, (row, column))), [r[1] for r in rows], [r[2] for r in rows]),
        integrality=[key[0] == "Y" or (whole_units and key[0] == "X") for key in ids],
        bounds=(0, [1 if key[0] == "Y" else np.inf for key in ids]),
        options={"mip_rel_gap": 0},
    )
    assert found.success
    return -found.fun


def two_counties(folder, **housing):
    """Writes a state of two counties, 69 miles apart, and returns its study. Ten households need housing, or forty."""
    files = {
        "counties.txt": "\ufeffSTATEFP,COUNTYFP,COUNAME,STNAME,POPULATION,LATITUDE,LONGITUDE\n"
        "01,001,LaSalle,Made up,900,+30.000000,-087.000000\n01,003,St. Mary,Made up,300,+31.000000,-087.000000\n",
        "tracts.txt": "\ufeffSTATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\n"
        "01,001,000100,300,+30.000000,-087.000000\n01,001,000200,600,+30.000000,-087.000000\n"
        "01,003,000100,300,+31.000000,-087.000000\n01,003,990000,0,+31.500000,-087.000000\n",
        "households.csv": "GEOID,households\n01001000100,100\n01001000200,200\n01003000100,100\n",
        "demand.csv": "disaster_number,fips,households\n1,01001,10\n2,01001,30\n2,01003,10\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    layers = {"areas": "tracts.txt", "jurisdictions": "counties.txt", "households": "households.csv"}
    scenarios = {"Small": {"disaster": 1, "availability": 0.9}, "Large": {"disaster": 2, "availability": 0.5}}
    return {"name": "two", "housing": layers | {"demand": "demand.csv", "scenarios": scenarios} | housing}


def to_inputs(folder, study, **job):
    pipeline = Pipeline(folder, study)
    disasters = {name: scenario.disaster for name, scenario in pipeline.study.housing.scenarios.items()}
    return pipeline.run(build_inputs, {"disasters": disasters}, **job)


def to_plan(folder, study):
    return to_inputs(folder, study).run(build_plan)
