"""Good plans, quickly: greedy choice, then swaps."""

import numpy as np

from highground.models.behaviour.solve.followers import Followers
from highground.models.behaviour.solve.leader import FREE, Leader
from highground.solving.proof import Limits

_BETTER = 1e-9


def improve(followers: Followers, leader: Leader, opened: np.ndarray, limits: Limits) -> tuple[np.ndarray, float]:
    """An allowed set that adding, dropping or swapping one site does not improve, and its gain.

    `opened` must be allowed. When time runs out, the greedy part is still finished.
    """
    best, gain = _complete(followers, leader, opened)
    improved = True
    while improved:
        improved = False
        for site in np.flatnonzero(best & (leader.status == FREE)):
            if not limits.remaining_s:
                return best, gain
            fewer = best.copy()
            fewer[site] = False
            other, other_gain = _complete(followers, leader, fewer)
            if other_gain > gain + _BETTER:
                best, gain, improved = other, other_gain, True
    return best, gain


def _complete(followers: Followers, leader: Leader, opened: np.ndarray) -> tuple[np.ndarray, float]:
    """Adds the best site while one pays, or while one is needed to make the set allowed."""
    followers.respond(opened)
    allowed = leader.allows(opened)
    while len(sites := leader.additions(followers.opened)):
        gains = followers.further_gains(sites)
        if allowed and gains.max() <= _BETTER:
            break
        followers.open([sites[gains.argmax()]])
        allowed = True
    return followers.opened.copy(), followers.gain if allowed else -np.inf
