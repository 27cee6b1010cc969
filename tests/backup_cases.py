"""Synthetic backup studies: the paper's three sizes, and small irregular instances."""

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
