"""Jakarta from raw files, Model 1 at the paper's size, and whole commands beside an analyst's script.

Name cases to run only those: `bench_siting.py central whole_city`.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import yaml
from measuring import report, run_command, run_python

from highground.assets import EXAMPLE_STUDY
from highground.geography.example.region import write_region
from highground.models.siting.solve.runs import Network
from highground.solving.location.instance import Question
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits
from highground.storage.store import Store
from highground.study.yaml_text import read_yaml
from highground.workflow.job import Job
from support import DATA, Pipeline, result, save_study

JAKARTA = DATA.parent / "studies" / "jakarta.yaml"


def paper_size(folder):
    for seed in (1, 2, 3):
        study = read_yaml(EXAMPLE_STUDY)[0]
        study = {key: study[key] for key in ("name", "region")} | {"siting": {}}
        study["example"] = {"seed": seed, "width_km": 69, "height_km": 27, "schools": 349, "pixel_m": 30}
        run = Pipeline(folder, study).run(write_region).to_risks()
        with Store(run.files) as tables:
            instance = Network.read(Job(run.study, tables)).new
        question = Question((0.33, 0.33, 0.33), budget=7_000_000)
        if seed == 1:
            solve_siting(instance, question, Limits())  # loads the solver's libraries
        proof = solve_siting(instance, question, Limits()).proof
        size = f"{len(instance.cells):,} peopled cells, {len(instance.sites)} sites, {len(instance.links):,} links"
        report(
            f"Model 1, synthetic seed {seed}: {size}",
            f"{proof.seconds:.2f} s, {proof.status}",
            "1 s",
            proof.seconds <= 1,
        )


def _beside_the_peer(folder, what, city, goal, repeats):
    """Both sides run from the command's start to its end, in turn. A first run of ours compiles, and does not count."""
    study = yaml.safe_load(JAKARTA.read_text().replace("../data", str(DATA)))
    if city:
        study["region"]["boundary"]["where"] = {"KAB_NAME": [city]}
    study, ours, theirs = save_study(folder, study), [], []
    run_command("run", study, "plan", "--out", folder / "first")
    for number in range(repeats):
        ours.append(run_command("run", study, "plan", "--out", folder / str(number)))
        theirs.append(
            run_python(Path(__file__).with_name("siting_peer.py"), DATA / "jakarta", folder, *filter(None, [city]))
        )
    base, peer = (
        result(folder / "0" / "jakarta", "solves", run="base").iloc[0],
        pd.read_csv(folder / "totals.csv").iloc[0],
    )
    # The script joins roads only where they share a vertex, so some of its walks may differ.
    assert base.status == "optimal" and np.isclose(base.objective, peer.objective, rtol=0.01), (base, peer)
    (seconds, megabytes), (peer_seconds, peer_megabytes) = (
        map(median, zip(*side, strict=True)) for side in (ours, theirs)
    )
    measured = (
        f"{seconds:.1f} s against {peer_seconds:.1f} s, {peer_seconds / seconds:.2f} times; {megabytes:.0f} against "
        f"{peer_megabytes:.0f} MB; optimum {base.objective:.1f} against {peer.objective:.1f}"
    )
    report(f"{what}, raw files to `plan`", measured, f"{goal} times", peer_seconds >= goal * seconds)


def central(folder):
    _beside_the_peer(folder, "Central Jakarta", "JAKARTA PUSAT", 3, 3)


def whole_city(folder):
    _beside_the_peer(folder, "Jakarta", None, 5, 1)


if __name__ == "__main__":
    for benchmark in (paper_size, central, whole_city) if DATA.is_dir() else (paper_size,):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                benchmark(Path(scratch))
