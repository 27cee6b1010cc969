"""The `backup_plan` stage: the plan under the study's own settings, in tables that those who act on it can read."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import Caution, NoPlanError, listing
from highground.models.backup.solve.check import verified
from highground.models.backup.solve.instance import Outcome, Plan
from highground.models.backup.solve.runs import Run, Solver, read_instance, run_frames
from highground.money import money
from highground.solving.no_flooding import NO_FLOODING, NO_PLAN, shows_no_flooding
from highground.workflow.job import Frames, Job, present, summary_frame

_MOST_LISTED = 12


def build_plan(job: Job) -> Frames:
    instance, solver = read_instance(job), Solver.of(job)
    outcome = _with_short_rides(solver.solve(instance), solver)
    shelters, doomed = job.tables.read("backup_shelters"), ""
    if len(ids := shelters.shelter_id[shelters.capacity > instance.capacity]):
        doomed = f"Shelters that are sure to fail stay closed, and their places do not count: {listing(ids)}."
        job.notice(Caution(doomed))
    if not outcome.plan:
        remedy = f"Add what is missing, or ease that rule. {doomed}".strip()
        raise NoPlanError(f"Backup has no plan: {outcome.distance.reason}. {remedy}")
    from_region = instance.left_out is None
    if dry := from_region and shows_no_flooding(job.tables):
        outcome = replace(outcome, distance=replace(outcome.distance, reason=NO_FLOODING))
    frames = run_frames([Run("base", "base", instance, outcome, solver.tolerance)])
    frames |= _plan_frames(present(outcome.plan), job.tables.read("backup_areas"), shelters)
    return frames | {"summary": summary_frame("backup", [NO_PLAN] if dry else _summary(outcome, frames, from_region))}


def _with_short_rides(outcome: Outcome, solver: Solver) -> Outcome:
    """A scenario of probability 0 counts in neither objective, so its transfers are shortened on their own."""
    if not (plan := outcome.plan) or plan.instance.probability.all():
        return outcome
    data, rides = plan.instance, plan.transfers
    settled = replace(data.after_walks(plan, only_its_shelters=True), budget=np.full(len(data.buses), np.inf))
    for scenario in np.flatnonzero(data.probability == 0).tolist():
        if alone := replace(solver, tolerance=0).solve(settled.given(scenario)).plan:
            rides = pd.concat([rides[rides.scenario != scenario], alone.transfers.assign(scenario=scenario)])
    tidy = Plan.of_tables(data, plan.assignments, rides)
    # Closing a shelter that the new transfers leave unused would change the cost that was proved.
    return verified(replace(outcome, plan=tidy)) if np.isclose(tidy.cost_per_person, plan.cost_per_person) else outcome


def _plan_frames(plan: Plan, areas: pd.DataFrame, shelters: pd.DataFrame) -> Frames:
    data, walks, rides = plan.instance, plan.assignments, plan.transfers

    def ends(frame: pd.DataFrame, rows: pd.Series, **names: str) -> pd.DataFrame:
        return frame.iloc[rows][list(names)].rename(columns=names).reset_index(drop=True)

    start, end = {"lon": "from_lon", "lat": "from_lat"}, {"lon": "to_lon", "lat": "to_lat"}
    shelter = {"shelter_id": "shelter_id", "name": "name"}
    assignments = [
        ends(areas, walks.area, area_id="area_id", jurisdiction="jurisdiction", **start),
        ends(shelters, walks.shelter, **shelter, jurisdiction="shelter_jurisdiction", **end),
        walks[["people", "km"]],
    ]
    backup = {"shelter_id": "backup_id", "name": "backup_name", "jurisdiction": "backup_jurisdiction"}
    transfers = [
        ends(shelters, rides.shelter, **shelter, jurisdiction="jurisdiction", **start),
        ends(shelters, rides.backup, **backup, **end),
        rides[["people", "buses", "km"]].assign(scenario=data.names.scenarios[rides.scenario]),
    ]
    by_shelter = np.lexsort((rides.km, rides.scenario, rides.shelter))
    arriving = np.zeros(data.fails.shape, dtype=np.int64)
    np.add.at(arriving, (rides.scenario, rides.backup), rides.people)
    opened = shelters.assign(
        people=np.bincount(walks.shelter, walks.people, len(shelters)).astype(np.int64),
        most_arriving=arriving.max(axis=0),
        failure_probability=np.minimum(data.probability @ data.fails, 1),
    )
    moves = pd.concat(transfers, axis="columns")
    buses = moves.groupby(["scenario", "jurisdiction"], as_index=False, sort=False).agg(
        failed_shelters=("shelter_id", "nunique"), people=("people", "sum"), buses=("buses", "sum")
    )
    return {
        "backup_open_shelters": opened[plan.opened],
        "backup_assignments": pd.concat(assignments, axis="columns"),
        "backup_transfers": moves.iloc[by_shelter],
        "backup_buses": buses.assign(
            fleet=data.buses[pd.Index(data.names.jurisdictions).get_indexer(buses.jurisdiction)]
        ),
        "backup_unplaced": areas.assign(people=plan.unplaced)[plan.unplaced > 0],
    }


def _summary(outcome: Outcome, frames: Frames, from_region: bool) -> list[str]:
    plan, rows = outcome.plan, frames["backup_jurisdictions"]
    assert plan
    placed, people, count = plan.walkers.sum(), plan.instance.people.sum(), plan.opened.sum()
    if not people:
        return ["Open no shelter: nobody in need lives on flooded land."]
    cost = money(plan.opening_cost.sum())
    # A flood study's only opening costs are those of building, which the siting plan has already counted.
    cost = f"including new ones that cost {cost} in the siting plan" if from_region else f"at a cost of {cost}"
    cost = "all of them existing" if from_region and not plan.opening_cost.any() else cost
    lines = [
        f"Open {count:,} of {len(plan.opened):,} shelters for {placed:,} people, {cost}, "
        f"and expect {money(plan.bus_cost.sum())} for buses:"
    ]
    for row in rows.head(_MOST_LISTED).itertuples():
        each = f" ({money(row.cost_per_person, 2)} per person in need)" if row.people else ""
        lines.append(
            f"  {row.jurisdiction}: {row.shelters:,.0f} shelter{'s' * (row.shelters != 1)}, {row.most_buses:,} "
            f"bus{'es' * (row.most_buses != 1)} on call, {money(row.opening_cost + row.bus_cost)}{each}"
        )
    if len(rows) > _MOST_LISTED:
        lines.append(f"  and {len(rows) - _MOST_LISTED:,} more, in tables/backup_jurisdictions.csv")
    if plan.left_out:
        lines.append(
            f"{plan.left_out:,} of {people:,} people in need have no place that is safe in every scenario "
            "(tables/backup_unplaced.csv)."
        )
    if placed:
        lines.append(
            f"People travel {plan.distance / placed:,.2f} km on average, and {rows.sent_abroad.sum():,.0f} go to "
            "another jurisdiction."
        )
    moved = frames["backup_buses"].groupby("scenario", sort=False)[["failed_shelters", "people", "buses"]].sum()
    if len(moved):
        worst = moved.loc[moved.people.idxmax()]
        lines.append(
            f"At worst, in scenario '{worst.name}', {worst.buses:,} bus{'es' * int(worst.buses != 1)} must move "
            f"{worst.people:,} people from {worst.failed_shelters:,} failed shelter"
            f"{'s' * int(worst.failed_shelters != 1)} (tables/backup_transfers.csv)."
        )
    else:
        lines.append("Nobody is sent to a shelter that fails, so no bus is needed.")
    for what, proof in (("Distance", outcome.distance), ("Highest cost per person", outcome.cost)):
        lines.append(f"{what}: {proof.in_words()}" + (f" Note that {proof.reason}." if proof.reason else ""))
    return lines
