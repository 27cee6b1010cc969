"""Re-checks an equilibrium from its link volumes and shelter choices, with no code of the solver or the search."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax, xlogy

from highground.models.traffic.road_costs import least_costs
from highground.models.traffic.solve.instance import Scenario, Sites
from highground.solving.checking import require, require_equal

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Findings:
    total_time: float
    beckmann: float
    gap: float
    share_error: float
    fits: bool


def check_equilibrium(
    scenario: Scenario, sites: Sites, volume: np.ndarray, sent: np.ndarray, gap: float, share_error: float
) -> Findings:
    """`sent` is vehicles by origin and site. `gap` and `share_error` are what the solver claims to be within."""
    links, background, opened = scenario.links, scenario.background, list(sites)
    require(volume >= 0, "a link's volume is negative")
    require(sent >= 0, "an origin sends a negative number of vehicles")
    require(np.delete(sent, opened, axis=1) == 0, "a closed shelter takes vehicles (2)")
    require_equal(sent.sum(axis=1), scenario.vehicles, "an origin does not send all its vehicles (7)")
    sent = sent[:, opened]
    starts = np.concatenate([background.origin, np.repeat(scenario.origins, len(opened))])
    ends = np.concatenate([background.destination, np.tile(scenario.sites[opened], len(scenario.origins))])
    trips = np.concatenate([background.vehicles, sent.ravel()])
    _check_conservation(scenario, volume, starts, ends, trips)

    delay = links.free_time * links.b * (volume / links.capacity) ** links.power
    cost = links.free_time + delay + links.fixed
    least = least_costs(links.tail, links.head, cost, scenario.through, starts, ends)
    require(np.isfinite(least[trips > 0]), "vehicles go where no road leads")
    paid = float(volume @ cost)
    detours = paid - trips[trips > 0] @ least[trips > 0]
    require(detours >= -_ROUNDING * paid, "the volumes are too small to carry the trips (8)")
    misplaced, error = 0.0, 0.0
    if sent.size:
        due = log_softmax(-scenario.impedance * least[len(background.vehicles) :].reshape(sent.shape), axis=1)
        shares = sent / scenario.vehicles[:, None]
        error = float(np.abs(shares - np.exp(due)).max())
        misplaced = (xlogy(sent, shares).sum() - sent[sent > 0] @ due[sent > 0]) / scenario.impedance
    require(error <= share_error + 1e-8, f"a shelter's share is {error:.3g} from the logit share")
    found = max(float(detours + misplaced) / paid, 0.0) if paid else 0.0
    require(found <= gap + _ROUNDING, f"the equilibrium gap is {found:.3g}, not {gap:.3g}")

    housed = (sent.sum(axis=0) <= scenario.with_slack(scenario.places[opened])).all()
    carried = (
        scenario.max_saturation is None
        or (volume <= scenario.with_slack(scenario.max_saturation * links.capacity)).all()
    )
    beckmann = volume @ (links.free_time + links.fixed + delay / (links.power + 1))
    return Findings(float(volume @ (links.free_time + delay)), float(beckmann), found, error, bool(housed and carried))


def _check_conservation(
    scenario: Scenario, volume: np.ndarray, starts: np.ndarray, ends: np.ndarray, trips: np.ndarray
) -> None:
    nodes, moving = len(scenario.through), trips * (starts != ends)
    entering, leaving = (np.bincount(end, volume, nodes) for end in (scenario.links.head, scenario.links.tail))
    starting, ending = np.bincount(starts, moving, nodes), np.bincount(ends, moving, nodes)
    require_equal(entering + starting, leaving + ending, "vehicles appear or vanish at a node (6)")
    require_equal(entering[~scenario.through], ending[~scenario.through], "a route passes through a zone")
