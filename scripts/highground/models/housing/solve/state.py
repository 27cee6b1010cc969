"""Makes the model's instance from the study and the stored tables."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from highground.geometry.sphere import all_pairs_km
from highground.models.housing.settings import Housing
from highground.models.housing.solve.instance import Instance, Market, Preferences, Scenario
from highground.probabilities import checked_probabilities
from highground.storage.store import Store

_KM_PER_MILE = 1.609344


@dataclass(frozen=True, eq=False)
class State:
    """The study's own instance, and the places that its positions stand for."""

    instance: Instance
    areas: pd.DataFrame
    jurisdictions: pd.DataFrame
    home: np.ndarray  # each area's jurisdiction

    @classmethod
    def read(cls, tables: Store, housing: Housing) -> Self:
        areas, jurisdictions = tables.read("housing_areas"), tables.read("housing_jurisdictions")
        home = pd.Index(jurisdictions.jurisdiction_id).get_indexer(areas.jurisdiction_id)
        households = jurisdictions.households.to_numpy()
        of_home = areas.households.to_numpy() / np.where(households > 0, households, 1)[home]
        odds = [scenario.probability or 1 / len(housing.scenarios) for scenario in housing.scenarios.values()]
        probabilities = checked_probabilities(odds, "The study", "housing.scenarios")
        scenarios = []
        for (name, given), probability in zip(housing.scenarios.items(), probabilities, strict=True):
            rows = tables.read("housing_demand", scenario=name).set_index("jurisdiction_id")
            demand = rows.households.reindex(jurisdictions.jurisdiction_id, fill_value=0).to_numpy()
            usable = households / households.sum() * np.where(demand > 0, given.availability, 1)
            budget = housing.budget_after if given.budget_after is None else given.budget_after
            scenarios.append(Scenario(name, float(probability), demand[home] * of_home, usable, budget))
        miles = all_pairs_km(areas.lon, areas.lat, jurisdictions.lon, jurisdictions.lat) / _KM_PER_MILE
        preferences = Preferences(miles, **dict(housing.distance_decay), **dict(housing.transition))
        rooms = np.array([lodging.capacity for lodging in housing.lodging.values()])
        instance = Instance(market_of(housing), preferences, rooms, housing.pads, housing.budget_before, (*scenarios,))
        return cls(instance, areas, jurisdictions, home)


def market_of(housing: Housing) -> Market:
    lodging, units, suppliers = housing.lodging.values(), housing.units.values(), housing.suppliers.values()
    phases = np.arange(1, len(housing.phase_days) + 1)
    return Market(
        types=[*housing.lodging, *housing.units],
        utility=np.array([each.utility for each in lodging] + [each.utility for each in units]),
        operation_cost=np.outer([each.cost_per_night for each in lodging], housing.phase_days),
        stock_cost=np.array([each.stock_cost for each in units]),
        spot_cost=np.array([each.spot_cost for each in units]),
        deployment_cost=np.array([each.deployment_cost for each in units]),
        spot_open=np.isin(phases, housing.spot_phases),
        suppliers=list(housing.suppliers),
        supplies=np.array([list(housing.units).index(each.unit) for each in suppliers], dtype=int),
        fee=np.array([each.fee for each in suppliers]),
        price=np.array([each.price for each in suppliers]).reshape(-1, len(phases)),
        delivery=np.array([each.capacity for each in suppliers]).reshape(-1, len(phases)),
    )
