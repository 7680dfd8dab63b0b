"""How far in time a pin should reach, if the artist does not say."""

import numpy as np

from ..arrays import Array, Indices
from .pins import LONGEST_SUITED_REACH

_NEARBY = 0.15  # seconds: the deviation of the window through which the motion is seen
_SLIGHT = 0.02  # of the point's range: motion below this is no reason for a short reach


def nearby(frame: int, rate: float, frames: int) -> Indices:
    """Return the frames whose motion bears on a pin's reach."""
    margin = int(np.ceil(3 * _NEARBY * rate))
    return np.arange(max(frame - margin, 0), min(frame + margin + 1, frames))


def suited_reach(times: Array, path: Array, scale: float, shortest: float) -> float:
    """Return the seconds that the motion takes from one turn to the next: half the period of a sine.

    `path` is (frames, axes) at `times` from the pin, NaN where missing, and `scale` how far it can go.
    """
    speeds = np.diff(path, axis=0) / np.diff(times)[:, None]
    seen = ~np.isnan(speeds).any(1)
    if not seen.any():
        return LONGEST_SUITED_REACH
    places = (path[1:] + path[:-1])[seen] / 2
    speeds = speeds[seen]
    window = np.exp(-0.5 * ((times[1:] + times[:-1])[seen] / 2 / _NEARBY) ** 2)
    window /= window.sum()
    spread = window @ np.sum((places - window @ places) ** 2, axis=1) + (_SLIGHT * scale) ** 2
    pace = max(window @ np.sum(speeds**2, axis=1), 1e-30)
    return float(
        np.clip(np.pi * np.sqrt(spread / pace), min(shortest, LONGEST_SUITED_REACH), LONGEST_SUITED_REACH)
    )
