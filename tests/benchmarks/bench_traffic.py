"""Plain assignment beside AequilibraE, the paper's size, Kampen, and Anaheim with 20 sites. Name cases to run fewer."""

import sys
import tempfile
from pathlib import Path

from measuring import report, run_command, timed

import traffic_cases as cases
from highground.assets import EXAMPLE_STUDY
from highground.models.traffic.equilibrium import Assignment, Precision, compile_loops
from highground.models.traffic.inputs import Inputs
from highground.storage.store import Store
from highground.study.yaml_text import read_yaml
from support import result, save_study

GAP = 1e-5


def beside_aequilibrae(folder, algorithms=("bfw",), threads=(1, 2)):
    import traffic_peer

    compile_loops()
    for name, (_, _, beckmann) in cases.PUBLISHED.items():
        (here := folder / name).mkdir()
        pipeline = cases.to_network(here, cases.published(name))
        with Store(pipeline.files) as tables:
            scenario = Inputs.read(tables, pipeline.study.traffic).scenarios[0]
        ours, found = timed(lambda scenario=scenario: Assignment(scenario).solve((), Precision(GAP, 0)))
        error = scenario.links.beckmann(found.volume) / beckmann - 1
        report(f"{name}, Highground", f"{ours:.3f} s, {len(found.history)} rounds, Beckmann off by {error:.0e}")
        for algorithm in algorithms:
            for count in threads:
                seconds, rounds, gap, volume = traffic_peer.assign(scenario, algorithm, GAP, count)
                error = scenario.links.beckmann(volume) / beckmann - 1
                measured = f"{seconds:.2f} s, {rounds} rounds, gap {gap:.0e}, Beckmann off by {error:.0e}"
                report(f"{name}, AequilibraE {algorithm} on {count} thread(s)", measured, "slower", ours < seconds)


def its_other_algorithms(folder):
    """Shows that bi-conjugate Frank-Wolfe is its best. Slow, so it runs only when named."""
    beside_aequilibrae(folder, ("cfw", "frank-wolfe"), (1,))


def _whole_run(folder, what, study, target, goal_s):
    compile_loops()
    path = save_study(folder, study | {"name": "timed"})
    seconds, megabytes = run_command("run", path, target, "--out", folder, "--cores", 2)
    solves, runs = result(folder / "timed", "solves"), result(folder / "timed", "traffic_runs").drop_duplicates("run")
    measured = (
        f"{seconds:.0f} s, {megabytes:.0f} MB; solving {solves.seconds.sum():.1f} s; {runs.sets_solved.sum():,} sets "
        f"solved, {runs.sets_skipped.sum():,} skipped; {', '.join(solves.status)}"
    )
    report(f"{what}, raw files to `{target}`", measured, f"{goal_s} s", seconds <= goal_s)


def paper_size(folder):
    example = read_yaml(EXAMPLE_STUDY)[0]
    _whole_run(folder, "The example's town", {"example": {}, "traffic": example["traffic"]}, "traffic", 30)


def kampen(folder):
    _whole_run(folder, "Kampen at the paper's size", {"traffic": cases.kampen(folder)}, "traffic", 30)


def anaheim(folder):
    _whole_run(folder, "Anaheim with 20 sites and 4 scenarios", {"traffic": cases.anaheim(folder)}, "traffic", 300)


if __name__ == "__main__":
    for case in sys.argv[1:] or ("beside_aequilibrae", "paper_size", "kampen", "anaheim"):
        with tempfile.TemporaryDirectory() as scratch:
            globals()[case](Path(scratch))
