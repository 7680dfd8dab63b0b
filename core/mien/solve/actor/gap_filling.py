"""Filling gaps from what the actor's face is known to do, and from the frames near each gap alone."""

import numpy as np

from ...arrays import Array
from .pose_library import PoseLibrary

REACH = 0.4  # seconds: beyond it, where a marker was last seen says nothing

_DRIFT = 4.0  # seconds in which a marker wanders as far as it usually strays
_FRAMES_AT_ONCE = 512


def fill_motion(motion: Array, times: Array, library: PoseLibrary) -> Array:
    """Fill the NaN in (frames, markers, 3) of motion.

    A hidden marker is guessed from its nearest samples in time, with a doubt that grows away from them. Each
    frame is then the likeliest pose of the library's, given those guesses and the markers that are seen.
    """
    missing = np.isnan(motion[..., 0])
    gappy = np.flatnonzero(missing.any(1))
    if not len(gappy):
        return motion
    guesses, nearness = _nearest_samples(motion, times)
    modes = library.modes.reshape(len(library.modes), -1, 3)
    noise = library.noise**2
    wander = (np.sum(modes**2, axis=(0, 2)) / 3 + noise) / _DRIFT
    trust = np.where(missing, nearness * noise / (nearness * noise + wander), 1.0)
    grams = np.einsum("kmi,lmi->mkl", modes, modes)
    filled = motion.copy()
    for rows in np.array_split(gappy, 1 + len(gappy) // _FRAMES_AT_ONCE):
        systems = np.tensordot(trust[rows], grams, 1) + noise * np.eye(len(modes))
        pulls = np.tensordot(guesses[rows] * trust[rows, :, None], modes, ((1, 2), (1, 2)))
        likeliest = np.tensordot(np.linalg.solve(systems, pulls[..., None])[..., 0], modes, 1)
        filled[rows] = likeliest + trust[rows, :, None] * (guesses[rows] - likeliest)
    return filled


def _nearest_samples(motion: Array, times: Array) -> tuple[Array, Array]:
    """Interpolate between the samples around each gap. Also return one over their age, (frames, markers)."""
    seen = ~np.isnan(motion[..., 0])
    rows = np.arange(len(motion))[:, None]
    before = np.maximum.accumulate(np.where(seen, rows, 0))
    after = np.minimum.accumulate(np.where(seen, rows, len(motion) - 1)[::-1])[::-1]
    markers = np.arange(seen.shape[1])
    known = np.nan_to_num(motion)
    total = np.zeros_like(known)
    nearness = np.zeros(seen.shape)
    for side in (before, after):
        age = np.maximum(np.abs(times[side] - times[:, None]), 1e-6)
        weight = np.maximum(1 / age - 1 / REACH, 0) * seen[side, markers]
        total += weight[..., None] * known[side, markers]
        nearness += weight
    return total / np.maximum(nearness, 1e-30)[..., None], nearness
