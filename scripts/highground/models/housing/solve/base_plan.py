"""The `housing_plan` stage: the plan under the study's own settings, and the best one in whole units."""

from dataclasses import replace

from highground.models.housing.settings import Housing
from highground.models.housing.solve.method import Planner
from highground.models.housing.solve.runs import Run, run_frames
from highground.models.housing.solve.state import State
from highground.models.housing.solve.worth import Worth, worth_frame
from highground.money import money
from highground.solving.proof import Limits, Proof
from highground.workflow.job import Frames, Job, present, summary_frame

_SCENARIOS_LISTED = 12


def build_plan(job: Job) -> Frames:
    housing = Housing.of(job.study)
    state, planner = State.read(job.tables, housing), Planner(housing.method, Limits.of(job))
    if housing.method == "decomposition" and job.study.solver.name != "highs":
        job.notice(f"The decomposition runs on HiGHS. For {job.study.solver.name}, set housing.method to literal.")
    base = Run("base", "base", state.instance, planner.plan(state.instance))
    whole = Run("whole_units", "whole_units", state.instance, planner.plan(state.instance, whole_units=True))
    if present(whole.plan.proof.objective) > present(base.plan.proof.objective):  # possible, within the gap
        base = replace(base, plan=replace(whole.plan, proof=_improved(base.plan.proof, whole.plan.proof, job)))
    frames, rounding = run_frames([base, whole], state), Worth.between(base.plan.proof, whole.plan.proof)
    own = {table: frame[frame.run == whole.name] for table, frame in frames.items()}
    lines = [*_decision(own), *_outcomes(own), *_proof(base, whole, rounding)]
    return frames | {"housing_values": worth_frame({"rounding": rounding}), "summary": summary_frame("housing", lines)}


def _improved(proof: Proof, better: Proof, job: Job) -> Proof:
    """The same bound, for a better plan."""
    closer = Proof.of(present(better.objective), proof.bound, Limits.of(job), "max")
    return replace(closer, seconds=proof.seconds, reason=better.reason, verified=better.verified)


def _counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'s' * (round(number) != 1)}"


def _decision(frames: Frames) -> list[str]:
    stock, contracts, run = frames["housing_stock"], frames["housing_contracts"], frames["housing_runs"].iloc[0]
    signed = contracts[contracts.contracted]
    return [
        f"Before the season, stock {_counted(stock.units.sum(), 'housing unit')} and contract "
        f"{_counted(len(signed), 'supplier')}, for {money(run.spent_before)} of {money(run.budget_before)}:",
        *(f"  {row.type}: {_counted(row.units, 'unit')}, {money(row.cost)}" for row in stock.itertuples() if row.units),
        *(f"  Contract with {row.supplier}, {money(row.fee)}" for row in signed.itertuples()),
    ]


def _outcomes(frames: Frames) -> list[str]:
    rows = frames["housing_outcomes"].merge(frames["housing_spending"], on="scenario")
    rows, everyone = rows.sort_values("households", ascending=False, kind="stable"), rows.unhoused < 0.5
    lines = [
        f"Every household in need is then housed in {everyone.sum()} of {_counted(len(rows), 'scenario')}. "
        f"The response is expected to cost {money(rows.probability @ rows.total)}:"
    ]
    for row in rows.head(_SCENARIOS_LISTED).itertuples():
        who = f"all {_counted(row.households, 'household')} housed"
        if row.unhoused >= 0.5:
            who = f"{row.housed:,.0f} of {_counted(row.households, 'household')} housed and {row.unhoused:,.0f} not"
        lines.append(f"  {row.scenario}: {who}, for {money(row.total)} of {money(row.budget)}")
    if len(rows) > _SCENARIOS_LISTED:
        lines.append(f"  and {len(rows) - _SCENARIOS_LISTED:,} more, in tables/housing_outcomes.csv")
    return lines


def _proof(base: Run, whole: Run, rounding: Worth) -> list[str]:
    loss = rounding.as_share(present(base.plan.proof.objective))
    return [
        f"This is the run `whole_units`. It gives up {loss} of the value of `base`, which may stock fractions.",
        whole.plan.proof.in_words(),
    ]
