"""What `check` says of traffic's files: each alone, then all together as the first stage reads them."""

from functools import partial
from typing import Any

from highground.models.traffic.inputs import journeys, tntp
from highground.models.traffic.inputs.closures import closure_options
from highground.models.traffic.inputs.network import build_traffic_network
from highground.models.traffic.inputs.streets import read_streets
from highground.models.traffic.settings import Traffic
from highground.sources.findings import Findings, extent, points_extent
from highground.sources.osm.ways import is_osm
from highground.sources.rasters.raster import Raster


def check(found: Findings) -> None:
    if not (traffic := Traffic.find(found.study)):
        return

    def total(amount: str, unit: str) -> Any:
        return lambda at: f"{len(at.rows):,} rows, {at.rows[amount].sum():,.0f} {unit}; {points_extent(at.rows)}"

    def flood_extent(layer: Any) -> str:
        with Raster(layer) as raster:
            return f"unit {layer.unit}; {extent(raster.bounds, raster.crs)}"

    def trips(layer: Any) -> journeys.Places:
        return journeys.read_background(layer)[0]

    found.read("traffic.origins", traffic.origins, journeys.read_origins, total("vehicles", "vehicles"))
    found.read("traffic.shelters", traffic.shelters, journeys.read_shelters, total("capacity", "places"))
    found.read("traffic.background_trips", traffic.background_trips, trips, total("vehicles", "vehicles"))
    found.read("traffic.flood", traffic.flood, flood_extent, str)
    options = closure_options(found.study)
    if frames := found.stage("traffic.network", [traffic, options["flood"]], build_traffic_network, options):
        network = frames["traffic_network"].iloc[0]
        about = f"{network.links:,} links and {network.nodes:,} nodes, with times in {network.time_unit}"
        found.say("traffic.network", f"{about}; {points_extent(frames['traffic_nodes'])}")
        if traffic.nodes:
            found.say("traffic.nodes", f"places {frames['traffic_nodes'].x.notna().mean():.1%} of the nodes")
    elif "traffic.network" not in found.failed:
        # The places could not be read, but the network may have faults of its own.
        found.attempt("traffic.network", traffic.network, partial(_network_alone, traffic))


def _network_alone(traffic: Traffic) -> None:
    if tntp.is_tntp(traffic.network.path):
        tntp.read_network(traffic.network.path)
    elif not is_osm(traffic.network.path):
        read_streets(traffic, None, lambda _: None)
