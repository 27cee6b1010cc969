"""The traffic model's inputs as arrays. Nodes are positions from 0, and times are in the network's own unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from highground.solving.units import unit_of

# The open shelters, as ascending positions in `Scenario.sites`.
Sites = tuple[int, ...]


class Links(NamedTuple):
    """The open links. Drivers weigh a link's time plus its `fixed` cost of length and toll."""

    tail: np.ndarray
    head: np.ndarray
    capacity: np.ndarray
    free_time: np.ndarray
    b: np.ndarray
    power: np.ndarray
    fixed: np.ndarray

    def time(self, volume: np.ndarray) -> np.ndarray:
        """(4)"""
        return self.free_time * (1 + self.b * (volume / self.capacity) ** self.power)

    def beckmann(self, volume: np.ndarray) -> float:
        """The first term of (5)."""
        delay = self.b * (volume / self.capacity) ** self.power / (self.power + 1)
        return dot(volume, self.free_time * (1 + delay) + self.fixed)


class Trips(NamedTuple):
    origin: np.ndarray
    destination: np.ndarray
    vehicles: np.ndarray


@dataclass(frozen=True)
class Scenario:
    """One demand on one network. `through` says, for each node, whether routes may pass it."""

    name: str
    links: Links
    through: np.ndarray
    background: Trips
    origins: np.ndarray
    vehicles: np.ndarray
    sites: np.ndarray
    places: np.ndarray
    impedance: float
    max_saturation: float | None = None
    must_open: Sites = ()
    never_open: Sites = ()
    cut_off: float = 0  # further vehicles, which reach no shelter

    @cached_property
    def grain(self) -> float:
        """What tolerances take for one vehicle. It is less where all the traffic is only a few."""
        return min(unit_of(self.vehicles.sum() + self.background.vehicles.sum(), 256), 1)

    def with_slack(self, limits: np.ndarray) -> np.ndarray:
        """An equilibrium is found by iteration, so a load that equals its limit may come out a hair above it."""
        return limits + np.maximum(0.01 * self.grain, 1e-6 * limits)

    def excess(self, loads: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """Vehicles above each limit, or 0 where it is kept."""
        return np.where(loads > self.with_slack(limits), loads - limits, 0)

    def rounded(self, vehicles: float) -> float:
        return round(float(vehicles) / self.grain, 2) * self.grain

    @cached_property
    def link_limits(self) -> np.ndarray:
        """The right side of (3)."""
        return self.links.capacity * (np.inf if self.max_saturation is None else self.max_saturation)


def dot(one: np.ndarray, other: np.ndarray) -> float:
    """Unlike `@`, it adds in the same order on any number of threads, so a seeded search always takes one course."""
    return float((one * other).sum())
