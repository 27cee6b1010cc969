"""The synthetic valley's roads, villages and public buildings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from highground.geography.example.valley import Valley

_STEP_M = 125
_BANK_M = 1350
_BRIDGE_EVERY = 32
_STARTS = ("Al", "Bel", "Cor", "Dun", "El", "Fen", "Gal", "Har", "Is", "Kel", "Lor", "Mar", "Nor", "Or", "Pel", "Ros")
_ENDS = ("ava", "brook", "dale", "ena", "ford", "holm", "ley", "mere", "ton", "wick")


@dataclass(frozen=True)
class Settlement:
    """roads: name, highway, bridge, geometry. villages: name, x, y, people. Local metres."""

    roads: pd.DataFrame
    villages: pd.DataFrame


def settle(valley: Valley) -> Settlement:
    """A main road on each bank, roads across the river and over the hills, and villages along them."""
    random, roads, places = valley.random("settlement"), [], []
    x = np.arange(0, valley.width_m + 1, _STEP_M)
    upper_bank = None
    for river in range(valley.rivers):
        banks = [np.column_stack([x, valley.axis_y(river, x) + side * _BANK_M]) for side in (-1, 1)]
        for side, bank, name in zip((-1, 1), banks, ("South", "North"), strict=True):
            roads.append((f"{name} Bank Road {river + 1}", "secondary", "no", bank))
            for stop in range(random.integers(6, 12), len(x) - 5, 15):
                places.append(bank[stop])
                # A lane to a hamlet, up the hill or down on the flood plain.
                reach_m = side * random.choice([-1, 1]) * random.uniform(600, 900) + side * random.uniform(0, 200)
                lane = _between(bank[stop], bank[stop] + [random.uniform(-400, 400), reach_m])
                roads.append(("", "unclassified", "no", lane))
                places.append(lane[-1])
        for number, stop in enumerate(range(_BRIDGE_EVERY // 3, len(x), _BRIDGE_EVERY), start=1):
            middle = np.array([x[stop], valley.river_y(river, x[stop])])
            south, north, name = middle - [0, 90], middle + np.array([0, 90]), f"{river + 1}-{number}"
            roads.append((f"Crossing {name}", "tertiary", "no", _between(banks[0][stop], south)))
            roads.append((f"Bridge {name}", "tertiary", "yes", np.array([south, north])))
            roads.append((f"Crossing {name}", "tertiary", "no", _between(north, banks[1][stop])))
            if upper_bank is not None and number % 2:
                roads.append((f"Hill Road {name}", "tertiary", "no", _between(upper_bank[stop], banks[0][stop])))
        upper_bank = banks[1]
    villages = pd.DataFrame(places, columns=["x", "y"])
    villages = villages[shapely.contains_xy(valley.boundary.buffer(-350), villages.x, villages.y)].reset_index(
        drop=True
    )
    villages["people"] = random.lognormal(6.9, 0.55, len(villages))
    villages["name"] = _names(random, len(villages))
    for name, centre in zip(villages.name, villages[["x", "y"]].to_numpy(), strict=True):
        turn = random.uniform(0, np.pi / 2)
        for angle in turn + np.arange(4) * np.pi / 2:
            end = centre + random.uniform(200, 350) * np.array([np.cos(angle), np.sin(angle)])
            roads.append((f"{name} Street", "residential", "no", _between(centre, end)))
    frame = pd.DataFrame(roads, columns=["name", "highway", "bridge", "geometry"])
    return Settlement(frame.assign(geometry=[shapely.LineString(line) for line in frame.geometry]), villages)


def _between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.linspace(start, end, max(2, int(np.hypot(*(end - start)) / _STEP_M) + 1))


def _names(random: np.random.Generator, count: int) -> list[str]:
    names = random.permutation([start + end for start in _STARTS for end in _ENDS])
    return [
        f"{names[n % len(names)]} {n // len(names) + 1}" if n >= len(names) else str(names[n]) for n in range(count)
    ]


def buildings(valley: Valley, villages: pd.DataFrame, count: int, kinds: tuple[str, ...], code: str) -> pd.DataFrame:
    """code, name, x and y of buildings near the villages' centres. Larger villages get theirs first."""
    random = valley.random(code)
    turn, rank = np.divmod(np.arange(count), len(villages))
    hosts = villages.sort_values("people", ascending=False).iloc[rank]
    angle, distance_m = random.uniform(0, 2 * np.pi, count), random.uniform(40, 190, count)
    kind = [kinds[n % len(kinds)] + (f" {n // len(kinds) + 1}" if n >= len(kinds) else "") for n in turn]
    return pd.DataFrame(
        {
            "code": [f"{code}{number:03}" for number in range(1, count + 1)],
            "name": [f"{village} {what}" for village, what in zip(hosts.name, kind, strict=True)],
            "x": hosts.x.to_numpy() + distance_m * np.cos(angle),
            "y": hosts.y.to_numpy() + distance_m * np.sin(angle),
        }
    )
