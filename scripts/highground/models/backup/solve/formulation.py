"""The paper's model (1) to (11) as printed, with the departures that docs/backup.md lists."""

from dataclasses import replace

import linopy
import numpy as np
import pandas as pd

from highground.models.backup.solve.instance import Arcs, Instance, Outcome, Plan
from highground.models.backup.solve.shortage import counted_shortage, explain
from highground.solving.algebra import along, axis, new_model, pick, sum_by
from highground.solving.proof import Limits, Proof
from highground.solving.solver import Solution, solve


class Formulation:
    """The constraints, with the expressions `distance` (1) and `left_out`. The caller sets the objective."""

    def __init__(self, data: Instance) -> None:
        self.data, self.arcs, self.model = data, Arcs.every(data), new_model()
        model, size = self.model, len(data.capacity)
        areas, shelters = axis("area", len(data.people)), axis("shelter", size)
        jurisdictions, walks = axis("jurisdiction", len(data.buses)), axis("walk", len(self.arcs.walks))
        area, shelter = np.divmod(self.arcs.walks, size)

        x = model.add_variables(0, coords=[walks], integer=True, name="x")
        opened = model.add_variables(coords=[shelters], binary=True, name="A")
        worst = model.add_variables(0, coords=[axis("one", 1)], name="M")
        most = along(areas, data.people * (data.left_out != 0))
        unplaced = model.add_variables(0, most, coords=[areas], integer=True, name="unplaced")
        self.left_out, self.distance = unplaced.sum(), (x * along(walks, data.km[area, shelter])).sum()
        spending = sum_by(opened * along(shelters, data.cost), data.shelter_in, jurisdictions)
        load = sum_by(x, shelter, shelters)
        places = opened * along(shelters, data.capacity)

        model.add_constraints(load - places <= 0, name="(4) capacity before anything fails")
        model.add_constraints(sum_by(x, area, areas) + unplaced == along(areas, data.people), name="(5) everyone")
        own = sum_by(x * along(walks, ~data.abroad[area, shelter] * 1.0), data.area_in[area], jurisdictions)
        own += sum_by(unplaced, data.area_in, jurisdictions)
        at_home = along(jurisdictions, data.own_share * data.population - 1e-5)
        model.add_constraints(own >= at_home, name="(10) own jurisdiction")

        if len(self.arcs.rides):
            rides, failures = axis("ride", len(self.arcs.rides)), axis("failure", len(data.failure_shelter))
            failure, backup = np.divmod(self.arcs.rides, size)
            origin, scenario = data.failure_shelter[failure], data.failure_scenario[failure]
            y = model.add_variables(0, coords=[rides], integer=True, name="y")
            buses = model.add_variables(0, coords=[rides], integer=True, name="R")
            expected_km = along(rides, data.probability[scenario] * data.transfer_km[failure, backup])
            self.distance += (y * expected_km).sum()
            spending += sum_by(buses * (data.bus_cost_per_km * expected_km), data.shelter_in[origin], jurisdictions)

            standing, fleets = np.flatnonzero(~data.fails), axis("fleet", len(data.fleet_in))
            survivors = axis("survivor", len(standing))
            arriving = sum_by(y, np.searchsorted(standing, scenario * size + backup), survivors)
            room = pick(opened, standing % size, survivors) * along(survivors, data.capacity[standing % size])
            first = _loads(x, shelter, standing % size, survivors)
            model.add_constraints(first + arriving - room <= 0, name="(4) capacity")
            moved = sum_by(y, failure, failures)
            model.add_constraints(_loads(x, shelter, data.failure_shelter, failures) - moved == 0, name="(6) transfer")
            model.add_constraints(y - data.bus_seats * buses <= 0, name="(7) seats")
            fleet = along(fleets, data.buses[data.fleet_in])
            model.add_constraints(sum_by(buses, data.failure_fleet[failure], fleets) <= fleet, name="(8) fleet")
            model.add_constraints(y <= along(rides, data.capacity[origin]), name="(9) most transferred")
        elif data.fails.any():
            failing = np.flatnonzero(np.isin(shelter, data.failure_shelter))
            model.add_constraints(pick(x, failing, axis("failing", len(failing))) == 0, name="(6) transfer")

        each = pick(worst, np.zeros(len(jurisdictions), dtype=int), jurisdictions)
        per_person = spending * along(jurisdictions, data.per_person)
        model.add_constraints(per_person - each <= 0, name="(3) cost per person")
        if (capped := np.isfinite(data.budget)).any():
            budget = along(jurisdictions, np.where(capped, data.budget, 0))
            model.add_constraints(spending <= budget, name="budget", mask=along(jurisdictions, capped))

    def minimise(self, objective: linopy.LinearExpression, limits: Limits, start: Solution | None) -> Solution | None:
        self.model.add_objective(objective, overwrite=True)
        return solve(self.model, limits, start.values if start else None)

    def plan(self, solution: Solution) -> Plan:
        return Plan.of(self.data, self.arcs, solution.values["x"], solution.values.get("y", np.zeros(0)))


def _loads(x: linopy.Variable, shelter: np.ndarray, of: np.ndarray, index: pd.Index) -> linopy.LinearExpression:
    """The sum of x into shelter `of` at each position of `index`. `shelter` is where each x leads."""
    terms = pd.DataFrame({"shelter": of}).reset_index(names="row")
    terms = terms.merge(pd.DataFrame({"shelter": shelter}).reset_index(names="walk"))
    return sum_by(pick(x, terms.walk, axis("term", len(terms))), terms.row, index)


def solve_literally(data: Instance, limits: Limits, tolerance: float = 0) -> Outcome:
    limits = limits.restarted()
    if reason := counted_shortage(data):
        return Outcome.infeasible(reason, limits)
    form, fullest, remark = Formulation(data), None, None
    if data.left_out is None:
        fullest = form.minimise(form.left_out, replace(limits, gap=0), None)
        assert fullest, "leaving everyone out is always possible"
        form.data = replace(data, left_out=round(fullest.objective))
        if doubt := round(fullest.objective - np.ceil(max(fullest.bound, 0) - 1e-4)):
            remark = f"a place might be found for up to {doubt:,} more people"
        limits = limits.restarted()
    form.model.add_constraints(form.left_out <= form.data.left_out, name="most left out")
    shortest = form.minimise(form.distance, limits, fullest)
    if not shortest:
        return Outcome.infeasible(explain(data, limits), limits)
    first_s, limits = limits.elapsed_s, limits.restarted()
    limit = form.plan(shortest).distance * (1 + tolerance) * (1 + 1e-9)
    form.model.add_constraints(form.distance <= limit, name="(11) distance held")
    cheapest = form.minimise(form.model.variables["M"].sum(), limits, shortest)
    plan = form.plan(cheapest or shortest)
    distance = replace(Proof.of(plan.distance, shortest.bound, limits, "min"), seconds=first_s)
    if remark:
        distance = replace(distance, status="feasible", reason=remark)
    bound = max(cheapest.bound, 0) if cheapest else 0
    return Outcome(plan, distance, Proof.of(plan.cost_per_person, bound, limits, "min"))
