"""What a face does unbidden: it blinks, its eyes dart, and its brows, mouth and head drift.

Time is cut into slots, and a slot's random numbers depend only on the seed and the slot's number. So any
stretch of the timeline has the values that it has in the whole.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .errors import MienError
from .face.names.vocabulary import BLINK_SHAPES, both_sides
from .interpolation import smoothstep
from .take import WeightTake

# Seconds. A lid falls faster than it rises, and stays shut for longer than a frame of film lasts.
_CLOSING, _SHUT, _OPENING = 0.08, 0.044, 0.17
BLINK_BEFORE = _CLOSING + _SHUT / 2
BLINK_AFTER = _OPENING + _SHUT / 2

_BLINK_SLOT = 3.5  # seconds: 17 blinks a minute
_DART_SLOT = 1.2
_SACCADE = 0.06
_MARGIN = 0.12  # of a slot, at each end, in which nothing starts

_DART = np.radians([2.0, 0.0, 3.5])  # the furthest, about each axis
_SWAY = np.radians([1.5, 1.0, 2.0])
_SWAY_SLOTS = (2.3, 3.7, 3.1)
# Each drift's seconds from one level to the next, and the most that it gives each shape.
_DRIFTS = (
    (2.1, {"browInnerUp": 0.1, "browOuterUp": 0.06}),
    (3.3, {"eyeSquint": 0.1, "browDown": 0.05}),
    (4.3, {"mouthSmile": 0.06, "cheekSquint": 0.04}),
    (2.9, {"mouthPress": 0.08}),
)
_BLINKS, _DARTS, _SWAYS, _FACE = 0, 1, 2, 5  # the first random stream of each


@dataclass(frozen=True)
class Life:
    """`weights` has ARKit's names, each (times,). `rotations` is as in a `WeightTake`."""

    weights: dict[str, Array]
    rotations: dict[str, Array]

    def as_take(self, rate: float) -> WeightTake:
        """Return it as a take, for times that were evenly spaced at `rate`."""
        values = np.column_stack(list(self.weights.values()))
        return WeightTake(tuple(self.weights), values, self.rotations, rate=rate)


def life(times: Array, seed: int = 0, amount: float = 1.0) -> Life:
    """Return the face at these seconds of the timeline. An `amount` of 0 is still, and 1 a real person.

    Below 1 there are fewer blinks, each still a whole one. All other motion scales with the amount.
    """
    if not 0 <= amount < np.inf:
        raise MienError(f"the amount of life must be 0 or more, not {amount:g}")
    times = np.asarray(times, float)
    blinks = blink_times(times.min(), times.max(), seed, amount) if len(times) else times
    weights = dict.fromkeys(BLINK_SHAPES, lids(times, blinks))
    for stream, (slot, shapes) in enumerate(_DRIFTS, _FACE):
        level = _drift(times / slot, seed, stream) ** 2  # mostly near rest
        for stem, most in shapes.items():
            weights |= dict.fromkeys(both_sides(stem), np.minimum(amount * most * level, 1))
    sways = [_drift(times / slot, seed, stream) for stream, slot in enumerate(_SWAY_SLOTS, _SWAYS)]
    gaze = amount * _darts(times, seed)
    head = amount * _SWAY * (2 * np.column_stack(sways) - 1)
    return Life(weights, {"head": head, "left_eye": gaze, "right_eye": gaze})


def blink(since: Array) -> Array:
    """Return how shut the lids are, from 0 to 1, at these seconds after the middle of a blink.

    It is 0 until -BLINK_BEFORE and from BLINK_AFTER on.
    """
    return smoothstep(np.interp(since, [-BLINK_BEFORE, -_SHUT / 2, _SHUT / 2, BLINK_AFTER], [0, 1, 1, 0]))


def blink_times(start: float, end: float, seed: int = 0, amount: float = 1.0) -> Array:
    """Return the seconds of life's blinks, in order: from `start` to `end`, and perhaps one either side."""
    middles = _BLINK_SLOT * (np.arange(start // _BLINK_SLOT, end // _BLINK_SLOT + 1) + 0.5)
    since, draws = _events(middles, _BLINK_SLOT, seed, _BLINKS)
    return (middles - since)[draws[:, 0] < amount]


def lids(times: Array, blinks: Array) -> Array:
    """Return how shut the lids are at these times, for blinks at those seconds, which are in order."""
    following = np.searchsorted(blinks, times - BLINK_AFTER)
    return blink(times - np.append(blinks, np.inf)[following])


def _darts(times: Array, seed: int) -> Array:
    """Return (times, 3) rotation vectors of eyes that hold a point, and jump to another once a slot."""
    since, after = _events(times, _DART_SLOT, seed, _DARTS)
    before = _draws(np.floor(times / _DART_SLOT) - 1, seed, _DARTS)[:, 1:]
    aim = before + smoothstep(since, 0, _SACCADE)[:, None] * (after - before)
    return _DART * (2 * aim - 1)


def _events(times: Array, slot: float, seed: int, stream: int) -> tuple[Array, Array]:
    """Return the seconds since the one event of each time's slot, and three random numbers of that event."""
    slots = np.floor(times / slot)
    draws = _draws(slots, seed, stream)
    return times - slot * (slots + _MARGIN + (1 - 2 * _MARGIN) * draws[:, 0]), draws[:, 1:]


def _drift(places: Array, seed: int, stream: int) -> Array:
    """Return a curve from 0 to 1 that eases to a new random level in each slot. `places` are in slots."""
    places = places + _draws(np.zeros(1), seed, stream)[0, 1]  # or all drifts would pause together at 0
    slots = np.floor(places)
    before, after = (_draws(slots + step, seed, stream)[:, 0] for step in (0, 1))
    return before + smoothstep(places - slots) * (after - before)


def _draws(slots: Array, seed: int, stream: int) -> Array:
    """Return (slots, 4) numbers from 0 to 1. Philox makes four from each value of its counter."""
    if not len(slots):
        return np.zeros((0, 4))
    first = int(slots.min())
    bits = np.random.Philox(key=seed % 2**64 + (stream << 64), counter=2**64 + first)
    table = np.random.Generator(bits).random((int(slots.max()) - first + 1, 4))
    return table.take((slots - first).astype(int), axis=0)
