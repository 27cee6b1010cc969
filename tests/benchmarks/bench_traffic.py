"""Plain assignment beside AequilibraE, the paper's size, Kampen, and Anaheim with 20 sites. Name cases to run fewer."""

import os
import sys
import tempfile
import time
from pathlib import Path

from measuring import report, run_command, timed

import traffic_cases as cases
from highground.models.traffic.solve.equilibrium import Assignment, Precision, compile_loops
from highground.models.traffic.solve.stored import Inputs
from highground.storage.store import Store
from support import result, save_study

GAP = 1e-5


def beside_aequilibrae(folder, peers=(("bfw", 1), ("bfw", 2), ("cfw", 1))):
    """Which of its bi-conjugate and conjugate Frank-Wolfe is the better depends on the network."""
    import traffic_peer

    compile_loops()
    for name in cases.PUBLISHED:
        pipeline = cases.to_network(Path(tempfile.mkdtemp(dir=folder)), cases.published(name))
        with Store(pipeline.files) as tables:
            scenario = Inputs.read(tables, pipeline.study.traffic).scenarios[0]

        def figures(wall_s, cpu_s, rounds, gap, volume, links=scenario.links, known=cases.PUBLISHED[name][2]):
            error = links.beckmann(volume) / known - 1
            return f"{wall_s:.3f} s, {cpu_s:.3f} s of CPU, {rounds} rounds, gap {gap:.0e}, Beckmann off by {error:.0e}"

        started = time.process_time()
        wall_s, found = timed(lambda scenario=scenario: Assignment(scenario).solve((), Precision(GAP, 0)))
        cpu_s = time.process_time() - started
        report(f"{name}, Highground", figures(wall_s, cpu_s, len(found.history), found.precision.gap, found.volume))
        for algorithm, count in peers:
            peer = traffic_peer.assign(scenario, algorithm, GAP, count)
            ahead = wall_s < peer[0] and cpu_s < peer[1] / count
            report(f"{name}, AequilibraE {algorithm} on {count} thread(s)", figures(*peer), "slower", ahead)


def _whole_run(folder, what, study, target, goal_s):
    compile_loops()
    path = save_study(folder, study | {"name": target})
    before = sum(os.times()[2:4])
    seconds, megabytes = run_command("run", path, target, "--out", folder, "--cores", 2)
    solves, runs = result(folder / target, "solves"), result(folder / target, "traffic_runs").drop_duplicates("run")
    measured = (
        f"{seconds:.0f} s, {sum(os.times()[2:4]) - before:.0f} s of CPU, {megabytes:.0f} MB; "
        f"solving {solves.seconds.sum():.1f} s; {runs.sets_solved.sum():,} sets "
        f"solved, {runs.sets_skipped.sum():,} skipped; {', '.join(solves.status)}"
    )
    report(f"{what}, raw files to `{target}`", measured, f"{goal_s} s", seconds <= goal_s)


def paper_size(folder):
    study = {"traffic": cases.town(folder), "synthetic": True}
    for target in ("plan", "traffic"):
        _whole_run(folder, "The example's town", study, target, 30)


def kampen(folder):
    for target in ("plan", "traffic"):
        _whole_run(folder, "Kampen at the paper's size", {"traffic": cases.kampen(folder)}, target, 30)


def anaheim(folder):
    _whole_run(folder, "Anaheim with 20 sites and 4 scenarios", {"traffic": cases.anaheim(folder)}, "traffic", 300)


if __name__ == "__main__":
    for case in sys.argv[1:] or ("beside_aequilibrae", "paper_size", "kampen", "anaheim"):
        with tempfile.TemporaryDirectory() as scratch:
            globals()[case](Path(scratch))
