"""Jakarta from raw files, Model 1 at the paper's size, and both beside an analyst's usual tools."""

import tempfile
from pathlib import Path

import numpy as np
import siting_peer as peer
from measuring import report, run_command, timed

from highground.assets import EXAMPLE_STUDY
from highground.geography.cell_floods import build_grid
from highground.geography.cells import build_cells
from highground.geography.example.region import write_region
from highground.geography.network import build_network
from highground.geography.outline import stored_outline
from highground.geography.point_floods import build_depths
from highground.geography.walks import build_walks, read_ground
from highground.models.listed import load_study
from highground.models.siting.solve.runs import Network
from highground.solving.location.instance import Question
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits
from highground.storage.store import Store
from highground.study.yaml_text import read_yaml
from highground.workflow.job import Job
from support import DATA, Pipeline

JAKARTA = DATA.parent / "studies" / "jakarta.yaml"


def jakarta(folder):
    seconds, megabytes = run_command("run", JAKARTA, "plan", "--out", folder)
    report(
        "Jakarta, raw files to `plan`",
        f"{seconds:.0f} s, {megabytes:.0f} MB",
        "60 s, 2 GB",
        seconds <= 60 and megabytes <= 2000,
    )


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


def beside_the_peer(folder):
    """Central Jakarta, since networkx takes hours over the whole city.

    rasterstats cannot weight by covered area, so each of the peer's stages starts from our tables, and the results
    are compared stage by stage. Times leave out start-up and storage on both sides.
    """
    settings = load_study(JAKARTA).model_dump(exclude_none=True)
    settings["region"]["boundary"]["where"] = {"KAB_NAME": ["JAKARTA PUSAT"]}
    run = Pipeline(folder, settings).to_risks()
    study, region = run.study, run.study.region
    with Store(run.files) as tables:
        job = Job(study, tables, run.flood_options())
        outline, ground, network = stored_outline(tables)[0], read_ground(tables), Network.read(job)
        stages = {}

        ours = timed(lambda: (build_cells(job), build_grid(job)))[0]
        theirs, people = timed(peer.cell_statistics, region, ground.cells, outline.shape, outline.crs)
        assert np.isclose(people, ground.cells.population.sum(), rtol=0.01)
        stages["cell statistics"] = ours, theirs
        theirs = timed(peer.point_statistics, region, ground.sites, ground.nodes, outline.crs)[0]
        stages["site and node depths"] = timed(build_depths, job)[0], theirs
        stages["reading roads and sites (our code on both sides)"] = (timed(build_network, job)[0],) * 2

        (ours, frames), (theirs, hours) = timed(build_walks, job), timed(peer.walking_times, ground, study.walking)
        walks = frames["walks"].set_index(["cell_id", "site_id"]).hours
        assert len(hours) == len(walks) and np.allclose(walks, [hours[pair] for pair in walks.index])
        stages["walking times"] = ours, theirs

    for name, instance, budget in (
        ("Model 3", network.existing, None),
        ("Model 1", network.new, study.shelters.budget),
    ):
        ours, plan = timed(solve_siting, instance, Question(study.siting.weights, budget=budget), Limits())
        theirs, objective = timed(peer.model_1, instance, study.siting.weights, budget)
        assert np.isclose(objective, plan.proof.objective, rtol=2e-4), (objective, plan.proof.objective)
        stages[f"{name}, optimum {objective:.1f} on both"] = ours, theirs
    for name, (ours, theirs) in stages.items():
        report(f"Central Jakarta: {name}", f"{ours:.2f} s against {theirs:.2f} s, {theirs / ours:.1f} times")
    ours, theirs = np.sum(list(stages.values()), axis=0)
    report(
        "Central Jakarta: all stages",
        f"{ours:.1f} s against {theirs:.0f} s, {theirs / ours:.0f} times",
        "10 times",
        theirs >= 10 * ours,
    )


if __name__ == "__main__":
    for benchmark in (paper_size, jakarta, beside_the_peer) if DATA.is_dir() else (paper_size,):
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(Path(scratch))
