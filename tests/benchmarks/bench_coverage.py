"""Coverage on Jakarta from raw files, a synthetic region at two sizes, and the solve beside the literal model."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
from measuring import report, run_command, timed

from highground.assets import EXAMPLE_STUDY
from highground.models.coverage.solve.case import Case
from highground.models.coverage.solve.instance import Instance, Question
from highground.models.coverage.solve.method import Effort, solve_coverage
from highground.models.listed import load_study
from highground.solving.proof import Limits
from highground.storage.store import Store
from highground.study.load import overlay
from highground.study.yaml_text import read_yaml
from highground.workflow.job import Job
from support import DATA, result, save_study

JAKARTA = DATA.parent / "studies" / "jakarta-coverage.yaml"
LITERAL_S = 60


def run(scratch, what, study, target, most_s, gap=1e-4, out=None):
    out = out or Path(tempfile.mkdtemp(dir=scratch))
    seconds, megabytes = run_command("run", save_study(scratch, study), target, "--out", out)
    base = result(out / study["name"], "solves", model="coverage", run="base").iloc[0]
    measured = f"{seconds:.1f} s, {megabytes:.0f} MB; objective {base.objective:,.6g}, gap {base.gap:.3%}"
    report(
        what,
        measured,
        f"{most_s:.0f} s" * (most_s < np.inf),
        seconds <= most_s and megabytes < 2000 and base.gap <= gap,
    )
    return seconds, out / study["name"]


def jakarta(scratch):
    (scratch / "data").symlink_to(DATA)
    (folder := scratch / "studies").mkdir()
    study = read_yaml(JAKARTA)[0]
    _, results = run(folder, "Jakarta to `plan`", study, "plan", 30)
    for what, coverage, gap, most_s in (
        ("`fairest`", {"goal": "fairest"}, 1e-3, 45),
        ("`least_cost` for half the need", {"goal": "least_cost", "target_share": 0.5}, 1e-3, 45),
        ("`least_cost` for the most", {"goal": "least_cost"}, 1e-2, 120),
    ):
        run(folder, what, overlay(study, {"coverage": coverage, "solver": {"gap": gap}}), "plan", most_s, gap)
    run(folder, "Jakarta's whole `coverage` target", study, "coverage", 300)
    with Store([results / "study.duckdb"]) as tables:
        instance = Case.of(Job(load_study(JAKARTA), tables)).instance
        return instance, instance.cells[["cell_id"]].merge(tables.read("cells")).x.to_numpy()


def synthetic(scratch):
    """The inputs are generated before the clock starts."""
    seconds = []
    for times in (1, 10):
        example = {"width_km": 40, "height_km": 9 * times, "schools": 100 * times}
        study = {key: read_yaml(EXAMPLE_STUDY)[0][key] for key in ("name", "region", "shelters", "coverage")}
        study = overlay(
            study, {"example": example, "region": {"cell_size_m": 100}, "shelters": {"budget": 12e6 * times}}
        )
        out = Path(tempfile.mkdtemp(dir=scratch))
        run_command("run", save_study(scratch, study), "example", "--out", out)
        what = f"A synthetic region of {360 * times:,} km2 to `plan`"
        seconds.append(run(scratch, what, study, "plan", 12 * seconds[0] if seconds else np.inf, out=out)[0])


def western_part(instance, x, share):
    cells = instance.cells[x <= np.quantile(x, share)]
    links = instance.links[instance.links.cell.isin(cells.index)]
    ids = {"cell_id": instance.cells.cell_id.array[links.cell], "site_id": instance.sites.site_id.array[links.site]}
    return Instance.of(cells, instance.sites.iloc[links.site.unique()], links.assign(**ids))


def _solve(instance, question, limits, literal):
    return timed(solve_coverage, instance, question, limits, Effort(literal, in_order=False))


def beside_literal(instance, x):
    """Both choose the sites and re-check them. The literal model runs apart, since it may overrun its limit."""
    limits = Limits(time_limit_s=LITERAL_S)
    for name in ("most_people", "least_cost"):
        for share in (0.1, 0.25, 0.5, 1):
            part = western_part(instance, x, share)
            question = Question(name, 280e6 * share)
            _solve(part, question, limits, False)
            ours, plan = _solve(part, question, limits, False)
            what = f"`{name}` on {share:.0%} of Jakarta's cells, {len(part.links):,} walks"
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                try:
                    pool.apply(_solve, (western_part(instance, x, 0.01), question, limits, True))
                    theirs, literal = pool.apply_async(_solve, (part, question, limits, True)).get(1.2 * LITERAL_S)
                except multiprocessing.TimeoutError:
                    literal = None
            if literal is None or literal.proof.status != "optimal":
                report(what, f"{ours:.2f} s, {plan.proof.status}; the literal model is not proved in {LITERAL_S} s")
                break
            assert abs(plan.proof.objective - literal.proof.objective) <= 1e-4 * plan.proof.objective
            report(
                what, f"{ours:.2f} s against {theirs:.1f} s, {theirs / ours:.0f} times", "10 times", theirs >= 10 * ours
            )


def time_limit(instance, seconds=15):
    """A budget just under the cost of the most that can be done is the slowest to prove."""
    effort = Effort(
        reserve_s=3 * solve_coverage(instance, Question("most_people", 0), Limits(), Effort()).proof.seconds
    )
    proof = solve_coverage(instance, Question("most_people", 750e6), Limits(time_limit_s=seconds), effort).proof
    measured = f"{proof.seconds:.1f} s, {proof.status}, gap {proof.gap:.2%}"
    report(f"A limit of {seconds} s", measured, f"{1.1 * seconds:g} s", proof.seconds <= 1.1 * seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        synthetic(Path(scratch))
        if JAKARTA.exists():
            instance, x = jakarta(Path(scratch))
            time_limit(instance)
            beside_literal(instance, x)
