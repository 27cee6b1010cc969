"""Compiled: moves vehicles between the known routes, two at a time, towards the minimum of (5)."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from highground.models.traffic.solve.routes import Routes

# Added to each shelter's share inside the logarithm, so that a share may be exactly zero.
_TRACE = 1e-14
_CAPACITY, _FREE, _RISE, _POWER, _VOLUME, _COST, _SLOPE, _MARK = range(8)


class Choice(NamedTuple):
    """pairs[i, j] is the pair from origin i to the j-th open shelter."""

    pairs: np.ndarray
    vehicles: np.ndarray
    impedance: float


def link_state(capacity: np.ndarray, free_cost: np.ndarray, rise: np.ndarray, power: np.ndarray) -> np.ndarray:
    """One row per link, whose cost is free_cost + rise * (volume / capacity) ** power. A row fills one cache line."""
    return np.column_stack([capacity, free_cost, rise, power, np.zeros((len(capacity), 4))])


@njit(cache=True, error_model="numpy", inline="always")
def _load(state: np.ndarray, link: int, volume: float) -> None:
    ratio, power = max(volume / state[link, _CAPACITY], 1e-30), state[link, _POWER]
    lower = state[link, _RISE] * (ratio * ratio * ratio if power == 4 else ratio ** (power - 1))
    state[link, _VOLUME], state[link, _COST] = volume, state[link, _FREE] + lower * ratio
    # Below a power of 1, an empty link's slope is infinite and would allow no step.
    state[link, _SLOPE] = 0.0 if ratio < 1e-9 else lower * power / state[link, _CAPACITY]


@njit(cache=True, error_model="numpy")
def _logit_step(saving: float, slope: float, giver: float, taker: float, impedance: float) -> float:
    """The root of saving - slope * step + ln((giver - step) / (taker + step)) / impedance, found in the log odds."""
    both, odds, step = giver + taker, math.log(giver / taker), 0.0
    # The function bends one way on each side of even odds, so Newton's method converges if kept to the root's side.
    side = 1.0 if saving < slope * (giver - taker) / 2 else -1.0
    for _ in range(60):
        odds = side * max(side * odds, 0.0)
        small = 1 / (1 + math.exp(abs(odds)))
        step = both * small - taker if side > 0 else giver - both * small
        change = (impedance * (saving - slope * step) + odds) / (1 + impedance * slope * both * small * (1 - small))
        if abs(change) < 1e-13 or (abs(change) < 1e-2 and abs(change) * both * small <= 1e-2 * step):
            break
        odds -= change
    return step


@njit(cache=True, error_model="numpy")
def _shift(
    state: np.ndarray,
    routes: Routes,
    source: int,
    sink: int,
    giver: float,
    taker: float,
    impedance: float,
    differing: np.ndarray,
) -> float:
    """Moves vehicles from one route to another until they cost the same, and returns how many.

    `giver` and `taker` are the vehicles to the two routes' shelters, or 0 when both routes end at one place.
    """
    _, _, start, links, flow = routes
    for at in range(start[sink], start[sink + 1]):
        state[links[at], _MARK] = 1.0
    count, saving, slope = 0, 0.0, 0.0
    for at in range(start[source], start[source + 1]):
        link = links[at]
        if state[link, _MARK]:
            state[link, _MARK] = 0.0
        else:
            differing[count], count = link, count + 1
            saving, slope = saving + state[link, _COST], slope + state[link, _SLOPE]
    relieved = count
    for at in range(start[sink], start[sink + 1]):
        link = links[at]
        if state[link, _MARK]:
            state[link, _MARK], differing[count], count = 0.0, link, count + 1
            saving, slope = saving - state[link, _COST], slope + state[link, _SLOPE]
    gain = saving + (math.log(giver / taker) / impedance if giver else 0.0)
    if gain <= 0:
        return 0.0
    step = min(flow[source], _logit_step(saving, slope, giver, taker, impedance) if giver else saving / slope)
    change = step
    # Newton's step overshoots onto links that are nearly empty, so it is halved until it does so by little.
    for _ in range(60):
        after = math.log(max(giver - step, _TRACE * giver) / (taker + step)) / impedance if giver else 0.0
        for at in range(count):
            link, sign = differing[at], -1.0 if at < relieved else 1.0
            _load(state, link, state[link, _VOLUME] + sign * change)
            after -= sign * state[link, _COST]
        if after >= -0.5 * gain or gain < 1e-13 * abs(saving) + 1e-14:
            break
        step /= 2
        change = -step
    flow[source] -= step
    flow[sink] += step
    return step


@njit(cache=True, inline="always")
def _cost(state: np.ndarray, start: np.ndarray, links: np.ndarray, route: int) -> float:
    total = 0.0
    for at in range(start[route], start[route + 1]):
        total += state[links[at], _COST]
    return total


@njit(cache=True, inline="always")
def _survey(state: np.ndarray, routes: Routes, pair: int) -> tuple[float, int, int]:
    """A pair's least cost, its cheapest route and its busiest."""
    least, best, main = np.inf, 0, routes.first[pair]
    for route in range(routes.first[pair], routes.last[pair]):
        cost = _cost(state, routes.start, routes.links, route)
        if cost < least:
            least, best = cost, route
        if routes.flow[route] > routes.flow[main]:
            main = route
    return least, best, main


@njit(cache=True, error_model="numpy")
def _balance_routes(state: np.ndarray, routes: Routes, pairs: np.ndarray, small: float, differing: np.ndarray) -> float:
    """Returns the cost that vehicles paid above their pair's cheapest route, before they moved."""
    first, last, start, links, flow = routes
    excess = 0.0
    for pair in pairs:
        best, least, paid, vehicles = 0, np.inf, 0.0, 0.0
        for route in range(first[pair], last[pair]):
            cost = _cost(state, start, links, route)
            paid, vehicles = paid + flow[route] * cost, vehicles + flow[route]
            if cost < least:
                best, least = route, cost
        excess += paid - vehicles * least
        if paid - vehicles * least > small:
            for route in range(first[pair], last[pair]):
                if route != best and flow[route] > 0:
                    _shift(state, routes, route, best, 0.0, 0.0, 1.0, differing)
    return excess


@njit(cache=True, error_model="numpy")
def _balance_shelters(
    state: np.ndarray, routes: Routes, choice: Choice, small: float, differing: np.ndarray
) -> tuple[float, float]:
    """Trades between each origin's busiest shelter and its others. Returns the excess cost and worst share error."""
    first, last, _, _, flow = routes
    pairs, vehicles, impedance = choice
    sent = np.empty(pairs.shape[1])
    excess, worst = 0.0, 0.0
    for origin in range(len(pairs)):
        top, trace = 0, _TRACE * vehicles[origin]
        for site in range(len(sent)):
            sent[site] = trace
            for route in range(first[pairs[origin, site]], last[pairs[origin, site]]):
                sent[site] += flow[route]
            if sent[site] > sent[top]:
                top = site
        top_cost, top_best, top_main = _survey(state, routes, pairs[origin, top])
        for site in range(len(sent)):
            if site == top:
                continue
            cost, best, main = _survey(state, routes, pairs[origin, site])
            odds = impedance * (cost - top_cost)
            if odds > 33 and sent[site] <= 2 * trace:
                continue
            surplus = (sent[site] - (sent[site] + sent[top]) / (1 + math.exp(odds))) / vehicles[origin]
            worst = max(worst, abs(surplus))
            if abs(surplus) > small:
                excess += vehicles[origin] * surplus * (odds + math.log(sent[site] / sent[top])) / impedance
                giver, taker, source, sink = (site, top, main, top_best) if surplus > 0 else (top, site, top_main, best)
                step = _shift(state, routes, source, sink, sent[giver], sent[taker], impedance, differing)
                sent[giver], sent[taker] = max(sent[giver] - step, trace), sent[taker] + step
                top_cost, top_best, top_main = _survey(state, routes, pairs[origin, top])
    return excess, worst


@njit(cache=True, error_model="numpy")
def balance(
    state: np.ndarray,
    volume: np.ndarray,
    routes: Routes,
    split: np.ndarray,
    choice: Choice,
    excess_goal: float,
    share_goal: float,
    small_share: float,
    sweeps: int,
) -> bool:
    """Sweeps over the `split` pairs, which have several routes, and the origins. Says whether the goals were met."""
    differing = np.empty(len(state), np.uint32)
    for link in range(len(state)):
        _load(state, link, volume[link])
    for _ in range(sweeps):
        excess = _balance_routes(state, routes, split, 0.1 * excess_goal / max(len(split), 1), differing)
        more, share_error = _balance_shelters(state, routes, choice, small_share, differing)
        if excess + more <= excess_goal and share_error <= share_goal:
            return True
    return False
