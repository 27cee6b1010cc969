"""The `traffic_plan` stage: a plan for each scenario and one across them, or the plain assignment."""

from dataclasses import replace

from highground.errors import Caution
from highground.models.traffic.settings import Traffic
from highground.models.traffic.solve.equilibrium import compile_loops
from highground.models.traffic.solve.judging import Contest, Judge
from highground.models.traffic.solve.method import assign, choose_shelters
from highground.models.traffic.solve.results import result_frames
from highground.models.traffic.solve.runs import Run, checked_run
from highground.models.traffic.solve.stored import Inputs
from highground.models.traffic.solve.summary import summary_lines
from highground.solving.proof import Limits
from highground.workflow.job import Frames, Job, summary_frame


def build_traffic_plan(job: Job) -> Frames:
    traffic = Traffic.of(job.study)
    inputs = Inputs.read(job.tables, traffic)
    compile_loops()
    runs = solve_runs(inputs, traffic, Limits.of(job))
    for run in runs:
        for outcome in run.outcomes:
            if not (reached := outcome.equilibrium.precision).meets(run.choice.goal):
                job.notice(
                    Caution(
                        f"Traffic run '{run.name}' stopped at an equilibrium gap of {reached.gap:.1e} and a share "
                        f"error of {reached.share:.1e}, short of {run.choice.goal.gap:.0e} and "
                        f"{run.choice.goal.share:.0e}."
                    )
                )
    frames = result_frames(inputs, runs)
    return frames | {"summary": summary_frame("traffic", summary_lines(inputs, runs, frames))}


def solve_runs(inputs: Inputs, traffic: Traffic, limits: Limits) -> list[Run]:
    """The base run is last. The runs share their equilibria."""
    if inputs.sites.empty:
        limits = limits.restarted()
        return [checked_run("base", inputs, inputs.scenarios, assign(inputs.scenarios[0], limits), None, limits)]
    judges = [Judge(scenario, limits.gap) for scenario in inputs.scenarios]
    runs: dict[str, Run] = {}

    def solve(name: str, panel: list[Judge]) -> None:
        clock, spent_s = limits.restarted(), runs[name].proof.seconds if name in runs else 0
        clock, hints = replace(clock, started=clock.started - spent_s), [run.choice.sites for run in runs.values()]
        choice = choose_shelters(panel, traffic.max_shelters, traffic.search, clock, hints)
        runs[name] = checked_run(name, inputs, [each.scenario for each in panel], choice, traffic.max_shelters, clock)

    for name, panel in ({judge.scenario.name: [judge] for judge in judges} | {"base": judges}).items():
        solve(name, panel)
    # A search that proves nothing may have missed, for one scenario, a set that a later search came upon.
    for judge in judges:
        own, rivals = runs[judge.scenario.name].choice, Contest([judge], limits)
        if not own.exhaustive and len(judges) > 1:
            for sites in (own.sites, *(run.choice.sites for run in runs.values())):
                rivals.score(sites)
            if rivals.best != own.sites:
                solve(judge.scenario.name, [judge])
    return list(runs.values())
