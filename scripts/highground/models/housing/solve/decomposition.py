"""The exact method: Benders decomposition over the first stage, with one `Responder` for each scenario."""

import logging
from dataclasses import replace

import highspy
import numpy as np

from highground.errors import NoPlanError
from highground.models.housing.solve.instance import Instance, Plan, Preparation, Scenario
from highground.models.housing.solve.journeys import Origins
from highground.models.housing.solve.responder import EXACT, Cut, Draft, Responder
from highground.models.housing.solve.supply import Supply
from highground.solving.proof import Limits, Proof, relative_gap
from highground.solving.solver import new_highs, run_highs

log = logging.getLogger(__name__)

# A scenario is solved to this share of the gap that is still open.
_INNER = 0.1


class _Master:
    """The first stage, and each scenario's value under the cuts found so far."""

    def __init__(self, instance: Instance, supply: Supply, whole_units: bool, limits: Limits) -> None:
        self._supply = supply
        # HiGHS's tolerances are absolute, so it sees values of at most 1,000 whatever the state's size.
        ceiling = max(each.demand.sum() for each in instance.scenarios) * instance.market.utility.max(axis=0).sum()
        self._unit = ceiling / 1000 or 1.0
        self._highs = highs = new_highs(replace(limits, gap=0))
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)  # it takes longer than the whole solve
        # The columns are X, Y and the scenarios' values, in that order.
        first = np.arange(len(supply.preparation_cost))
        is_contract, n_scenarios = first >= len(instance.market.units), len(instance.scenarios)
        self._whole = is_contract | whole_units
        highs.addVars(len(first), np.zeros(len(first)), np.where(is_contract, 1, np.inf))  # (3.12), (3.13)
        highs.changeColsIntegrality(len(first), first, self._whole.astype(np.uint8))
        budget = instance.budget_before / instance.market.money_unit
        highs.addRow(-np.inf, budget, len(first), first, supply.preparation_cost)  # (3.10)
        highs.addVars(n_scenarios, np.zeros(n_scenarios), np.full(n_scenarios, np.inf))
        probability = np.array([scenario.probability for scenario in instance.scenarios])
        highs.changeColsCost(n_scenarios, len(first) + np.arange(n_scenarios), probability)  # (3.1)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._limits = replace(limits, time_limit_s=np.inf)

    def add(self, scenario: int, cut: Cut, rows: np.ndarray) -> None:
        columns = np.append(np.arange(len(self._whole)), len(self._whole) + scenario)
        slopes = np.append(cut.duals @ self._supply.prepared / self._unit, 1)
        self._highs.addRow(-np.inf, (cut.surplus + cut.duals @ rows) / self._unit, len(columns), columns, slopes)

    def propose(self) -> tuple[np.ndarray, float]:
        """The most promising X and Y, and the bound on every plan."""
        if not run_highs(self._highs, self._limits):
            raise NoPlanError("The solver lost the first stage. Look for extreme values in the housing costs.")
        point, info = np.maximum(self._highs.getSolution().col_value[: len(self._whole)], 0), self._highs.getInfo()
        bound = info.mip_dual_bound if self._whole.any() else info.objective_function_value
        return np.where(self._whole, point.round(), point), bound * self._unit


class Decomposition:
    """Solves instances that share their preferences. What one solve learns speeds up the next in the same market."""

    def __init__(self) -> None:
        self._supply: Supply | None = None
        self._responders: dict[tuple[str, bytes], Responder] = {}

    def solve(
        self, instance: Instance, limits: Limits, whole_units: bool = False, fixed: Preparation | None = None
    ) -> Plan:
        if self._supply is None or self._supply.market is not instance.market:
            self._supply, self._responders = Supply(instance), {}
        supply, scenarios = self._supply, instance.scenarios
        responders = [self._responder(supply, instance, scenario, limits) for scenario in scenarios]
        rows = [supply.limits(instance, scenario) for scenario in scenarios]
        probability = np.array([scenario.probability for scenario in scenarios])
        if fixed is None:
            master = _Master(instance, supply, whole_units, limits)
            point, bound, drafts = _search(master, instance, responders, rows, limits)
        else:
            point, drafts = np.concatenate([fixed.stock, fixed.contracts]), []
        left = [each - supply.prepared @ point for each in rows]
        if limits.remaining_s or not drafts:
            settled = [responder.settle(each, limits) for responder, each in zip(responders, left, strict=True)]
            if drafts and not limits.remaining_s:
                settled = [max(pair, key=lambda draft: draft.value) for pair in zip(settled, drafts, strict=True)]
            drafts = settled
        if fixed is not None:
            cuts = [responder.cuts[-1] for responder in responders]
            bound = probability @ [cut.surplus + cut.duals @ each for cut, each in zip(cuts, left, strict=True)]
        proof = Proof.of(float(probability @ [draft.value for draft in drafts]), float(bound), limits, "max")
        if not limits.remaining_s:
            proof = replace(proof, reason="time ran out, so a cheaper response of the same value may exist")
        stock, contracts = np.split(point, [len(instance.market.units)])
        responses = [responder.response(draft) for responder, draft in zip(responders, drafts, strict=True)]
        return Plan(Preparation(stock, contracts > 0.5), responses, proof)

    def _responder(self, supply: Supply, instance: Instance, scenario: Scenario, limits: Limits) -> Responder:
        key = scenario.name, scenario.demand.tobytes()
        if key not in self._responders:
            self._responders[key] = Responder(supply, Origins.of(instance, scenario.demand), limits)
        return self._responders[key]


def _search(
    master: _Master, instance: Instance, responders: list[Responder], rows: list[np.ndarray], limits: Limits
) -> tuple[np.ndarray, float, list[Draft]]:
    """The best X and Y found, the bound on all others, and the responses to them."""
    # The objective is flat at its top, so the stock's error goes as the root of the gap. Hence the square.
    aim = max(limits.gap**2, EXACT)
    probability = np.array([scenario.probability for scenario in instance.scenarios])
    for scenario, responder in enumerate(responders):
        for cut in responder.cuts:
            master.add(scenario, cut, rows[scenario])
    point, bound = master.propose()
    if any(len(responder.cuts) == 1 for responder in responders):
        point = _first_guess(instance)
    best_value, best_point, best_drafts, gap, tried = -np.inf, point, [], 0.1, set()
    while True:
        accuracy = _INNER * max(min(gap, 0.1), aim)
        tried.add((point.tobytes(), accuracy))
        drafts = []
        for scenario, responder in enumerate(responders):
            drafts.append(responder.respond(rows[scenario] - responder.supply.prepared @ point, accuracy, limits))
            master.add(scenario, responder.cuts[-1], rows[scenario])
        if (value := probability @ [draft.value for draft in drafts]) > best_value:
            best_value, best_point, best_drafts = value, point, drafts
        point, bound = master.propose()
        gap = relative_gap(best_value, bound)
        log.info("objective %.3f, bound %.3f", best_value, bound)
        stalled = (point.tobytes(), _INNER * max(min(gap, 0.1), aim)) in tried
        if gap <= aim or stalled or not limits.remaining_s:
            return best_point, bound, best_drafts


def _first_guess(instance: Instance) -> np.ndarray:
    """Every contract if that takes under half the budget, and equal sums for the unit types."""
    market, budget = instance.market, instance.budget_before
    contracts = np.full(len(market.fee), float(market.fee.sum() <= budget / 2))
    stock = np.floor((budget - market.fee @ contracts) / len(market.units) / market.stock_cost)
    return np.concatenate([stock, contracts])
