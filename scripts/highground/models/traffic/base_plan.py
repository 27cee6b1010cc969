"""The `traffic_plan` stage: a plan for each scenario and one across them, or the plain assignment."""

from highground.models.proof import Limits
from highground.models.traffic.equilibrium import compile_loops
from highground.models.traffic.inputs import Inputs
from highground.models.traffic.judging import Judge
from highground.models.traffic.method import assign, choose_shelters
from highground.models.traffic.results import result_frames
from highground.models.traffic.runs import Run, checked_run
from highground.models.traffic.summary import summary_lines
from highground.study.traffic import Traffic
from highground.workflow.job import Frames, Job, present, summary_frame


def build_traffic_plan(job: Job) -> Frames:
    traffic = present(job.study.traffic)
    inputs = Inputs.read(job.tables, traffic)
    compile_loops()
    runs = solve_runs(inputs, traffic, Limits.of(job))
    for run in runs:
        for outcome in run.outcomes:
            if not (reached := outcome.equilibrium.precision).meets(run.choice.goal):
                job.notice(
                    f"Traffic run '{run.name}' stopped at an equilibrium gap of {reached.gap:.1e} and a share error of "
                    f"{reached.share:.1e}, short of {run.choice.goal.gap:.0e} and {run.choice.goal.share:.0e}."
                )
    frames = result_frames(inputs, runs)
    return frames | {"summary": summary_frame("traffic", summary_lines(inputs, runs, frames))}


def solve_runs(inputs: Inputs, traffic: Traffic, limits: Limits) -> list[Run]:
    """The base run is last. The runs share their equilibria."""
    if inputs.sites.empty:
        limits = limits.restarted()
        return [checked_run("base", inputs, inputs.scenarios, assign(inputs.scenarios[0], limits), None, limits)]
    judges = [Judge(scenario, limits.gap) for scenario in inputs.scenarios]
    runs: list[Run] = []
    for name, panel in ({judge.scenario.name: [judge] for judge in judges} | {"base": judges}).items():
        limits, hints = limits.restarted(), [run.choice.sites for run in runs]
        choice = choose_shelters(panel, traffic.max_shelters, traffic.search, limits, hints)
        runs.append(
            checked_run(name, inputs, [judge.scenario for judge in panel], choice, traffic.max_shelters, limits)
        )
    return runs
