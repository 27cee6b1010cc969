"""The `backup_sweep` stage: coordination, the own-jurisdiction share, the value of information, and the trade-off."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from highground.models.backup.settings import Backup
from highground.models.backup.solve.check import verified
from highground.models.backup.solve.instance import Instance, Outcome, Plan
from highground.models.backup.solve.runs import Run, Solver, read_instance, run_frames
from highground.solving.proof import Proof
from highground.storage.store import Store
from highground.workflow.job import Frames, Job, present

log = logging.getLogger(__name__)

# Each mode's own share, and whether transfers may cross a border.
_MODES = {"total": (0, True), "partial": (1, True), "none": (1, False)}


def run_experiments(job: Job) -> Frames:
    sweeps, instance = Backup.of(job.study).sweeps, read_instance(job)
    lab = _Experiments(instance, Solver.of(job), _stored_base(job.tables, instance))
    tasks: list[Callable[[], list[Run]]] = [
        partial(lab.trade_off, sorted({0.0, *sweeps.distance_tolerances})),
        partial(lab.coordination, 1 in sweeps.own_shares),
        lab.expected_value,
        *(partial(lab.own_share, share) for share in sorted(set(sweeps.own_shares) - {1})),
        *(partial(lab.wait_and_see, scenario) for scenario in np.flatnonzero(instance.probability).tolist()),
    ]
    # Tasks of one kind take about as long, so they are dealt out in turn.
    mine, runs = tasks[job.part :: job.parts], []
    for number, task in enumerate(mine, start=1):
        runs += task()
        log.info("%d of %d experiments done", number, len(mine))
    return run_frames(runs) if runs else {}


def _stored_base(tables: Store, instance: Instance) -> Outcome:
    names = instance.names
    area_at, shelter_at, scenario_at = (
        pd.Index(ids).get_indexer for ids in (names.areas, names.shelters, names.scenarios)
    )
    walks, rides = tables.read("backup_assignments"), tables.read("backup_transfers")
    plan = Plan.of_tables(
        replace(instance, left_out=int(instance.people.sum() - walks.people.sum())),
        walks.assign(area=area_at(walks.area_id), shelter=shelter_at(walks.shelter_id)),
        rides.assign(
            scenario=scenario_at(rides.scenario),
            shelter=shelter_at(rides.shelter_id),
            backup=shelter_at(rides.backup_id),
        ),
    )
    solves = tables.read("solves", model="backup").drop(columns="model").set_index("run").astype(object)
    solves = solves.where(solves.notna(), None)
    return Outcome(plan, *(Proof(**solves.loc[run].to_dict()) for run in ("base", "base_cost")))


class _Experiments:
    def __init__(self, instance: Instance, solver: Solver, base: Outcome) -> None:
        self.instance, self.solver, self.base, self.plan = instance, solver, base, present(base.plan)
        # To be compared with the base plan, a plan must place as many people.
        self.as_full = self.plan.instance

    def _run(self, name: str, experiment: str, instance: Instance, outcome: Outcome | None = None) -> Run:
        return Run(name, experiment, instance, outcome or self.solver.solve(instance), self.solver.tolerance)

    def _under(self, name: str, experiment: str, share: float, cross: bool) -> Run:
        """When the base plan keeps rules that are stricter than its own, it and its bounds hold under them too."""
        data, walks, rides = self.instance, self.plan.assignments, self.plan.transfers
        instance = replace(data, own_share=share, transfers_cross_borders=cross)
        abroad = walks.people * data.abroad[walks.area, walks.shelter]
        keeps = (np.bincount(data.area_in[walks.area], abroad, len(data.buses)) <= instance.most_abroad).all()
        keeps &= cross or (data.shelter_in[rides.shelter] == data.shelter_in[rides.backup]).all()
        stricter = share >= data.own_share and cross <= data.transfers_cross_borders
        same = (share, cross) == (data.own_share, data.transfers_cross_borders)
        if not (same or (keeps and stricter and not self.solver.tolerance)):
            return self._run(name, experiment, instance)
        plan = Plan.of_tables(replace(instance, left_out=self.plan.left_out), walks, rides)
        return self._run(name, experiment, instance, verified(replace(self.base, plan=plan)))

    def own_share(self, share: float) -> list[Run]:
        return [self._under(f"own_share_{share:.10g}", "own_share", share, self.instance.transfers_cross_borders)]

    def coordination(self, with_full_share: bool) -> list[Run]:
        runs = {mode: self._under(f"coordination_{mode}", "coordination", *rules) for mode, rules in _MODES.items()}
        same = runs["partial" if self.instance.transfers_cross_borders else "none"]
        return [*runs.values(), *[replace(same, name="own_share_1", experiment="own_share")] * with_full_share]

    def wait_and_see(self, scenario: int) -> list[Run]:
        return [self._run(f"wait_and_see_{scenario + 1}", "wait_and_see", self.as_full.given(scenario))]

    def expected_value(self) -> list[Run]:
        runs = [self._run("ev", "expected_value", self.as_full.on_average())]
        if plan := runs[0].outcome.plan:
            runs.append(self._run("eev", "expected_value", self.as_full.after_walks(plan, only_its_shelters=True)))
            if not runs[-1].outcome.plan:
                freed = self.as_full.after_walks(plan, only_its_shelters=False)
                runs.append(self._run("eev_shelters_freed", "expected_value", freed))
        return runs

    def trade_off(self, tolerances: list[float]) -> list[Run]:
        known = {self.solver.tolerance: self.base}
        if others := [tolerance for tolerance in tolerances if tolerance not in known]:
            known |= dict(zip(others, self.solver.curve(self.as_full, others), strict=True))
        return [Run(f"tolerance_{t:.10g}", "trade_off", self.instance, known[t], t) for t in tolerances]
