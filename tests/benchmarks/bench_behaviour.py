"""The behaviour model at the paper's size, beside the literal KKT model, and on Jakarta. Cases may be named."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import report, run_command

from behaviour_support import scattered
from highground.assets import EXAMPLE_STUDY
from highground.geography.example.region import write_region
from highground.models.behaviour.inputs.choices import build_choices
from highground.models.behaviour.solve.followers import Followers
from highground.models.behaviour.solve.instance import Question
from highground.models.behaviour.solve.leader import Leader
from highground.models.behaviour.solve.local_search import improve
from highground.models.behaviour.solve.method import Planner
from highground.models.behaviour.solve.runs import Case
from highground.models.listed import load_study
from highground.solving.proof import Limits
from highground.storage.store import Store
from highground.study.yaml_text import read_yaml
from highground.workflow.job import Job
from support import DATA, Pipeline, result, save_study

GENERATOR, JAKARTA = DATA.parent / "instances.py", DATA.parent / "studies" / "jakarta.yaml"
MINUTE = Limits(time_limit_s=60)


def read_case(study, files):
    with Store(files) as tables:
        return Case.read(Job(study, tables))


def greedy_with_swaps(case):
    leader = Leader.of(case.instance.sites, case.question)
    return improve(Followers(case.planner.lists), leader, leader.any_allowed(), Limits())[1]


def paper_size(folder):
    """The whole command, from CSV files to the published plan."""
    for seed in (1, 2, 3):
        subprocess.run([sys.executable, GENERATOR, "behaviour", str(seed), folder], check=True)
        study = read_yaml(folder / "study.yaml")[0] | {"solver": {"time_limit_s": 60}}
        seconds, megabytes = run_command("run", save_study(folder, study), "plan", "--out", folder)
        solve = result(folder / study["name"], "solves", model="behaviour").iloc[0]
        case = read_case(load_study(folder / "study.yaml"), [folder / study["name"] / "study.duckdb"])
        greedy = greedy_with_swaps(case)
        report(
            f"5,331 cells, 349 sites, 12 shelters, seed {seed}",
            f"{-solve.objective:.1f} against greedy's {greedy:.1f}; {solve.status}, gap {solve.gap:.3%} in "
            f"{solve.seconds:.1f} s; the command took {seconds:.0f} s and {megabytes:.0f} MB",
            "no worse than greedy, 3% in 60 s, 2 GB",
            -solve.objective >= greedy - 1e-6 and solve.gap <= 0.03 and seconds <= 60 and megabytes <= 2000,
        )


def valleys(folder):
    """The bundled generator's region at that size. Its sites share more cells, which makes it harder."""
    for seed in (1, 2, 3):
        example = read_yaml(EXAMPLE_STUDY)[0]
        study = {key: example[key] for key in ("name", "region")} | {"behaviour": {}}
        study["example"] = {"seed": seed, "width_km": 69, "height_km": 27, "schools": 349, "pixel_m": 30}
        run = Pipeline(folder, study).run(write_region).to_risks().run(build_choices)
        case = read_case(run.study, run.files)
        proof = case.planner.solve(case.question, MINUTE).proof
        report(
            f"Valleys, seed {seed}: {len(case.instance.cells):,} cells, {len(case.usable_sites)} usable sites",
            f"{-proof.objective:.1f} against greedy's {greedy_with_swaps(case):.1f}; "
            f"{proof.status}, gap {proof.gap:.3%} in {proof.seconds:.1f} s",
        )


def beside_kkt(_):
    """Growing sizes, until KKT runs out of its minute."""
    Planner(scattered(0, 10, 3), "kkt").solve(Question(at_most=1), MINUTE)  # loads the solver's libraries
    ratio = None
    for cells, sites, shelters in ((20, 4, 2), (40, 6, 2), (60, 8, 3), (90, 10, 3), (140, 14, 4), (250, 20, 5)):
        instance, question = scattered(1, cells, sites), Question(at_most=shelters)
        ours, kkt = (Planner(instance, method).solve(question, MINUTE).proof for method in ("search", "kkt"))
        assert ours.status == "optimal" and kkt.bound <= ours.objective + 1e-6
        gap = "no bound" if kkt.gap is None else f"gap {kkt.gap:.1%}"
        report(
            f"{cells} cells, {sites} sites, {shelters} shelters, {len(instance.choices):,} choices",
            f"{ours.seconds:.3f} s against {kkt.seconds:.1f} s ({kkt.status}, {gap})",
        )
        if kkt.status != "optimal":
            break
        assert np.isclose(ours.objective, kkt.objective, rtol=2e-4)
        ratio = kkt.seconds / ours.seconds
    report("At the largest size that KKT proves", f"{ratio:.0f} times as fast", "10 times", ratio >= 10)


def jakarta(folder):
    study = load_study(JAKARTA).model_dump(exclude_unset=True, mode="json") | {"behaviour": {}}
    path, spent = save_study(folder, study | {"name": "jakarta-behaviour"}), 0
    for target, minutes in (("plan", 5), ("behaviour", 20)):
        seconds, megabytes = run_command("run", path, target, "--out", folder)
        spent += seconds
        solves = result(folder / "jakarta-behaviour", "solves", model="behaviour")
        report(
            f"Jakarta, raw files to `{target}`",
            f"{spent:.0f} s, {megabytes:.0f} MB; {(solves.status == 'optimal').sum()} of {len(solves)} solves proved, "
            f"largest gap {solves.gap.max():.2%}",
            f"{minutes} minutes, 4 GB",
            spent <= 60 * minutes and megabytes <= 4000,
        )


if __name__ == "__main__":
    cases = [*([paper_size] if GENERATOR.exists() else []), valleys, beside_kkt, *([jakarta] if DATA.is_dir() else [])]
    for case in cases:
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                case(Path(scratch))
