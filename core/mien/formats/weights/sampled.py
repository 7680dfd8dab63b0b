"""A take of weights from curves that a program sampled in a scene."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array
from ...names import PARTS
from ...take import WeightTake
from .. import limits
from ..assemble import bridged, distinct
from ..table.clock import rate_of

_SPARSE_RATE = 30.0
_SLOWEST_CAPTURE = 11.0
_EVEN = 0.05  # of a step
_STILL = 1e-3  # radians


def clip_times(keys: Sequence[Array]) -> tuple[Array, float]:
    """Return even times that span these curves' keys, and their rate: the keys' own, if they have one."""
    every = np.unique(np.round(np.concatenate(keys).astype(float), 4))
    steps = np.diff(every)
    rate = _SPARSE_RATE
    if len(steps):
        shortest = np.quantile(steps, 0.1, method="lower")
        counts = np.maximum(np.rint(steps / steps[steps < 1.5 * shortest].mean()), 1)
        frames = np.r_[0, counts.cumsum()]
        own = rate_of(frames, every)
        if own > _SLOWEST_CAPTURE and np.median(np.abs(steps * own - counts)) < _EVEN:
            rate = own
    limits.check(np.ptp(every) * rate, limits.MAX_FRAMES, "frames")
    return every[0] + np.arange(round(np.ptp(every) * rate) + 1) / rate, rate


def sampled_weights(
    names: Sequence[str],
    values: Array,
    turns: Mapping[str, Array],
    rate: float,
    without_rest: Collection[str],
) -> WeightTake:
    """Return a take of (frames, shapes) `values`, and of the (frames, 3, 3) `turns` in the world.

    Those are of `PARTS`, and of the "body" that carries them. A part `without_rest` comes in its own axes,
    which are taken to lie along the world's at rest.
    """
    world = {part: Rotation.from_matrix(matrices) for part, matrices in turns.items()}
    squares = Rotation.create_group("O")
    for part in without_rest:
        world[part] = (
            world[part] * squares[int((squares.inv() * world[part].mean()).magnitude().argmin())].inv()
        )
    rotations = {}
    for part in (part for part in PARTS if part in world):
        carrier = world.get("body" if part == "head" else "head", Rotation.identity())
        vectors = (carrier.inv() * world[part]).as_rotvec()
        if np.ptp(vectors, axis=0).max() > _STILL:
            rotations[part] = vectors
    notes: list[str] = []
    return WeightTake(distinct(names, notes), bridged(values), rotations, rate=rate, notes=tuple(notes))
