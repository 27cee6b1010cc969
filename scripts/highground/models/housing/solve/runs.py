"""Turns solved runs into the result tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from highground.models.housing.solve.instance import Instance, Plan, Response, Scenario
from highground.models.housing.solve.state import State
from highground.models.housing.solve.utility import burdens, closeness
from highground.solving.proof import solves_frame
from highground.workflow.job import Frames


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    experiment: str
    instance: Instance
    plan: Plan


def run_frames(runs: Sequence[Run], state: State | None = None) -> Frames:
    """With `state`, also the tables that go down to areas and jurisdictions."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for run in runs:
        own: dict[str, list[pd.DataFrame]] = defaultdict(list)
        for scenario, response in zip(run.instance.scenarios, run.plan.responses, strict=True):
            frames = _scenario_frames(run.instance, scenario, response)
            for table, frame in (frames | (_place_frames(state, scenario, response) if state else {})).items():
                own[table].append(frame.assign(scenario=scenario.name))
        tables = {table: pd.concat(frames, ignore_index=True) for table, frames in own.items()}
        for table, frame in (tables | _first_stage_frames(run, tables)).items():
            parts[table].append(frame.assign(run=run.name))
    solves = solves_frame("housing", [(run.name, run.plan.proof) for run in runs])
    return {"solves": solves} | {table: pd.concat(frames, ignore_index=True) for table, frames in parts.items()}


def _first_stage_frames(run: Run, tables: Frames) -> Frames:
    market, stock, contracts = run.instance.market, run.plan.preparation.stock, run.plan.preparation.contracts
    outcomes = tables["housing_outcomes"]
    totals = {
        "experiment": run.experiment,
        "budget_before": run.instance.budget_before,
        "spent_before": market.stock_cost @ stock + market.fee @ contracts,
        "expected_spent_after": outcomes.probability @ tables["housing_spending"].total,
        **{f"expected_{name}": outcomes.probability @ outcomes[name] for name in ("utility", "burden", "housed")},
    }
    supplied = np.array(market.units)[market.supplies]
    return {
        "housing_runs": pd.DataFrame([totals]),
        "housing_stock": pd.DataFrame({"type": market.units, "units": stock, "cost": stock * market.stock_cost}),
        "housing_contracts": pd.DataFrame(
            {
                "supplier": pd.Series(market.suppliers, dtype="str"),
                "type": supplied,
                "contracted": contracts,
                "fee": market.fee,
            }
        ),
    }


def _rows(values: np.ndarray, name: str, **labels: Sequence | np.ndarray | pd.Series) -> pd.DataFrame:
    """One row for each entry of the array, with a column for each of its axes."""
    positions = np.indices(values.shape).reshape(values.ndim, -1)
    columns = {key: np.asarray(each)[at] for (key, each), at in zip(labels.items(), positions, strict=True)}
    return pd.DataFrame(columns | {name: values.ravel()})


def _sums(rows: pd.DataFrame, weights: pd.Series, **sizes: int) -> np.ndarray:
    totals = np.zeros(tuple(sizes.values()))
    np.add.at(totals, tuple(rows[name].to_numpy() for name in sizes), weights.to_numpy())
    return totals


def _scenario_frames(instance: Instance, scenario: Scenario, response: Response) -> Frames:
    market, housed, moves = instance.market, response.housed, response.moves
    n_types, n_phases = market.utility.shape
    phases, miles = np.arange(1, n_phases + 1), instance.preferences.miles[housed.area, housed.jurisdiction]
    worth = market.utility[housed.type, housed.phase] * closeness(instance.preferences, miles)
    utility = _sums(housed, housed.households * worth, phase=n_phases)
    burden = _sums(moves, moves.households * burdens(instance)[moves.before, moves.after, moves.phase], phase=n_phases)
    mix = _sums(housed, housed.households, type=n_types, phase=n_phases)
    moved = _sums(moves, moves.households, before=n_types, after=n_types, phase=n_phases)
    covered, demand = mix[:, 0].sum(), scenario.demand.sum()
    stays = n_phases * covered or np.nan
    spending = {
        "procurement": (response.ordered * market.price).sum(),
        "spot": market.spot_cost @ response.spot.sum(axis=1),
        "deployment": market.deployment_cost @ response.deployed.sum(axis=(1, 2)),
        "operation": (market.operation_cost * mix[: market.n_lodging]).sum(),
    }
    total = sum(spending.values())
    spending |= {"total": total, "budget": scenario.budget, "budget_percent": 100 * total / (scenario.budget or np.nan)}
    outcome = {
        "probability": scenario.probability,
        "households": demand,
        "housed": covered,
        "unhoused": _shortfall(demand, covered).item(),
        "utility": utility.sum(),
        "burden": burden.sum(),
        "mean_utility": utility.sum() / stays,
        "mean_miles": housed.households @ miles / stays,
        "downgrades": moved[market.utility[:, None] > market.utility[None, :]].sum(),
    }
    orders = _rows(response.ordered, "units", supplier=np.array(market.suppliers, dtype=str), phase=phases).assign(
        type=np.array(market.units)[market.supplies].repeat(n_phases), cost=(response.ordered * market.price).ravel()
    )
    spot = _rows(response.spot, "units", type=market.units, phase=phases)
    purchases = pd.concat([orders, spot.assign(cost=spot.units * market.spot_cost.repeat(n_phases))])
    shares = _rows(mix, "households", type=market.types, phase=phases)
    flows = _rows(moved, "households", from_type=market.types, to_type=market.types, phase=phases)
    return {
        "housing_spending": pd.DataFrame([spending]),
        "housing_outcomes": pd.DataFrame([outcome]),
        "housing_phases": pd.DataFrame({"phase": phases, "utility": utility, "burden": burden}),
        "housing_mix": shares.assign(housed_percent=100 * shares.households / (covered or np.nan)),
        "housing_purchases": purchases[purchases.units > 0],
        "housing_moves": flows[(flows.households > 0) & (flows.from_type != flows.to_type)],
    }


def _shortfall(demand: np.ndarray, housed: np.ndarray) -> np.ndarray:
    """Exactly 0 where only the arithmetic's rounding is left."""
    return np.where(demand - housed > 1e-7 * demand, demand - housed, 0)


def _place_frames(state: State, scenario: Scenario, response: Response) -> Frames:
    market, housed, ids = state.instance.market, response.housed, state.jurisdictions.jurisdiction_id.to_numpy()
    placements = pd.DataFrame(
        {
            "phase": housed.phase + 1,
            "area_id": state.areas.area_id.to_numpy()[housed.area],
            "type": np.array(market.types)[housed.type],
            "jurisdiction_id": ids[housed.jurisdiction],
            "households": housed.households,
            "miles": state.instance.preferences.miles[housed.area, housed.jurisdiction],
        }
    )
    phases = np.arange(1, market.n_phases + 1)
    deployments = _rows(response.deployed, "units", type=market.units, jurisdiction_id=ids, phase=phases)
    first = housed[housed.phase == 0]
    demand = np.bincount(state.home, scenario.demand, len(ids))
    covered = np.bincount(state.home[first.area], first.households, len(ids))
    coverage = pd.DataFrame(
        {"jurisdiction_id": ids, "households": demand, "housed": covered, "unhoused": _shortfall(demand, covered)}
    )
    return {
        "housing_placements": placements,
        "housing_deployments": deployments[deployments.units > 1e-9],
        "housing_coverage": coverage[demand > 0],
    }
