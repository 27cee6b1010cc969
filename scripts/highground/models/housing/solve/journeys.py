"""Journeys: one home in every phase. By (3.8) and (3.9), every plan's Z and F are a sum of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from highground.models.housing.solve.instance import Instance
from highground.models.housing.solve.utility import burdens, closeness


@dataclass(frozen=True, eq=False)
class Origins:
    """The areas that have demand in one scenario.

    A journey is a row of integers: the origin, then for each phase the home, as its flat position in an array by
    type, jurisdiction and phase.
    """

    area: np.ndarray
    demand: np.ndarray
    near: np.ndarray  # by origin and jurisdiction
    utility: np.ndarray  # by type and phase
    burden: np.ndarray  # by type before, type after and phase

    @classmethod
    def of(cls, instance: Instance, demand: np.ndarray) -> Self:
        area = np.flatnonzero(demand > 0)
        near = closeness(instance.preferences, instance.preferences.miles[area])
        return cls(area, demand[area], near, instance.market.utility, burdens(instance))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.utility), self.near.shape[1], self.utility.shape[1]

    def value(self, journeys: np.ndarray) -> np.ndarray:
        """One household's utility less its burden, as in (3.1)."""
        kind, jurisdiction, phase = np.unravel_index(journeys[:, 1:], self.shape)
        utility = self.utility[kind, phase] * self.near[journeys[:, :1], jurisdiction]
        return utility.sum(axis=1) - self.burden[kind[:, :-1], kind[:, 1:], phase[:, 1:]].sum(axis=1)

    def best(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each origin's best journey of all, when homes cost `prices`, and its value net of them."""
        (n_types, _, n_phases), origin = self.shape, np.arange(len(self.area))
        prices = prices.reshape(self.shape)
        place, net = np.empty((n_phases, len(origin), n_types), dtype=int), np.empty((n_phases, len(origin), n_types))
        for kind, phase in np.ndindex(n_types, n_phases):
            offers = self.utility[kind, phase] * self.near - prices[kind, :, phase]
            place[phase, :, kind] = offers.argmax(axis=1)
            net[phase, :, kind] = offers[origin, place[phase, :, kind]]
        # A longest path through the phases, over the types.
        so_far, came_from = net[0], np.zeros_like(place)
        for phase in range(1, n_phases):
            arrivals = so_far[:, :, None] - self.burden[:, :, phase]
            came_from[phase], so_far = arrivals.argmax(axis=1), arrivals.max(axis=1) + net[phase]
        kinds, homes = so_far.argmax(axis=1), []
        for phase in reversed(range(n_phases)):
            homes.append((kinds * self.shape[1] + place[phase, origin, kinds]) * n_phases + phase)
            kinds = came_from[phase, origin, kinds]
        return np.column_stack([origin, *reversed(homes)]), so_far.max(axis=1)

    def placements(self, journeys: np.ndarray, households: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Z and F for this many households on each journey."""
        kind, jurisdiction, phase = np.unravel_index(journeys[:, 1:], self.shape)

        def totals(**columns: np.ndarray) -> pd.DataFrame:
            area = np.broadcast_to(self.area[journeys[:, :1]], columns["phase"].shape)
            keys = np.column_stack([values.ravel() for values in (area, *columns.values())])
            distinct, group = np.unique(keys, axis=0, return_inverse=True)
            sums = np.bincount(group, households.repeat(area.shape[1]), len(distinct)).astype(float)
            return pd.DataFrame(dict(zip(["area", *columns], distinct.T, strict=True)) | {"households": sums})

        housed = totals(type=kind, jurisdiction=jurisdiction, phase=phase)
        return housed, totals(before=kind[:, :-1], after=kind[:, 1:], phase=phase[:, 1:])
