"""A housing instance in units that suit the solver, whatever the size of its utilities, money and households."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from highground.models.housing.solve.instance import Instance, Market, Plan, Preparation, Response
from highground.solving.units import unit_of

_USUAL_UTILITY, _USUAL_HOUSEHOLDS, _USUAL_PRICE_UNIT = 8, 2048, 1024
_LEEWAY = 1000


@dataclass(frozen=True)
class Units:
    """`money` is per household: a total is counted in `money` times `households`."""

    utility: float
    money: float
    households: float

    @classmethod
    def of(cls, instance: Instance, whole_units: bool) -> Self:
        most = max(scenario.demand.sum() for scenario in instance.scenarios)
        return cls(
            unit_of(instance.market.utility.max(), _USUAL_UTILITY),
            unit_of(instance.market.money_unit, _USUAL_PRICE_UNIT, _LEEWAY),
            # Whole units are whole in no other unit.
            1.0 if whole_units else unit_of(most, _USUAL_HOUSEHOLDS, _LEEWAY),
        )

    def market(self, given: Market) -> Market:
        prices = ("operation_cost", "stock_cost", "spot_cost", "deployment_cost", "price")
        return replace(
            given,
            utility=given.utility / self.utility,
            fee=given.fee / self.money / self.households,
            delivery=given.delivery / self.households,
            **{name: getattr(given, name) / self.money for name in prices},
        )

    def instance(self, given: Instance, market: Market) -> Instance:
        """`market` is in these units already."""
        count, total = self.households, self.money * self.households
        scenarios = tuple(replace(s, demand=s.demand / count, budget=s.budget / total) for s in given.scenarios)
        sizes = given.rooms / count, given.pads / count, given.budget_before / total
        return Instance(market, given.preferences, *sizes, scenarios)

    def preparation(self, given: Preparation) -> Preparation:
        return replace(given, stock=given.stock / self.households)

    def restored(self, plan: Plan) -> Plan:
        count = self.households

        def rows(frame: pd.DataFrame) -> pd.DataFrame:
            return frame.assign(households=frame.households * count)

        responses = [
            Response(
                each.ordered * count, each.spot * count, each.deployed * count, rows(each.housed), rows(each.moves)
            )
            for each in plan.responses
        ]
        preparation = replace(plan.preparation, stock=plan.preparation.stock * count)
        return Plan(preparation, responses, plan.proof.times(self.utility * count))
