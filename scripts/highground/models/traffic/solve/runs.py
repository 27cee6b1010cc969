"""A run: a choice of shelters for some scenarios, re-checked, with what is proved about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from highground.errors import listing
from highground.models.traffic.road_costs import least_costs
from highground.models.traffic.solve.check import Findings, check_equilibrium
from highground.models.traffic.solve.equilibrium import Equilibrium
from highground.models.traffic.solve.instance import Scenario
from highground.models.traffic.solve.method import Choice
from highground.models.traffic.solve.stored import Inputs
from highground.solving.checking import require, require_equal
from highground.solving.proof import Limits, Proof
from highground.solving.units import unit_of

_OVERFLOWS_NAMED = 4


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    equilibrium: Equilibrium
    findings: Findings
    overflows: pd.DataFrame


@dataclass(frozen=True)
class Run:
    name: str
    choice: Choice
    outcomes: list[Outcome]
    proof: Proof


def checked_run(
    name: str, inputs: Inputs, scenarios: Sequence[Scenario], choice: Choice, at_most: int | None, limits: Limits
) -> Run:
    seconds = limits.elapsed_s
    require(at_most is None or len(choice.sites) <= at_most, "too many shelters are open")
    require({*scenarios[0].must_open} <= {*choice.sites}, "a required shelter is closed")
    require({*scenarios[0].never_open}.isdisjoint(choice.sites), "a barred shelter is open")
    if not choice.equilibria:
        return Run(name, choice, [], Proof.infeasible(_stranding(inputs, scenarios, choice, at_most), limits))
    outcomes = []
    for scenario, found in zip(scenarios, choice.equilibria, strict=True):
        findings = check_equilibrium(scenario, choice.sites, found.volume, found.sent, *found.precision)
        require_equal(found.total_time, findings.total_time, "the total time is wrong (1)")
        outcomes.append(Outcome(scenario, found, findings, _overflows(inputs, scenario, found)))
        require(findings.fits == outcomes[-1].overflows.empty, "a shelter or a link is over its limit (2, 3)")
    if not all(outcome.findings.fits for outcome in outcomes):
        proof = Proof.infeasible(_overflowing(inputs, choice, outcomes), limits)
    else:
        values = [each.findings.total_time if choice.sites else each.findings.beckmann for each in outcomes]
        unit = unit_of(objective := float(np.mean(values)))
        proof = Proof.of(objective / unit, choice.bound and choice.bound / unit, limits, "min").times(unit)
        proof = replace(proof, verified=True)
    return Run(name, choice, outcomes, replace(proof, seconds=seconds))


def _overflows(inputs: Inputs, scenario: Scenario, found: Equilibrium) -> pd.DataFrame:
    """Largest first."""
    links = inputs.open_links
    parts = [pd.DataFrame({"kind": "link", "id": links.link.astype(str), "name": links["name"]})]
    parts[0] = parts[0].assign(vehicles=found.volume, limit=scenario.link_limits)
    if found.sites:
        shelters = pd.DataFrame({"kind": "shelter", "id": inputs.sites.shelter_id, "name": inputs.sites["name"]})
        parts.append(shelters.assign(vehicles=found.loads, limit=scenario.places))
    loads = pd.concat(parts, ignore_index=True)
    loads["overflow"] = scenario.excess(loads.vehicles.to_numpy(), loads.limit.to_numpy())
    return loads[loads.overflow > 0].sort_values("overflow", ascending=False, kind="stable")


def _overflowing(inputs: Inputs, choice: Choice, outcomes: Sequence[Outcome]) -> str:
    rows = pd.concat([each.overflows.assign(scenario=each.scenario.name) for each in outcomes])
    rows = rows.sort_values(["kind", "overflow"], ascending=False, kind="stable").drop_duplicates(["kind", "name"])
    parts = [
        f"{row['name']} is over its {'capacity' if row.kind == 'shelter' else 'limit'} of {row.limit:,.0f} "
        f"by {row.overflow:,.{0 if row.overflow >= 10 else 2}f} vehicles" + f" ({row.scenario})" * (len(outcomes) > 1)
        for _, row in rows.groupby("kind").head(_OVERFLOWS_NAMED).iterrows()
    ]
    if len(rows) > len(parts):
        parts.append(f"traffic_overflows lists {len(rows) - len(parts):,} more")
    if not choice.sites:
        return f"the traffic exceeds traffic.max_saturation: {'; '.join(parts)}"
    names = listing(inputs.sites["name"].iloc[list(choice.sites)], 20)
    return f"{_none_of(choice)} keeps within the capacities. In the least bad set ({names}), {'; '.join(parts)}"


def _stranding(inputs: Inputs, scenarios: Sequence[Scenario], choice: Choice, at_most: int | None) -> str:
    first = scenarios[0]
    origins, sites = np.unique(np.concatenate([each.origins for each in scenarios])), first.sites[list(choice.sites)]
    pairs = origins.repeat(len(sites)), np.tile(sites, len(origins))
    least = least_costs(first.links.tail, first.links.head, first.links.free_time, first.through, *pairs)
    stranded = origins[np.isinf(least).reshape(len(origins), -1).all(axis=1)]
    require(len(stranded) > 0, "it was refused although every origin reaches a shelter")
    names = listing(inputs.sites["name"].iloc[list(choice.sites)])
    return (
        f"{_none_of(choice)} can be reached from every origin, with traffic.max_shelters at {at_most}. The least bad "
        f"set ({names}) strands node {listing(inputs.nodes.index[stranded])}"
    )


def _none_of(choice: Choice) -> str:
    return "no set of shelters" if choice.exhaustive else f"none of the {choice.sets_solved:,} sets of shelters tried"
