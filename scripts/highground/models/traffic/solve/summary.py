"""The traffic plan in a few plain lines."""

import pandas as pd

from highground.models.traffic.solve.runs import Run
from highground.models.traffic.solve.stored import Inputs
from highground.workflow.job import Frames

_LISTED = 20


def summary_lines(inputs: Inputs, runs: list[Run], frames: Frames) -> list[str]:
    """`runs` ends with the base run."""
    base = runs[-1]

    def rows(table: str) -> pd.DataFrame:
        return frames[table][frames[table].run == "base"]

    if base.proof.status == "infeasible":
        lead = "No plan fits" + f" {_every(inputs)}" * (len(inputs.scenarios) > 1)
        alone = [_alone(inputs, run) for run in runs[:-1]] if len(inputs.scenarios) > 1 else []
        return [
            f"{lead}: {base.proof.reason}.",
            *_cut_off(inputs),
            *(["Each scenario on its own:", *alone] if alone else []),
        ]
    totals = rows("traffic_runs")
    if base.choice.sites:
        lines = _decision(inputs, runs, totals, rows("traffic_shelters"))
        proof = base.proof.in_words()
    else:
        trips = inputs.scenarios[0].background.vehicles.sum()
        lines = [
            f"The {trips:,.0f} trips take {totals.vehicle_hours.iloc[0]:,.0f} vehicle-hours. No shelter is chosen."
        ]
        proof = (
            f"The traffic is re-checked, and in equilibrium to a relative gap of {totals.equilibrium_gap.iloc[0]:.1e}."
        )
    if totals.highest_saturation.max() > 0:
        worst = rows("traffic_bottlenecks").nlargest(1, "saturation").iloc[0]
        when = f" ({worst.scenario})" * (len(inputs.scenarios) > 1)
        lines.append(f"The fullest road is {worst['name']}, at {worst.saturation:.0%} of its capacity{when}.")
    if closed := inputs.links.closed.sum():
        lines.append(f"The flood closes {closed:,} of {len(inputs.links):,} road links.")
    return [*lines, proof]


def _decision(inputs: Inputs, runs: list[Run], totals: pd.DataFrame, shelters: pd.DataFrame) -> list[str]:
    opened = (
        shelters[shelters.open].groupby(["shelter_id", "name", "capacity"], sort=False).vehicles.max().reset_index()
    )
    several, hours = len(inputs.scenarios) > 1, totals.vehicle_hours.mean()
    driving = f"{hours:,.{0 if hours >= 10 else 1}f} vehicle-hours of driving"
    driving += ", background traffic included" * bool(len(inputs.scenarios[0].background.vehicles))
    serves = f"in {_every(inputs)}, with a mean of" if several else "with"
    who = "Every vehicle" + " that is not cut off" * bool(totals.vehicles_cut_off.any())
    lines = [f"Open {len(opened)} of {len(inputs.sites)} shelters. {who} has a place {serves} {driving}:"]
    for _, site in opened.head(_LISTED).iterrows():
        load = f"{'up to ' * several}{site.vehicles:,.0f} of {site.capacity:,.0f} vehicles"
        lines.append(f"  {site['name']} (id {site.shelter_id}): {load}")
    if len(opened) > _LISTED:
        lines.append(f"  and {len(opened) - _LISTED:,} more, in tables/traffic_shelters.csv")
    lines += _cut_off(inputs)
    ends = [
        f"{row.vehicles:,.0f} vehicles" + (f", all in after about {row.final_evacuation_min:,.0f} min" if known else "")
        for (_, row), known in zip(totals.iterrows(), totals.final_evacuation_min.notna(), strict=True)
    ]
    if not several:
        return [*lines, f"The evacuation moves {ends[0]}."]
    lines.append("  With these shelters:")
    for run, end, shared in list(zip(runs, ends, totals.vehicle_hours, strict=False))[:_LISTED]:
        saving = 1 - (run.proof.objective or 0) * inputs.unit_hours / shared if run.proof.objective else 0
        lines.append(
            f"    {run.name}: {end}" + f"; a plan of its own would save {saving:.1%} of the driving" * (saving >= 5e-4)
        )
    return lines


def _cut_off(inputs: Inputs) -> list[str]:
    several = len(inputs.scenarios) > 1
    parts = [
        f"{each.cut_off:,.0f} of {each.cut_off + each.vehicles.sum():,.0f} vehicles" + f" ({each.name})" * several
        for each in inputs.scenarios
        if each.cut_off
    ]
    return [f"The flood cuts off from every shelter {', '.join(parts)}."] if parts else []


def _every(inputs: Inputs) -> str:
    return "both scenarios" if len(inputs.scenarios) == 2 else f"all {len(inputs.scenarios)} scenarios"


def _alone(inputs: Inputs, run: Run) -> str:
    if run.proof.status == "infeasible":
        return f"  {run.name}: no plan fits"
    return f"  {run.name}: open {', '.join(inputs.sites['name'].iloc[list(run.choice.sites)])}"
