"""The `traffic_network` stage: links, the flood's closures, and every origin, shelter and trip on a node."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from highground.errors import Caution, InputError, listing, suggestion
from highground.geography.flood_notices import reading_notices
from highground.geometry.longitudes import span
from highground.geometry.sphere import RADIUS_KM
from highground.limits import PAIRS
from highground.models.traffic.inputs.journeys import Places, read_background, read_origins, read_shelters
from highground.models.traffic.inputs.snapping import Snapper, good_nodes
from highground.models.traffic.inputs.street_links import street_links, under_water
from highground.models.traffic.inputs.street_stops import with_stops
from highground.models.traffic.inputs.streets import read_streets
from highground.models.traffic.inputs.tntp import is_tntp
from highground.models.traffic.inputs.tntp_links import projected, tntp_network
from highground.models.traffic.road_costs import least_costs
from highground.models.traffic.settings import Traffic
from highground.sources.osm.ways import Box
from highground.workflow.job import Frames, Job

_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0}
_TNTP_OPTIONS = {"time_unit", "distance_weight", "toll_weight"}
_GOOD = {"origins": "good_start", "shelters": "good_end", "starts": "good_start", "ends": "good_end"}


def build_traffic_network(job: Job) -> Frames:
    traffic = Traffic.of(job.study)
    places = _read_places(traffic)
    from_tntp = is_tntp(traffic.network.path)
    nodes, links, crs, places = (_from_tntp if from_tntp else _from_streets)(job, places)
    nodes = nodes.loc[
        np.union1d(links[["from_node", "to_node"]], _used_nodes(places)), ["through", "lon", "lat", "x", "y"]
    ]
    links["link"] = np.arange(1, len(links) + 1)
    unit = traffic.network.time_unit if from_tntp else "h"
    about = {"time_unit": unit, "unit_hours": _HOURS[unit], "crs": crs and crs.to_string(), "nodes": len(nodes)}
    frames = {
        "traffic_network": pd.DataFrame([about | {"links": len(links), "closed_links": int(links.closed.sum())}]),
        "traffic_nodes": nodes.rename_axis("node").reset_index(),
        "traffic_links": links.drop(columns="shape", errors="ignore"),
    }
    if "shape" in links:
        frames["traffic_shapes"] = links[["link"]].assign(wkt=shapely.to_wkt(links["shape"].to_numpy(), 2))
    if "origins" in places:
        cut_off = _cut_off(job, nodes, links, places["origins"], places["shelters"])
        origins = places["origins"].rows.assign(cut_off=cut_off).rename_axis("line").reset_index()
        frames["traffic_origins"] = origins[["line", "scenario", "node", "vehicles", "lon", "lat", "snap_m", "cut_off"]]
        frames["traffic_sites"] = places["shelters"].rows[
            ["shelter_id", "name", "node", "capacity", "lon", "lat", "snap_m", "must_open", "never_open"]
        ]
    if "starts" in places:
        frames["traffic_background"] = _drivable_trips(job, nodes, links, places["starts"], places["ends"])
    for kind, word in (
        ("origins", "Origins"),
        ("shelters", "Shelters"),
        ("starts", "Trip starts"),
        ("ends", "Trip ends"),
    ):
        if kind in places and (snap_m := places[kind].rows.snap_m).max() >= 0.5:
            job.notice(
                f"{word} moved to a road node by {snap_m.mean():,.0f} m on average, and {snap_m.max():,.0f} m at most."
            )
    return frames


def _read_places(traffic: Traffic) -> dict[str, Places]:
    places = {}
    if traffic.origins and traffic.shelters:
        places["origins"] = read_origins(traffic.origins)
        places["shelters"] = _with_rules(traffic, read_shelters(traffic.shelters))
        pairs = len(places["origins"].rows) * len(places["shelters"].rows)
        PAIRS.require(pairs, traffic.origins.path, "", "Merge origins into zones, or give fewer shelters.")
    if traffic.background_trips:
        places["starts"], places["ends"] = read_background(traffic.background_trips)
    return places


def _used_nodes(places: Mapping[str, Places]) -> np.ndarray:
    return np.concatenate([each.rows.node for each in places.values()])


def _from_tntp(
    job: Job, places: Mapping[str, Places]
) -> tuple[pd.DataFrame, pd.DataFrame, CRS | None, dict[str, Places]]:
    traffic = Traffic.of(job.study)
    if traffic.flood:
        problem = "a TNTP network has neither its roads' courses nor its bridges, so a flood map cannot close them"
        raise InputError("The study", "traffic.flood", problem, "Remove the key, and the flooded links from the file.")
    if job.options.get("flood"):
        job.notice(
            Caution("No road is closed by the flood map, because a TNTP network has neither road courses nor bridges.")
        )
    nodes, links, crs = tntp_network(traffic)
    snapper = Snapper(traffic, nodes, crs, numbered=True)
    return (
        nodes,
        links.assign(closed=False),
        crs,
        {kind: snapper.snap(each, _GOOD[kind]) for kind, each in places.items()},
    )


def _from_streets(job: Job, places: Mapping[str, Places]) -> tuple[pd.DataFrame, pd.DataFrame, CRS, dict[str, Places]]:
    traffic = Traffic.of(job.study)
    if misplaced := list(traffic.network.model_dump(include=_TNTP_OPTIONS, exclude_defaults=True)):
        problem = f"{listing(misplaced)} is for TNTP files, and this is not one"
        raise InputError("The study", "traffic.network", problem, "Remove it. Times on roads are in hours.")
    if traffic.nodes:
        raise InputError("The study", "traffic.nodes", "only a TNTP network needs this", "Remove it.")
    streets = read_streets(traffic, _box_around(places, traffic.road_margin_m), job.notice)
    streets = with_stops(streets, places.values())
    nodes, crs = projected(streets.vertices.groupby("node")[["lon", "lat"]].first().assign(through=True))
    nodes["good_start"], nodes["good_end"] = good_nodes(streets, nodes.index)
    # Points are placed before the flood closes roads, so that nobody is moved across the water.
    snapper = Snapper(traffic, nodes, crs, streets.numbered)
    snapped = {kind: snapper.snap(each, _GOOD[kind]) for kind, each in places.items()}
    links = street_links(streets, nodes, _used_nodes(snapped)).assign(closed=False)
    flood, depth_m = job.options.get("flood") or traffic.flood, traffic.closure_depth_m
    if flood and depth_m is not None and (ground := ~links.bridge).any():
        for text in reading_notices("traffic.flood", traffic.flood) if traffic.flood else ():
            job.notice(text)
        shapes = links["shape"][ground].to_numpy()
        links.loc[ground, "closed"], covered = under_water(shapes, crs, flood, depth_m, job.options["max_depth_m"])
        job.notice(f"{links.closed.sum():,} of {len(links):,} road links are closed, being over {depth_m:g} m deep.")
        if not links.closed.any():
            job.notice(Caution("The flood map closes no road. That does not show that the roads are safe in a flood."))
        if covered < 0.99:
            job.notice(
                Caution(
                    f"The flood map covers {covered:.0%} of the road network's extent. Roads beyond it count as dry."
                )
            )
    return nodes, links, crs, snapped


def _box_around(places: Mapping[str, Places], margin_m: float | None) -> Box | None:
    points = pd.concat([each.rows[["lon", "lat"]] for each in places.values()])
    if margin_m is None or points.isna().any(axis=None):
        return None
    north = np.degrees(margin_m / 1000 / RADIUS_KM)
    east = north / max(np.cos(np.radians(points.lat.abs().max())), 0.01)
    west, far = span(points.lon)
    return west - east, points.lat.min() - north, far + east, points.lat.max() + north


def _joined(nodes: pd.DataFrame, links: pd.DataFrame, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    tail, head, first, last = (
        nodes.index.get_indexer(pd.Index(each)) for each in (links.from_node, links.to_node, starts, ends)
    )
    return np.isfinite(least_costs(tail, head, np.ones(len(links)), nodes.through.to_numpy(), first, last))


def _with_rules(traffic: Traffic, shelters: Places) -> Places:
    ids = list(shelters.rows.shelter_id)
    for key, named in (("must_open", traffic.must_open), ("never_open", traffic.never_open)):
        if unknown := sorted({*named} - {*ids}):
            problem = f"{shelters.path} has no shelter with the id {listing(unknown)}"
            raise InputError("The study", f"traffic.{key}", problem, suggestion(unknown[0], ids))
    if {*ids} <= {*traffic.never_open}:
        raise InputError("The study", "traffic.never_open", "it names every shelter", "Leave at least one.")
    rules = {key: shelters.rows.shelter_id.isin(getattr(traffic, key)) for key in ("must_open", "never_open")}
    return Places(shelters.path, shelters.rows.assign(**rules))


def _cut_off(job: Job, nodes: pd.DataFrame, links: pd.DataFrame, origins: Places, shelters: Places) -> np.ndarray:
    """The origins that the flood parts from every shelter. One that dry roads would not serve either is an error."""
    rows, sites = origins.rows, shelters.rows[~shelters.rows.never_open]
    (starts, start), leaving = np.unique(rows.node, return_inverse=True), rows.vehicles.to_numpy() > 0

    def reaches(usable: pd.DataFrame) -> np.ndarray:
        joined = _joined(nodes, usable, starts.repeat(len(sites)), np.tile(sites.node, len(starts)))
        return joined.reshape(len(starts), -1)[start]

    joined = reaches(links[~links.closed])
    if (cut_off := leaving & ~joined.any(axis=1)).any():
        if len(lost := rows[leaving & ~reaches(links).any(axis=1)]):
            problem = f"the origin at node {lost.node.iloc[0]} reaches no shelter"
            problem += " outside traffic.never_open" * (len(sites) < len(shelters.rows))
            if len(lost) > 1:
                problem += f"; nor do those in {rows.index.name} {listing(lost.index[1:], 20)}".replace("'", "")
            remedy = "Check the roads and one-way streets around it, or add a shelter that it can reach."
            raise origins.error(lost.index[0], problem, remedy)
        remedy = "Add a shelter nearby, or set traffic.closure_depth_m to null if people leave first."
        if cut_off[leaving].all():
            problem = "this origin, like every other, reaches no shelter, because the flood closes its roads"
            raise origins.error(rows.index[cut_off][0], problem, remedy)
        lost_in, all_in = (rows.vehicles.where(mask, 0).groupby(rows.scenario).sum() for mask in (cut_off, leaving))
        when = f" in scenario '{lost_in.idxmax()}'" * (len(lost_in) > 1)
        job.notice(
            Caution(
                f"The flood cuts off {lost_in.max():,.0f} of {all_in[lost_in.idxmax()]:,.0f} vehicles{when} from every "
                f"shelter. The traffic plan is for the rest: see cut_off in tables/traffic_origins.csv. {remedy}"
            )
        )
    if (unreached := ~joined[leaving].any(axis=0)).any():
        job.notice(f"No origin can reach {listing(sites['name'][unreached])}.")
    return cut_off


def _drivable_trips(job: Job, nodes: pd.DataFrame, links: pd.DataFrame, starts: Places, ends: Places) -> pd.DataFrame:
    trips = starts.rows[["vehicles"]].assign(from_node=starts.rows.node.to_numpy(), to_node=ends.rows.node.to_numpy())
    first, last = trips.from_node.to_numpy(), trips.to_node.to_numpy()
    if not (joined := _joined(nodes, links, first, last)).all():
        problem = f"no road leads from node {first[~joined][0]} to node {last[~joined][0]}"
        raise starts.error(trips.index[~joined][0], problem, "Remove the trips, or add the missing links.")
    if links.closed.any() and not (joined := _joined(nodes, links[~links.closed], first, last)).all():
        if not (joined.any() or Traffic.of(job.study).origins):
            raise InputError(starts.path, "", "the flood cuts off every trip", "Check traffic.closure_depth_m.")
        job.notice(
            Caution(f"The flood cuts off {trips.vehicles[~joined].sum():,.0f} background vehicles, which are left out.")
        )
    return trips[joined].groupby(["from_node", "to_node"], as_index=False)[["vehicles"]].sum()
