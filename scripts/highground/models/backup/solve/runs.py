"""From stored tables to an instance, one checked solve of it, and from its outcome back to tables."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from highground.geometry.sphere import all_pairs_km
from highground.models.backup.jurisdictions import by_jurisdiction
from highground.models.backup.settings import Backup
from highground.models.backup.solve.check import verified
from highground.models.backup.solve.instance import Arcs, Instance, Names, Outcome, Plan
from highground.models.backup.solve.method import Search
from highground.models.backup.solve.shortage import counted_shortage
from highground.solving.proof import Limits, Proof, solves_frame
from highground.solving.solver import OutOfTimeError
from highground.workflow.job import Frames, Job


def read_instance(job: Job) -> Instance:
    tables, backup = job.tables, Backup.of(job.study)
    areas, shelters, scenarios, failures, closures, case = (
        tables.read(f"backup_{name}") for name in ("areas", "shelters", "scenarios", "failures", "closures", "case")
    )
    scenario_at, shelter_at, jurisdiction_at = (
        pd.Index(ids).get_indexer for ids in (scenarios.scenario, shelters.shelter_id, case.jurisdiction)
    )
    if "backup_road_km" in tables:
        km, roads = np.full((len(areas) + len(shelters), len(shelters)), np.inf), tables.read("backup_road_km")
        km[roads.start, roads.shelter] = roads.km
    else:
        lon, lat = np.append(areas.lon, shelters.lon), np.append(areas.lat, shelters.lat)
        km = all_pairs_km(lon, lat, shelters.lon, shelters.lat)
    fails = np.zeros((len(scenarios), len(shelters)), dtype=bool)
    fails[scenario_at(failures.scenario), shelter_at(failures.shelter_id)] = True
    names = Names(*map(np.array, (areas.area_id, shelters.shelter_id, scenarios.scenario, case.jurisdiction)))
    return Instance(
        names=names,
        people=areas.people.to_numpy(dtype=np.int64),
        area_in=jurisdiction_at(areas.jurisdiction),
        capacity=shelters.capacity.to_numpy(dtype=np.int64),
        cost=shelters.cost.to_numpy(dtype=float),
        shelter_in=jurisdiction_at(shelters.jurisdiction),
        km=km[: len(areas)],
        between_km=km[len(areas) :],
        probability=scenarios.probability.to_numpy(),
        fails=fails,
        closures=np.c_[scenario_at(closures.scenario), shelter_at(closures.from_id), shelter_at(closures.to_id)],
        bus_seats=backup.bus_seats,
        bus_cost_per_km=backup.bus_cost_per_km,
        buses=by_jurisdiction(backup.buses, names.jurisdictions, "backup.buses"),
        budget=by_jurisdiction(backup.budget, names.jurisdictions, "backup.budget"),
        own_share=backup.own_share,
        transfers_cross_borders=backup.transfers_cross_borders,
        shared_fleet=backup.shared_fleet,
        left_out=None if job.options.get("from_region") else 0,
    ).without_doomed()


@dataclass(frozen=True)
class Solver:
    limits: Limits
    literal: bool = False
    enough_gap: float = 0
    tolerance: float = 0

    @classmethod
    def of(cls, job: Job) -> Self:
        backup, limits = Backup.of(job.study), Limits.of(job)
        # The fast method drives HiGHS step by step, so any other solver gets the model in one piece.
        literal = backup.method == "literal" or limits.solver != "highs"
        return cls(limits, literal, backup.enough_gap, backup.distance_tolerance)

    def solve(self, instance: Instance) -> Outcome:
        return self.curve(instance, [self.tolerance])[0]

    def curve(self, instance: Instance, tolerances: list[float]) -> list[Outcome]:
        """A re-checked outcome for each tolerance on distance, from the smallest."""
        if not instance.people.any() or not instance.capacity.any():
            return [self._nothing_to_decide(instance)] * len(tolerances)
        data = instance.in_usual_money()
        return [_in_dollars(verified(outcome), instance, data) for outcome in self._outcomes(data, tolerances)]

    def _outcomes(self, data: Instance, tolerances: list[float]) -> list[Outcome]:
        limits = self.limits
        if self.literal:
            # linopy takes two seconds to load, which the fast method does without.
            from highground.models.backup.solve.formulation import solve_literally

            try:
                return [solve_literally(data, limits, tolerance) for tolerance in tolerances]
            except OutOfTimeError:
                limits = replace(limits, time_limit_s=0)
        search = Search(data, limits, self.enough_gap)
        return [search.cheapest(tolerance) for tolerance in tolerances]

    def _nothing_to_decide(self, instance: Instance) -> Outcome:
        limits = self.limits.restarted()
        if reason := counted_shortage(instance):
            return Outcome.infeasible(reason, limits)
        none = np.zeros(0, dtype=np.int64)
        plan = Plan(replace(instance, left_out=int(instance.people.sum())), Arcs(none, none), none, none)
        return verified(Outcome(plan, Proof.of(0, 0, limits, "min"), Proof.of(0, 0, limits, "min")))


def _in_dollars(outcome: Outcome, given: Instance, solved: Instance) -> Outcome:
    if not (plan := outcome.plan):
        return outcome
    plan = replace(plan, instance=replace(given, left_out=plan.instance.left_out))
    return Outcome(plan, outcome.distance, outcome.cost.times(solved.money_unit))


@dataclass(frozen=True)
class Run:
    name: str
    experiment: str
    instance: Instance
    outcome: Outcome
    tolerance: float


def run_frames(runs: list[Run]) -> Frames:
    proofs = [
        pair for run in runs for pair in ((run.name, run.outcome.distance), (f"{run.name}_cost", run.outcome.cost))
    ]
    parts = [_by_jurisdiction(run.outcome.plan).assign(run=run.name) for run in runs if run.outcome.plan]
    return {
        "solves": solves_frame("backup", proofs),
        "backup_runs": pd.DataFrame(map(_indicators, runs)),
        "backup_jurisdictions": pd.concat(parts or [pd.DataFrame()]),
    }


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else np.nan


def _indicators(run: Run) -> dict[str, object]:
    plan, distance, cost = run.outcome.plan, run.outcome.distance, run.outcome.cost
    row = {"run": run.name, "experiment": run.experiment, "own_share": float(run.instance.own_share)}
    row |= {"distance_tolerance": float(run.tolerance), "distance_gap": distance.gap, "cost_gap": cost.gap}
    row |= {"seconds": distance.seconds + cost.seconds, "reason": distance.reason or cost.reason}
    return row | (_measures(plan) if plan else dict.fromkeys(_MEASURES))


_MEASURES = (
    "people_placed",
    "shelters",
    "distance_km",
    "km_per_person",
    "cost_per_person",
    "most_buses_per_1000",
    "abroad_percent",
    "most_moved_abroad_percent",
    "most_moved_percent",
)


def _measures(plan: Plan) -> dict[str, object]:
    data, walks, rides, placed = plan.instance, plan.assignments, plan.transfers, int(plan.walkers.sum())

    def most(counts: pd.Series) -> float:
        return _ratio(np.bincount(rides.scenario, counts, 1).max(), placed)

    crossing = data.shelter_in[rides.shelter] != data.shelter_in[rides.backup]
    abroad = _ratio(walks.people[data.abroad[walks.area, walks.shelter]].sum(), placed)
    totals = placed, int(plan.opened.sum()), plan.distance, _ratio(plan.distance, placed), plan.cost_per_person
    shares = 1000 * most(rides.buses), 100 * abroad, 100 * most(rides.people * crossing), 100 * most(rides.people)
    return dict(zip(_MEASURES, (*totals, *shares), strict=True))


def _by_jurisdiction(plan: Plan) -> pd.DataFrame:
    data, walks, rides = plan.instance, plan.assignments, plan.transfers

    def total(where: np.ndarray, values: np.ndarray | pd.Series) -> np.ndarray:
        return np.bincount(where, values, len(data.buses)).astype(float)

    home, host = data.area_in[walks.area], data.shelter_in[walks.shelter]
    placed, shelters = total(home, walks.people), total(data.shelter_in, plan.opened)
    # A shelter's transfers are shared among its people, wherever they come from.
    load = np.bincount(walks.shelter, walks.people, len(data.capacity))
    onward = np.bincount(rides.shelter, data.probability[rides.scenario] * rides.km * rides.people, len(load))
    km = total(home, walks.people * (walks.km + (onward / np.maximum(load, 1))[walks.shelter]))
    buses = np.zeros((len(data.buses), len(data.probability)), dtype=np.int64)
    np.add.at(buses, (data.shelter_in[rides.shelter], rides.scenario), rides.buses)
    per_person = np.where(data.population > 0, data.per_person, np.nan)
    return pd.DataFrame(
        {
            "jurisdiction": data.names.jurisdictions,
            "people": data.population,
            "people_placed": placed,
            "sent_abroad": total(home, walks.people * (home != host)),
            "received": total(host, walks.people * (home != host)),
            "shelters": shelters,
            "shelters_per_1000": 1000 * shelters * per_person,
            "most_buses": buses.max(axis=1),
            "opening_cost": plan.opening_cost,
            "bus_cost": plan.bus_cost,
            "cost_per_person": plan.spending * per_person,
            "km_per_person": km / np.where(placed > 0, placed, np.nan),
        }
    )
