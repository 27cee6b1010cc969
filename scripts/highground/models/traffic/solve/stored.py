"""The stored input tables, and the scenarios that they make."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from highground.models.traffic.settings import Traffic
from highground.models.traffic.solve.instance import Links, Scenario, Trips
from highground.storage.store import Store

_LINK_COLUMNS = ("capacity", "free_flow_time", "b", "power", "fixed_cost")


@dataclass(frozen=True)
class Inputs:
    """`nodes` is indexed by node. The scenarios' arrays follow the rows of `nodes`, `sites` and the open `links`."""

    nodes: pd.DataFrame
    links: pd.DataFrame
    sites: pd.DataFrame
    unit_hours: float
    scenarios: list[Scenario]

    @classmethod
    def read(cls, tables: Store, traffic: Traffic) -> Self:
        """With no origins there is one scenario, `base`, of background trips alone."""

        def optional(table: str, *columns: str) -> pd.DataFrame:
            return tables.read(table) if table in tables else pd.DataFrame(columns=list(columns))

        def position(numbers: pd.Series | pd.Index) -> np.ndarray:
            return nodes.index.get_indexer(pd.Index(numbers))

        nodes, links = tables.read("traffic_nodes").set_index("node"), tables.read("traffic_links")
        trips = optional("traffic_background", "from_node", "to_node", "vehicles")
        origins = optional("traffic_origins", "scenario", "node", "vehicles", "cut_off")
        sites, usable = optional("traffic_sites", "node", "capacity", "must_open", "never_open"), links[~links.closed]
        ends = position(usable.from_node), position(usable.to_node)
        network = Links(*ends, *(usable[name].to_numpy(float) for name in _LINK_COLUMNS))
        background = Trips(position(trips.from_node), position(trips.to_node), trips.vehicles.to_numpy(float))
        must_open, never_open = (tuple(np.flatnonzero(sites[key]).tolist()) for key in ("must_open", "never_open"))
        scenarios = []
        for name in list(origins.scenario.unique()) or ["base"]:
            own = origins[(origins.scenario == name) & (origins.vehicles > 0)].astype({"cut_off": bool})
            vehicles, cut_off = own[~own.cut_off].groupby("node").vehicles.sum(), float(own.vehicles[own.cut_off].sum())
            demand = position(vehicles.index), vehicles.to_numpy(float)
            places = position(sites.node), sites.capacity.to_numpy(float)
            shared = network, nodes.through.to_numpy(bool), background
            given = Scenario(name, *shared, *demand, *places, traffic.impedance, traffic.max_saturation)
            scenarios.append(replace(given, must_open=must_open, never_open=never_open, cut_off=cut_off))
        return cls(nodes, links, sites, float(tables.read("traffic_network").unit_hours[0]), scenarios)

    @property
    def open_links(self) -> pd.DataFrame:
        return self.links[~self.links.closed]
