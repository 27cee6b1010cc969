"""The backup model's data and plans, as arrays. Areas, shelters, scenarios and jurisdictions are positions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from highground.solving.proof import Limits, Proof
from highground.solving.units import unit_of

_USUAL_COST = 128  # per person


@dataclass(frozen=True)
class Names:
    """What the user calls each position."""

    areas: np.ndarray
    shelters: np.ndarray
    scenarios: np.ndarray
    jurisdictions: np.ndarray


@dataclass(frozen=True)
class Instance:
    names: Names
    people: np.ndarray
    area_in: np.ndarray  # each area's jurisdiction
    capacity: np.ndarray
    cost: np.ndarray
    shelter_in: np.ndarray
    km: np.ndarray  # area by shelter; infinite with no way there
    between_km: np.ndarray  # shelter by shelter, likewise
    probability: np.ndarray
    fails: np.ndarray  # scenario by shelter
    closures: np.ndarray  # rows of scenario, from, to
    bus_seats: int
    bus_cost_per_km: float
    buses: np.ndarray  # per jurisdiction
    budget: np.ndarray  # per jurisdiction; infinite with none
    own_share: float = 0
    transfers_cross_borders: bool = True
    shared_fleet: bool = True
    left_out: int | None = 0  # the most people who may go without a place; None is as few as possible
    money_unit: float = 1  # the dollars that count as 1 in its costs and budgets

    @cached_property
    def population(self) -> np.ndarray:
        return np.bincount(self.area_in, self.people, len(self.buses))

    @cached_property
    def per_person(self) -> np.ndarray:
        """Turns each jurisdiction's cost into its part in M. One with no people has no part."""
        return np.divide(1, self.population, out=np.zeros(len(self.buses)), where=self.population > 0)

    @cached_property
    def most_abroad(self) -> np.ndarray:
        """(10), as the number of each jurisdiction's people who may go to another's shelters."""
        return self.population - np.ceil(self.own_share * self.population - 1e-7)

    @cached_property
    def abroad(self) -> np.ndarray:
        return self.area_in[:, None] != self.shelter_in

    @cached_property
    def failure_scenario(self) -> np.ndarray:
        """A failure is a shelter in a scenario in which it fails."""
        return np.nonzero(self.fails)[0]

    @cached_property
    def failure_shelter(self) -> np.ndarray:
        return np.nonzero(self.fails)[1]

    @cached_property
    def failure_at(self) -> np.ndarray:
        """Scenario by shelter: the failure's position, or -1."""
        return np.where(self.fails, self.fails.cumsum().reshape(self.fails.shape) - 1, -1)

    @cached_property
    def transfer_km(self) -> np.ndarray:
        """Failure by shelter; infinite where nobody may be taken."""
        km = np.where(self.fails[self.failure_scenario], np.inf, self.between_km[self.failure_shelter])
        scenario, start, end = self.closures.T
        failure = self.failure_at[scenario, start]
        km[failure[failure >= 0], end[failure >= 0]] = np.inf
        if not self.transfers_cross_borders:
            km[self.shelter_in[self.failure_shelter, None] != self.shelter_in] = np.inf
        return km

    @cached_property
    def failure_fleet(self) -> np.ndarray:
        """Each failure's row of (8): one per scenario and jurisdiction, or its own as the paper prints it."""
        if not self.shared_fleet:
            return np.arange(len(self.failure_shelter))
        pairs = self.failure_scenario * len(self.buses) + self.shelter_in[self.failure_shelter]
        return np.unique(pairs, return_inverse=True)[1]

    @cached_property
    def fleet_in(self) -> np.ndarray:
        """The jurisdiction of each row of (8)."""
        return self.shelter_in[self.failure_shelter[np.unique(self.failure_fleet, return_index=True)[1]]]

    def without_doomed(self) -> "Instance":
        """A shelter that is sure to fail shelters nobody, so it gets no places: it would only be a bus stop."""
        return replace(self, capacity=self.capacity * ~self.fails[self.probability > 0].all(axis=0))

    def in_usual_money(self) -> "Instance":
        """With money in a unit that suits the solver's absolute tolerances."""
        fare = self.bus_cost_per_km * self.between_km.max(where=np.isfinite(self.between_km), initial=0)
        unit = unit_of(self.cost.sum() / max(self.people.sum(), 1) or fare / self.bus_seats, _USUAL_COST, 1000)
        money = {name: getattr(self, name) / unit for name in ("cost", "bus_cost_per_km", "budget")}
        return replace(self, money_unit=unit, **money)

    def given(self, scenario: int) -> "Instance":
        """The instance in which this scenario is certain."""
        closures = self.closures[self.closures[:, 0] == scenario] * [0, 1, 1]
        names = replace(self.names, scenarios=self.names.scenarios[[scenario]])
        return replace(self, names=names, probability=np.ones(1), fails=self.fails[[scenario]], closures=closures)

    def on_average(self) -> "Instance":
        """The expected-value problem: nothing fails, and each capacity is scaled by its chance of surviving."""
        return replace(
            self,
            names=replace(self.names, scenarios=np.array(["average"])),
            capacity=np.floor(self.capacity * (self.probability @ ~self.fails) + 1e-9).astype(np.int64),
            probability=np.ones(1),
            fails=np.zeros((1, len(self.capacity)), dtype=bool),
            closures=self.closures[:0],
        )

    def after_walks(self, plan: "Plan", only_its_shelters: bool) -> "Instance":
        """The instance in which x is that of the plan: each group is an area that can reach only its own shelter."""
        walks, rest = plan.assignments, np.flatnonzero(plan.unplaced)
        area = np.append(walks.area, rest)
        km = np.full((len(area), len(self.capacity)), np.inf)
        km[walks.index, walks.shelter] = walks.km
        return replace(
            self,
            names=replace(self.names, areas=self.names.areas[area]),
            people=np.append(walks.people, plan.unplaced[rest]),
            area_in=self.area_in[area],
            km=km,
            capacity=self.capacity * (plan.opened | (not only_its_shelters)),
            left_out=plan.left_out,
        )


@dataclass(frozen=True)
class Arcs:
    """Flat positions in `km` (walks) and `transfer_km` (rides)."""

    walks: np.ndarray
    rides: np.ndarray

    @classmethod
    def every(cls, instance: Instance) -> "Arcs":
        return cls(np.flatnonzero(np.isfinite(instance.km)), np.flatnonzero(np.isfinite(instance.transfer_km)))

    def __len__(self) -> int:
        return len(self.walks) + len(self.rides)

    def __or__(self, other: "Arcs") -> "Arcs":
        return Arcs(np.union1d(self.walks, other.walks), np.union1d(self.rides, other.rides))


@dataclass(frozen=True)
class Plan:
    """Whole people on the arcs that carry any. It opens only the shelters it uses, and runs no spare bus."""

    instance: Instance
    arcs: Arcs
    walkers: np.ndarray
    riders: np.ndarray

    @classmethod
    def of(cls, instance: Instance, arcs: Arcs, walkers: np.ndarray, riders: np.ndarray) -> "Plan":
        def used(arc: np.ndarray, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            whole = np.rint(flow).astype(np.int64)
            order = np.argsort(arc)
            order = order[whole[order] > 0]
            return arc[order], whole[order]

        (walks, walkers), (rides, riders) = used(arcs.walks, walkers), used(arcs.rides, riders)
        return cls(instance, Arcs(walks, rides), walkers, riders)

    @classmethod
    def of_tables(cls, instance: Instance, walks: pd.DataFrame, rides: pd.DataFrame) -> "Plan":
        """From frames like `assignments` and `transfers`."""
        size = len(instance.capacity)
        area, shelter = walks[["area", "shelter"]].to_numpy(dtype=int).T
        scenario, start, end = rides[["scenario", "shelter", "backup"]].to_numpy(dtype=int).T
        arcs = Arcs(area * size + shelter, instance.failure_at[scenario, start] * size + end)
        return cls.of(instance, arcs, walks.people.to_numpy(dtype=float), rides.people.to_numpy(dtype=float))

    @cached_property
    def assignments(self) -> pd.DataFrame:
        area, shelter = np.divmod(self.arcs.walks, len(self.instance.capacity))
        km = self.instance.km[area, shelter]
        return pd.DataFrame({"area": area, "shelter": shelter, "people": self.walkers, "km": km})

    @cached_property
    def transfers(self) -> pd.DataFrame:
        instance = self.instance
        failure, backup = np.divmod(self.arcs.rides, len(instance.capacity))
        return pd.DataFrame(
            {
                "scenario": instance.failure_scenario[failure],
                "shelter": instance.failure_shelter[failure],
                "backup": backup,
                "people": self.riders,
                "buses": -(-self.riders // instance.bus_seats),
                "km": instance.transfer_km[failure, backup],
            }
        )

    @cached_property
    def opened(self) -> np.ndarray:
        size = len(self.instance.capacity)
        return np.bincount(np.concatenate([self.arcs.walks, self.arcs.rides]) % size, minlength=size) > 0

    @property
    def unplaced(self) -> np.ndarray:
        """Per area."""
        people = self.instance.people
        return people - np.bincount(self.assignments.area, self.walkers, len(people)).astype(np.int64)

    @property
    def left_out(self) -> int:
        return int(self.instance.people.sum() - self.walkers.sum())

    @cached_property
    def distance(self) -> float:
        """(1), in person-km."""
        rides = self.transfers
        expected = self.instance.probability[rides.scenario] * rides.km.to_numpy()
        return float(self.walkers @ self.assignments.km.to_numpy() + self.riders @ expected)

    @cached_property
    def opening_cost(self) -> np.ndarray:
        instance = self.instance
        return np.bincount(instance.shelter_in, instance.cost * self.opened, len(instance.buses))

    @cached_property
    def bus_cost(self) -> np.ndarray:
        """Expected, per jurisdiction."""
        instance, rides = self.instance, self.transfers
        cost = instance.probability[rides.scenario] * instance.bus_cost_per_km * rides.km * rides.buses
        return np.bincount(instance.shelter_in[rides.shelter], cost, len(instance.buses)).astype(float)

    @property
    def spending(self) -> np.ndarray:
        """The right side of (3)."""
        return self.opening_cost + self.bus_cost

    @property
    def cost_per_person(self) -> float:
        """M."""
        return float((self.spending * self.instance.per_person).max())

    @property
    def is_allowed(self) -> bool:
        """It keeps the two limits that the relaxation does not enforce."""
        within_budget = (self.spending <= self.instance.budget * (1 + 1e-9)).all()
        return bool(within_budget) and self.left_out <= (self.instance.left_out or 0)


@dataclass(frozen=True)
class Outcome:
    """A plan with the proofs of its distance and its cost, or no plan and the reason in both."""

    plan: Plan | None
    distance: Proof
    cost: Proof

    @classmethod
    def infeasible(cls, reason: str, limits: Limits) -> "Outcome":
        return cls(None, Proof.infeasible(reason, limits), Proof.infeasible(reason, limits.restarted()))
