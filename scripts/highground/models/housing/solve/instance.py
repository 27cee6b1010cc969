"""The housing model's data and its plans, as arrays. Types are numbered lodging first, then units."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from highground.solving.proof import Proof


@dataclass(frozen=True, eq=False)
class Market:
    """What can be had, and at what price in dollars."""

    types: list[str]
    utility: np.ndarray  # by type and phase
    operation_cost: np.ndarray  # by lodging type and phase
    stock_cost: np.ndarray  # by unit type, as are the next two
    spot_cost: np.ndarray
    deployment_cost: np.ndarray
    spot_open: np.ndarray  # by phase
    suppliers: list[str]
    supplies: np.ndarray  # each supplier's unit type
    fee: np.ndarray
    price: np.ndarray  # by supplier and phase, as is the next
    delivery: np.ndarray

    @property
    def n_lodging(self) -> int:
        return len(self.operation_cost)

    @property
    def units(self) -> list[str]:
        return self.types[self.n_lodging :]

    @property
    def n_phases(self) -> int:
        return len(self.spot_open)

    @property
    def money_unit(self) -> float:
        """Dollars that the solver counts as 1, so that costs are of the size of utilities."""
        dearest = max(self.spot_cost.max(), self.stock_cost.max(), self.operation_cost.max()) or 10
        return float(10 ** np.floor(np.log10(dearest) - 1))


@dataclass(frozen=True, eq=False)
class Preferences:
    """How households feel about distance (3.20) and about moving (3.22)."""

    miles: np.ndarray  # by area and jurisdiction
    floor: float
    steepness_per_mile: float
    midpoint_miles: float
    upgrade: float
    downgrade: float


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    probability: float
    demand: np.ndarray  # households, by area
    usable: np.ndarray  # by jurisdiction: the share of the state's capacity that lies there and survives
    budget: float


@dataclass(frozen=True, eq=False)
class Instance:
    market: Market
    preferences: Preferences
    rooms: np.ndarray  # the state's capacity, by lodging type
    pads: float
    budget_before: float
    scenarios: tuple[Scenario, ...]

    def among(self, scenarios: list[Scenario]) -> Self:
        """With only these scenarios, at the same odds against each other."""
        total = sum(scenario.probability for scenario in scenarios)
        return replace(self, scenarios=tuple(replace(s, probability=s.probability / total) for s in scenarios))

    def with_budgets(self, before: float, after: list[float]) -> Self:
        scenarios = tuple(replace(s, budget=budget) for s, budget in zip(self.scenarios, after, strict=True))
        return replace(self, budget_before=before, scenarios=scenarios)


@dataclass(frozen=True, eq=False)
class Preparation:
    """The first stage."""

    stock: np.ndarray  # X, by unit type
    contracts: np.ndarray  # Y, by supplier


@dataclass(frozen=True, eq=False)
class Response:
    """The second stage in one scenario. The frames hold positions, and only the rows above zero."""

    ordered: np.ndarray  # Q, by supplier and phase
    spot: np.ndarray  # O, by unit type and phase
    deployed: np.ndarray  # V, by unit type, jurisdiction and phase
    housed: pd.DataFrame  # Z: area, type, jurisdiction, phase, households
    moves: pd.DataFrame  # F: area, before, after, phase, households


@dataclass(frozen=True, eq=False)
class Plan:
    preparation: Preparation
    responses: list[Response]
    proof: Proof
