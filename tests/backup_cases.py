"""Synthetic backup studies: the paper's three sizes, and small irregular instances."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from highground.geometry.sphere import all_pairs_km
from highground.models.backup.solve.instance import Instance, Names

# The paper's Table 1: jurisdictions, areas and shelters in each, scenarios, people. It gives no values.
SIZES = {"low": (3, 50, 5, 51_310), "medium": (4, 75, 15, 68_991), "high": (5, 100, 30, 86_152)}
FAILING_SHARE = 0.15


def write_strips(folder, seed, size, places_per_person=1.6, buses=1250):
    """Writes jurisdictions that are overlapping strips of land, and returns their study. One road out of each failed
    shelter is closed."""
    strips, each, scenario_count, people = SIZES.get(size, size)
    random, count = np.random.default_rng(seed), strips * each
    strip = np.arange(count) // each

    def scatter(key):
        lon, lat = -98.8 + 0.08 * strip + 0.12 * random.random(count), 19 + 0.3 * random.random(count)
        ids = {key: [f"{key[0]}{number}" for number in range(count)], "jurisdiction": [f"state{k}" for k in strip]}
        return pd.DataFrame(ids | {"lon": lon.round(5), "lat": lat.round(5)})

    areas = scatter("area_id")
    areas["people"] = 1 + random.multinomial(people - count, random.dirichlet(np.full(count, 3)))
    shelters = scatter("shelter_id")
    shelters["capacity"] = np.ceil(places_per_person * people / count * random.uniform(0.6, 1.4, count)).astype(int)
    shelters["cost"] = 20 * shelters.capacity + random.integers(1000, 4000, count)
    names, ids = [f"w{number}" for number in range(scenario_count)], shelters.shelter_id.to_numpy()
    chances = 1 + random.multinomial(1000 - scenario_count, np.full(scenario_count, 1 / scenario_count))
    failed = {name: random.choice(ids, round(FAILING_SHARE * count), replace=False) for name in names}
    failures = pd.Series(failed, name="shelter_id").rename_axis("scenario").explode().reset_index()
    closures = failures.rename(columns={"shelter_id": "from_id"})
    closures["to_id"] = [random.choice(ids[ids != start]) for start in closures.from_id]
    tables = {"areas": areas, "shelters": shelters, "failures": failures, "closures": closures}
    tables["scenarios"] = pd.DataFrame({"scenario": names, "probability": chances / 1000})
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return {"name": "strips", "synthetic": True, "backup": {name: f"{name}.csv" for name in tables} | {"buses": buses}}


def small_instance(seed, areas=6, shelters=7, scenarios=3, most_people=30, **changes):
    """Two jurisdictions. Every third has its points on a coarse grid, which makes many distances equal."""
    random = np.random.default_rng(seed)
    lon, lat = 0.1 * random.random((2, areas + shelters))
    if seed % 3 == 0:
        lon, lat = (0.05 * random.integers(0, 3, areas + shelters), 0.05 * random.integers(0, 2, areas + shelters))
    km, people = all_pairs_km(lon, lat, lon[areas:], lat[areas:]), random.integers(1, most_people + 1, areas)
    fails = random.random((scenarios, shelters)) < 0.22
    closed = (random.random((scenarios, shelters, shelters)) < 0.15) & fails[:, :, None]
    counts = {"a": areas, "s": shelters, "w": scenarios, "j": 2}
    instance = Instance(
        names=Names(*(np.array([f"{letter}{k}" for k in range(count)]) for letter, count in counts.items())),
        people=people,
        area_in=np.arange(areas) % 2,
        capacity=np.ceil(people.sum() / shelters * random.uniform(1.2, 3.4, shelters)).astype(int),
        cost=random.integers(0, 6, shelters) * 20.0,
        shelter_in=np.arange(shelters) % 2,
        km=km[:areas],
        between_km=km[areas:],
        probability=random.dirichlet(np.full(scenarios, 3)),
        fails=fails,
        closures=np.argwhere(closed),
        bus_seats=max(most_people // 4, 2),
        bus_cost_per_km=3,
        buses=random.integers(1, 8, 2),
        budget=np.full(2, np.inf),
    )
    return replace(instance, **changes)


@functools.cache
def splits(people, ways):
    return [split for split in itertools.product(range(people + 1), repeat=ways) if sum(split) == people]


def enumerated(data):
    """Distance and M of every plan, straight from the paper's definitions."""
    size, plans = len(data.capacity), []
    closed, (scenarios, origins) = set(map(tuple, data.closures)), np.nonzero(data.fails)
    for x in map(np.array, itertools.product(*(splits(people, size) for people in data.people))):
        load = x.sum(axis=0)
        at_home = [x[data.area_in == k][:, data.shelter_in == k].sum() for k in range(2)]
        if (load > data.capacity).any() or (at_home < data.own_share * data.population).any():
            continue
        ways = [[move for move in splits(load[j], size) if not move[j]] for j in origins]
        for moves in itertools.product(*ways):
            y = np.zeros((len(data.fails), size, size), dtype=int)
            y[scenarios, origins] = np.reshape(moves, (-1, size))
            buses, own = np.ceil(y / data.bus_seats), data.shelter_in[:, None] == np.arange(2)
            s, j, k = np.nonzero(y)
            if data.fails[s, k].any() or closed & set(zip(s, j, k, strict=True)):
                continue
            fleets = buses.sum(axis=2) @ own if data.shared_fleet else buses.sum(axis=2)[:, :, None] * own
            if (load + y.sum(axis=1) > data.capacity).any() or (fleets > data.buses).any():
                continue
            if not data.transfers_cross_borders and (data.shelter_in[j] != data.shelter_in[k]).any():
                continue
            km = data.probability[:, None, None] * data.between_km
            cost = data.cost * (load + y.sum(axis=(0, 1)) > 0) + data.bus_cost_per_km * (km * buses).sum(axis=(0, 2))
            if (cost @ own <= data.budget).all():
                plans.append(((data.km * x).sum() + (km * y).sum(), (cost @ own / data.population).max()))
    return np.array(plans).reshape(-1, 2)
