"""Guesses the arcs that the best plan uses. The guess decides only how soon the relaxation is solved.

Where places are scarce, people pass many full shelters, so the nearest arcs are a poor start. Here everyone chooses by
a logit on distance and price, and prices rise until the shelters hold them (Sinkhorn's scaling, over two stages).
"""

import numpy as np

from highground.models.backup.solve.instance import Arcs, Instance

_ROUNDS = 120
_PER_ROW, _PER_SHELTER = 10, 10
# The logit's scale, as shares of the longest distance. Coarse prices settle quickly and start the finer ones.
_SCALES = (1 / 30, 1 / 90, 1 / 270)
_TINY = 1e-140


def likely_arcs(data: Instance) -> Arcs:
    longest = max(km.max(where=np.isfinite(km), initial=1e-3) for km in (data.km, data.between_km))
    members = [np.flatnonzero(data.area_in == place) for place in range(len(data.buses))]
    away = np.arange(len(data.buses))[:, None] != data.shelter_in
    frail = np.flatnonzero(data.fails.any(axis=0))
    onward = np.ones(data.fails.shape)
    usable = ~data.fails & (data.capacity > 0)
    # Each is exp(-price / scale): of a place in a scenario, of crossing a border, and of being left out.
    room, border, leave, last = usable * 1.0, np.ones(len(members)), float(bool(data.left_out)), _SCALES[0]
    for scale in _SCALES:
        room, border = (np.maximum(old ** (last / scale), _TINY) for old in (room, border))
        leave = max(leave ** (last / scale), _TINY)
        walk, ride = (np.exp(-km / (scale * longest)) for km in (data.km, data.between_km[frail]))
        last = scale
        if not data.transfers_cross_borders:
            ride *= ~away[data.shelter_in[frail]]
        blocks = [walk[rows] for rows in members]
        for _ in range(_ROUNDS):
            onward[:, frail] = (room * usable) @ ride.T + _TINY**2
            appeal = np.exp(data.probability @ np.log(np.where(data.fails, onward, room))) * (data.capacity > 0)
            appeal = appeal * np.where(away, border[:, None], 1)
            out = leave * bool(data.left_out)
            rates = [data.people[r] / (b @ a + out + _TINY**2) for r, b, a in zip(members, blocks, appeal, strict=True)]
            loads = np.array([rate @ block for rate, block in zip(rates, blocks, strict=True)]) * appeal
            load = loads.sum(axis=0)
            arriving = ((load * data.fails / onward)[:, frail] @ ride) * room
            room = np.clip(room * (data.capacity + _TINY) / (load + arriving + _TINY), _TINY, 1)
            border = np.clip(border * (data.most_abroad + 0.1) / ((loads * away).sum(axis=1) + 0.1), _TINY, 1)
            leave = float(np.clip(leave * (data.left_out or 0) / (out * sum(map(np.sum, rates)) + _TINY), _TINY, 1))
    for rows, rate, shelters in zip(members, rates, appeal, strict=True):
        walk[rows] *= rate[:, None] * shelters
    rides = (
        ride[np.searchsorted(frail, data.failure_shelter)] * room[data.failure_scenario] * np.isfinite(data.transfer_km)
    )
    rides *= ((load + 1e-9) / onward)[data.fails][:, None]
    return Arcs(best_entries(-walk, _PER_ROW, _PER_SHELTER, 0), best_entries(-rides, _PER_ROW, _PER_SHELTER, 0))


def best_entries(cost: np.ndarray, per_row: int, per_column: int, below: float) -> np.ndarray:
    """The flat positions of each row's and each column's least entries, where they are below a limit."""
    row, column = _least(cost, per_row, below)
    other_column, other_row = _least(cost.T, per_column, below)
    flat = np.union1d(row * cost.shape[1] + column, other_row * cost.shape[1] + other_column)
    return flat[cost.ravel()[flat] < below]


def _least(cost: np.ndarray, count: int, below: float) -> tuple[np.ndarray, np.ndarray]:
    rows, count = np.flatnonzero(cost.min(axis=1, initial=np.inf) < below), min(count, cost.shape[1])
    if not len(rows):
        return rows, rows
    return np.repeat(rows, count), np.argpartition(cost[rows], count - 1, axis=1)[:, :count].ravel()
