"""What a face was seen to do, which tells how its markers were stuck on today from what it is doing.

A millimetre's slip is as large as a slight expression, and the take's mean would mistake one for the other.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Array
from ...prepare.head_motion import sample_frames

_MOST_MODES = 60
_EXEMPLARS = 800
_DENSE_POSES = 5
_CROWD_SHARE = 0.04  # of the frames
_FRAMES_FOR_DENSITY = 300
_MISMATCH = 1e-3  # of a mode's variance: how far frames that match are, on average, from their exemplars
_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class PoseLibrary:
    """Motion, (frames, 3 * markers), taken to be Gaussian with covariance `modes.T @ modes + noise**2 I`.

    The rows of `modes` are orthogonal. `exemplars` (frames, modes) are frames, as lengths along those rows.
    """

    modes: Array
    noise: float
    exemplars: Array

    @classmethod
    def of(cls, motion: Array, least_noise: float, expected: Array | None = None) -> "PoseLibrary":
        """Fit a library to `motion`.

        `expected` holds rows of motion that may come, though no frame shows it.
        """
        rows = motion / np.sqrt(len(motion))
        modes, noise = principal_modes(rows if expected is None else np.concatenate([rows, expected]))
        exemplars = sample_frames(motion, _EXEMPLARS) @ unit_rows(modes).T
        return cls(modes, max(noise, least_noise), exemplars.astype(np.float32))

    @cached_property
    def axes(self) -> Array:
        return unit_rows(self.modes)

    @cached_property
    def variances(self) -> Array:
        return np.sum(self.modes**2, axis=1)

    def offsets(self, motion: Array, tolerance: float) -> Array:
        """Return the (width,) constant in (frames, width) `motion`, or zeros if no marker is `tolerance` off.

        Across the modes no expression moves the markers, so that part is plain, and tells the size of the
        whole. Along them, it is the shift that best lays the take's frames on the exemplars.
        """
        along = motion @ self.axes.T
        across = motion - along @ self.axes
        if _farthest(across.mean(0)) < tolerance:
            return np.zeros(motion.shape[1])
        size = np.sum(across.mean(0) ** 2) / (motion.shape[1] - len(self.axes))
        believed = size / (size + _MISMATCH * self.variances)
        shift = self._first_shift(along, size, believed)
        for _ in range(_ROUNDS):
            gaps, apart = self._match(along, shift)
            shift = believed * np.average(gaps, 0, 1 / apart)
        plain = np.average(across, 0, 1 / apart)  # in unfamiliar frames it may be a new expression
        return plain + shift @ self.axes if _farthest(plain) >= tolerance else np.zeros_like(plain)

    def _first_shift(self, along: Array, size: float, believed: Array) -> Array:
        """Return the likeliest guess at the shift: that the means agree, or a pose that both return to."""
        by_means = (along.mean(0) - self.exemplars.mean(0)) * size / (size + self.variances)
        by_dense_poses = believed * (_dense_poses(along)[:, None] - _dense_poses(self.exemplars))

        def surprise(shift: Array) -> float:
            return np.sum(np.log(self._match(along, shift)[1])) + np.sum(shift**2) / size / 2

        return min([by_means, *by_dense_poses.reshape(-1, len(by_means))], key=surprise)

    def _match(self, along: Array, shift: Array) -> tuple[Array, Array]:
        """Return each frame less the exemplar that it is nearest once shifted, and how near, squared."""
        shifted = (along - shift).astype(self.exemplars.dtype)
        nearest = np.argmin(np.sum(self.exemplars**2, axis=1) / 2 - shifted @ self.exemplars.T, axis=1)
        gaps = along - self.exemplars[nearest]
        return gaps, np.sum((gaps - shift) ** 2, axis=1) + len(shift) * self.noise**2


def principal_modes(motion: Array) -> tuple[Array, float]:
    """Return the leading modes of `motion.T @ motion`, and the spread along the others.

    Most are always left.
    """
    tall = len(motion) > motion.shape[1]
    _, spreads, axes = np.linalg.svd(np.linalg.qr(motion, "r") if tall else motion, full_matrices=False)
    kept = min(_MOST_MODES, motion.shape[1] // 3)
    noise = np.sqrt(np.sum(spreads[kept:] ** 2) / (motion.shape[1] - kept))
    return spreads[:kept, None] * axes[:kept], float(noise)


def unit_rows(modes: Array) -> Array:
    return modes / np.maximum(np.linalg.norm(modes, axis=1, keepdims=True), 1e-150)


def _dense_poses(frames: Array) -> Array:
    """Return a few distinct poses around which the frames crowd most closely."""
    frames = sample_frames(frames, _FRAMES_FOR_DENSITY)
    apart = cdist(frames, frames, "sqeuclidean")
    by_distance = np.argsort(apart, axis=1)
    crowd = 1 + int(_CROWD_SHARE * len(frames))
    spread = apart[np.arange(len(frames)), by_distance[:, crowd - 1]]
    dense = []
    for _ in range(_DENSE_POSES):
        around = by_distance[spread.argmin()]
        dense.append(frames[around[:crowd]].mean(0))
        spread[around[: 3 * crowd]] = np.inf
    return np.array(dense)


def _farthest(offsets: Array) -> float:
    return float(np.linalg.norm(offsets.reshape(-1, 3), axis=1).max())
