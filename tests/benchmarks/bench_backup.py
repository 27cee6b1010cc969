"""The backup model at the paper's three sizes, beside its literal formulation, and on Jakarta.

Name cases to run only those: `bench_backup.py tight_capacity scarce_buses`.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import report, run_command

from backup_cases import write_strips
from highground.assets import EXAMPLE_STUDY
from highground.errors import NoPlanError
from highground.models.backup.inputs.gather import build_inputs
from highground.models.backup.solve.runs import Solver, read_instance
from highground.models.listed import load_study
from highground.storage.store import Store
from highground.study.yaml_text import read_yaml
from highground.workflow.job import Job
from support import DATA, Pipeline, result, save_study

JAKARTA = DATA.parent / "studies" / "jakarta.yaml"


def _cpu_s():
    return os.times().children_user + os.times().children_system


def _whole_command(folder, name, most_s, most_gap, **case):
    for seed in (1, 2, 3):
        study = save_study(folder, write_strips(folder, seed, "high", **case))
        before = _cpu_s()
        seconds, megabytes = run_command("run", study, "plan", "--out", folder / str(seed))
        base = result(folder / str(seed) / "strips", "backup_runs").iloc[0]
        gaps = f"gaps {base.distance_gap:.1e} and {base.cost_gap:.1e}"
        report(
            f"{name}, seed {seed}: {base.distance_km:,.1f} person-km, M {base.cost_per_person:.3f}",
            f"{seconds:.0f} s ({_cpu_s() - before:.0f} s of CPU), {megabytes:.0f} MB, {gaps}",
            f"{most_s} s, 2 GB, {most_gap:g} and 0.01",
            seconds <= most_s and megabytes <= 2000 and base.distance_gap <= most_gap and base.cost_gap <= 0.01,
        )


def largest(folder):
    _whole_command(folder, "High", 60, 1e-4)


def tight_capacity(folder):
    _whole_command(folder, "High, 1.33 places per person", 120, 1e-4, places_per_person=1.33)


def four_buses(folder):
    study = read_yaml(EXAMPLE_STUDY)[0]
    study = {key: study[key] for key in ("name", "example", "region", "shelters", "siting", "backup")}
    study["backup"]["buses"] = 4
    run_command("run", save_study(folder, study), "plan", "--out", folder)
    base = result(folder / "example", "backup_runs").iloc[0]
    measured = f"{base.seconds:.1f} s of solving, gaps {base.distance_gap:.1e} and {base.cost_gap:.1e}"
    met = base.seconds <= 30 and max(base.distance_gap, base.cost_gap) <= 0.01
    report("The example's flood study, 4 buses a jurisdiction", measured, "30 s, 0.01", met)


def scarce_buses(folder):
    _whole_command(folder, "High, 110 buses", 120, 0.01, buses=110)


def _beside_literal(folder, size, limit_s):
    """CPU time, so that a busy machine does not flatter either side."""
    run = Pipeline(folder, write_strips(folder, 1, size) | {"solver": {"time_limit_s": limit_s}}).run(build_inputs)
    with Store(run.files) as tables:
        job = Job(run.study, tables)
        instance, fast = read_instance(job), Solver.of(job)
    outcomes, seconds = [], []
    for solver in (fast, replace(fast, literal=True)):
        started = time.process_time()
        try:
            outcomes.append(solver.solve(instance))
        except NoPlanError as error:
            report(f"{size}: {error}", f"{time.process_time() - started:.0f} s", "the same optimum", False)
            return
        seconds.append(time.process_time() - started)
        words = (
            f"{p.objective:,.4f} ({p.status}, gap {p.gap or 0:.1e}, {p.seconds:.0f} s)"
            for p in (outcomes[-1].distance, outcomes[-1].cost)
        )
        report(f"{size}, {'literal' if solver.literal else 'fast'}: {' and '.join(words)}", f"{seconds[-1]:.1f} s")
    ours, theirs = ([outcome.distance.objective, outcome.cost.objective] for outcome in outcomes)
    same, ratio = np.allclose(ours, theirs, rtol=1e-4), seconds[1] / seconds[0]
    report(f"{size}: same optimum is {same}", f"{ratio:.0f} times", "10 times at medium", same and ratio >= 10)


def literal_low(folder):
    _beside_literal(folder, "low", 60)


def literal_medium(folder):
    _beside_literal(folder, "medium", 150)


def paper_tables(folder):
    """The paper's Tables 2 to 4 for our synthetic instances of its sizes."""
    for size in ("low", "medium", "high"):
        study = write_strips(folder, 1, size)
        study["backup"]["sweeps"] = {"own_shares": [], "distance_tolerances": []}
        seconds, _ = run_command("run", save_study(folder, study), "backup_tables", "--out", folder / size)
        report(f"{size}, with coordination, EVPI and VSS", f"{seconds:.0f} s")
        for table, rows in (("runs", {"run": "base"}), ("jurisdictions", {"run": "base"}), ("uncertainty", {})):
            frame = result(folder / size / "strips", f"backup_{table}", **rows)
            print(frame.drop(columns=["meaning", "reason"], errors="ignore").round(3).to_csv(index=False), flush=True)


def jakarta(folder):
    if not DATA.is_dir():
        return
    study = load_study(JAKARTA).model_dump(mode="json", exclude_none=True)
    study["backup"] = {"from_region": {"jurisdictions": "city", "failure_depth_m": 0.5}}
    before = _cpu_s()
    seconds, megabytes = run_command("run", save_study(folder, study), "backup", "--out", folder)
    statuses = result(folder / "jakarta", "solves", model="backup").status.value_counts().to_dict()
    report(
        f"Jakarta, raw files to `backup`: {statuses}",
        f"{seconds:.0f} s ({_cpu_s() - before:.0f} s of CPU), {megabytes:.0f} MB",
        "1200 s",
        seconds <= 1200,
    )


if __name__ == "__main__":
    every = (largest, tight_capacity, scarce_buses, four_buses, literal_low, literal_medium, paper_tables, jakarta)
    for name in sys.argv[1:] or [case.__name__ for case in every]:
        with tempfile.TemporaryDirectory() as scratch:
            {case.__name__: case for case in every}[name](Path(scratch))
