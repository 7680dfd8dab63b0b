"""How far a network is trusted: only about what its examples showed."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..interpolation import smoothstep

_HALF_TRUSTED = 3.0  # the mean square distance beyond the range, in the inputs' units, that halves a change
_SAME_AT_REST, _SAME_SHARE = 0.15, 0.3  # of a slider's travel, and of the pose's own distance from rest
_FULLY, _NOT_AT_ALL = 0.6, 1.5  # times that radius
_FRAMES_AT_ONCE = 2048


def same_pose_radius(poses: Array) -> Array:
    """Return (poses,): how far another pose may be from each and still be the same, in sliders' travels."""
    return _SAME_AT_REST + _SAME_SHARE * np.linalg.norm(poses, axis=1)


@dataclass(frozen=True, eq=False)
class RangeGate:
    """For a whole performance. `familiar` is (inputs, 2): the range of each input in the examples."""

    kind: ClassVar[str] = "range"

    familiar: Array

    def trust(self, inputs: Array) -> Array:
        """Return a (frames, 1) trust that falls from 1 as the face leaves that range."""
        inputs = inputs[:, : len(self.familiar)]
        novelty = np.mean((inputs - np.clip(inputs, *self.familiar.T)) ** 2, axis=1, keepdims=True)
        return 1 / (1 + novelty / _HALF_TRUSTED)


@dataclass(frozen=True, eq=False)
class PoseGate:
    """For corrections. `poses` is (poses, inputs): those that were corrected, as the inputs times `scale`."""

    kind: ClassVar[str] = "poses"

    poses: Array
    scale: float

    def trust(self, inputs: Array) -> Array:
        """Return a (frames, 1) trust of 1 at those poses, and exactly 0 away from them."""
        radii = same_pose_radius(self.poses)
        parts = np.array_split(inputs * self.scale, 1 + len(inputs) // _FRAMES_AT_ONCE)
        apart = np.concatenate([np.min(cdist(part, self.poses) / radii, axis=1) for part in parts])
        share = np.interp(apart, (_FULLY, _NOT_AT_ALL), (1, 0))[:, None]
        return smoothstep(share)


Gate = RangeGate | PoseGate
