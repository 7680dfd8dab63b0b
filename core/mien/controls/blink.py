"""The pose that shuts an eye. It is sought on the rig as it plays, since lids slide round an eyeball."""

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Array
from .dials import Play, Probing
from .lids import Lids

_SETTLED = 0.97  # of the miss before a look
_LOOKS = 5  # times that the dials are tried again, from the pose so far
_RETRIED = 8  # dials at each look: those that have gone furthest
# Shares of a dial's reach.
_NUDGE = 0.03
_STEP = 0.25  # the most that it changes between two looks
_FAINT = 0.01  # a dial that moves less is left at rest, and gets no keys
_EFFORT = 0.5  # what a dial at its reach costs, against the lids' misses


def shut(lids: Lids, probed: Array, limits: Array, play: Play) -> Probing[tuple[Array, float]]:
    """Shut an eye with some dials, within their (dials, 2) `limits`.

    Return their values, and the share of the eye that then shows.

    `probed` is (dials, vertices, 3): what a unit of each does from rest.
    """
    reach = np.abs(limits).max(1)
    bounds = limits.T / reach
    shares = np.zeros(len(limits))
    moves = np.zeros(probed.shape[1:])
    now = lids.follow(moves)
    slopes = np.array([lids.follow(each) for each in probed]) * reach[:, None, None]
    cost = np.linalg.norm(_misses(lids, now, shares))
    for _ in range(_LOOKS):
        for dial in np.argsort(-np.abs(shares))[: min(_RETRIED, np.count_nonzero(shares))]:
            nudge = -np.copysign(_NUDGE, shares[dial]) * (np.arange(len(shares)) == dial)
            slopes[dial] = (lids.follow((yield from play((shares + nudge) * reach))) - now) / nudge[dial]
        aim = _step(lids, shares, bounds, now, slopes)
        before = cost
        # Bendy bones flip when their controls cross, so a step is kept only if the rig bears it out.
        for tried in shares + np.outer((1, 1 / 2, 1 / 4), aim - shares):
            played = yield from play(tried * reach)
            followed = lids.follow(played)
            if (miss := np.linalg.norm(_misses(lids, followed, tried))) < cost:
                shares = tried
                moves = played
                now = followed
                cost = miss
                break
        if cost > _SETTLED * before:
            break
    return shares * reach, lids.showing(moves)


def _step(lids: Lids, start: Array, bounds: Array, now: Array, slopes: Array) -> Array:
    def misses(shares: Array) -> Array:
        return _misses(lids, now + np.tensordot(shares - start, slopes, 1), shares)

    near = tuple(np.clip(bounds, start - _STEP, start + _STEP))
    shares = least_squares(
        misses, start.clip(*bounds), bounds=near, method="dogbox", ftol=1e-2, max_nfev=12
    ).x
    return shares * (np.abs(shares) > _FAINT)


def _misses(lids: Lids, followed: Array, shares: Array) -> Array:
    return np.concatenate([lids.misses(followed), _EFFORT * shares])
