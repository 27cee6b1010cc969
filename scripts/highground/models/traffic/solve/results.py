"""The result tables of traffic's runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from highground.models.traffic.solve.runs import Outcome, Run
from highground.models.traffic.solve.stored import Inputs
from highground.solving.proof import solves_frame
from highground.workflow.job import Frames

_TABLES = ("runs", "shelters", "trips", "flows", "link_loads", "bottlenecks", "overflows", "convergence", "search")
_BOTTLENECKS = 10
# Less than this many vehicles on a link or a trip is not listed.
_FEWEST = 1e-6
# A route with less than this share of its pair's vehicles is what the iteration left behind.
_STRAY = 1e-3


def result_frames(inputs: Inputs, runs: Sequence[Run]) -> Frames:
    parts = defaultdict(list)
    for run in runs:
        for table, frame in _run_frames(inputs, run):
            parts[table].append(frame.assign(run=run.name))
    frames = {f"traffic_{name}": pd.concat(parts[name] or [pd.DataFrame()], ignore_index=True) for name in _TABLES}
    return frames | {"solves": solves_frame("traffic", [(run.name, run.proof) for run in runs])}


def _run_frames(inputs: Inputs, run: Run) -> Iterator[tuple[str, pd.DataFrame]]:
    if not run.outcomes:
        return
    volume = np.zeros(len(inputs.links))
    volume[~inputs.links.closed] = np.mean([outcome.equilibrium.volume for outcome in run.outcomes], axis=0)
    yield "flows", inputs.links[["link", "from_node", "to_node"]].assign(vehicles=volume)
    steps = [
        (sets, score.time * inputs.unit_hours, score.overflow)
        for sets, score in run.choice.progress
        if not score.stranded
    ]
    if steps:
        yield "search", pd.DataFrame(steps, columns=["sets_solved", "vehicle_hours", "overflow"])
    for outcome in run.outcomes:
        loads, history = _link_loads(inputs, outcome), outcome.equilibrium.history
        busiest = (
            loads.sort_values("saturation", ascending=False, kind="stable").drop_duplicates("name").head(_BOTTLENECKS)
        )
        frames = {
            "runs": _table_one(inputs, run, outcome, loads),
            "link_loads": loads,
            "bottlenecks": busiest[["link", "name", "vehicles", "capacity", "saturation", "delay_min"]].assign(
                rank=np.arange(1, len(busiest) + 1)
            ),
            "overflows": outcome.overflows,
            "convergence": pd.DataFrame(history, columns=["gap", "share_error"]).assign(
                round=np.arange(1, len(history) + 1)
            ),
        }
        if run.choice.sites:
            frames |= {"shelters": _shelters(inputs, run, outcome), "trips": _trips(inputs, outcome)}
        for table, frame in frames.items():
            if len(frame):
                yield table, frame.assign(scenario=outcome.scenario.name)


def _table_one(inputs: Inputs, run: Run, outcome: Outcome, loads: pd.DataFrame) -> pd.DataFrame:
    choice, findings, arrivals = run.choice, outcome.findings, outcome.equilibrium.loads
    row = {
        "status": run.proof.status,
        "open_shelters": len(choice.sites),
        "attraction": "; ".join(f"{inputs.sites['name'][site]}: {arrivals[site]:.0f}" for site in choice.sites) or None,
        "vehicles": outcome.scenario.vehicles.sum(),
        "vehicles_cut_off": outcome.scenario.cut_off,
        "vehicle_hours": findings.total_time * inputs.unit_hours,
        "final_evacuation_min": final_evacuation_min(outcome, inputs.unit_hours),
        "highest_saturation": loads.saturation.to_numpy().max(initial=0),
        "beckmann": findings.beckmann,
        "equilibrium_gap": findings.gap,
        "share_error": findings.share_error,
        "method": choice.method,
        "sets_solved": choice.sets_solved,
        "sets_skipped": choice.sets_skipped,
    }
    return pd.DataFrame([row])


def final_evacuation_min(outcome: Outcome, unit_hours: float) -> float | None:
    """The most that a route takes, with the hours that its fullest link needs to pass its volume."""
    found, scenario = outcome.equilibrium, outcome.scenario
    hours, saturation = scenario.links.time(found.volume) * unit_hours, found.volume / scenario.links.capacity
    routes, sent, ends = found.routes, found.sent.ravel(), []
    for pair in np.flatnonzero(sent >= 1 - _FEWEST):
        at = len(scenario.background.vehicles) + pair
        for route in range(routes.first[at], routes.last[at]):
            if routes.flow[route] >= _STRAY * sent[pair]:
                links = routes.links[routes.start[route] : routes.start[route + 1]]
                ends.append(60 * (hours[links].sum() + saturation[links].max(initial=0)))
    return max(ends, default=None)


def _shelters(inputs: Inputs, run: Run, outcome: Outcome) -> pd.DataFrame:
    return inputs.sites[["shelter_id", "name", "node", "capacity", "lon", "lat"]].assign(
        status=run.proof.status, open=inputs.sites.index.isin(run.choice.sites), vehicles=outcome.equilibrium.loads
    )


def _trips(inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    found = outcome.equilibrium
    origin, site = np.nonzero(found.sent >= _FEWEST * outcome.scenario.grain)
    return pd.DataFrame(
        {
            "node": inputs.nodes.index[outcome.scenario.origins[origin]],
            "shelter_id": inputs.sites.shelter_id.to_numpy()[site],
            "vehicles": found.sent[origin, site],
            "minutes": 60 * inputs.unit_hours * found.least_cost[origin, site],
        }
    )


def _link_loads(inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    links, volume = outcome.scenario.links, outcome.equilibrium.volume
    minutes = 60 * inputs.unit_hours * links.time(volume)
    ends = {
        f"{end}_{axis}": inputs.nodes[axis].to_numpy()[node]
        for end, node in (("from", links.tail), ("to", links.head))
        for axis in ("lon", "lat")
    }
    loads = inputs.open_links[["link", "name", "capacity"]].assign(
        vehicles=volume,
        saturation=volume / links.capacity,
        minutes=minutes,
        delay_min=np.maximum(minutes - 60 * inputs.unit_hours * links.free_time, 0),
        **ends,
    )
    return loads[volume >= _FEWEST * outcome.scenario.grain]
