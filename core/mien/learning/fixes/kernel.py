"""How alike two moments are, for each shape's change: the covariance of a Gaussian process.

Every term is zero at rest, and fades as a pose leaves those that were fixed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Array, Indices, Mask, between_frames
from ...take import WeightTake
from .parts import FaceParts

# A shape's change follows its own weight, its own pace, its part's pose, and the take's cues.
OWN, PACE, POSE, CUES = TERMS = range(4)
USUAL_SIZES = np.array([0.27, 0.3, 0.05, 0.05])  # of each term, in sliders' travels
HISTORY = 1 / 15  # seconds over which a shape's pace is taken

_EASING = 0.5  # the weight beyond which a shape's change grows no more
_WARP, _OWN_REACH = 0.6, 0.3  # a murmur and a shout are further apart than two shouts
_WAY_REACH, _NO_WAY = 1.0, 0.2  # a stretch within a smile says less about a stretch within a frown
_POSE_REACH = 0.8
_CUE_REACH = 2.0


@dataclass(frozen=True, eq=False)
class Moments:
    """Some frames: their `pose` and its `pace`, (frames, shapes), and the take's `cues`, (frames, width)."""

    pose: Array
    pace: Array
    cues: Array

    @classmethod
    def at(cls, times: Array, weights: WeightTake, cues: Array, cue_rate: float) -> "Moments":
        """Return these moments of a take. Where it has no `cues`, they are at rest."""
        pose = between_frames(weights.values, times * weights.rate)
        before = between_frames(weights.values, (times - HISTORY) * weights.rate)
        seen = between_frames(cues, times * cue_rate) if len(cues) else np.zeros((len(times), cues.shape[1]))
        return cls(pose, pose - before, seen)

    def __len__(self) -> int:
        return len(self.pose)

    def __getitem__(self, rows: Indices | Mask | slice) -> "Moments":
        return Moments(self.pose[rows], self.pace[rows], self.cues[rows])


@dataclass(frozen=True, eq=False)
class PartKernel:
    """For one part: the `shapes` that it changes, and the `posing` shapes and `cues` that it reads.

    `spans` is a slider's travel for each of the face's shapes, and `sizes` is (terms,).
    """

    shapes: Indices
    posing: Indices
    cues: Indices
    spans: Array
    sizes: Array

    def __call__(self, first: Moments, second: Moments) -> Array:
        """Return the covariance of each shape's change, (shapes, first, second), in sliders' travels."""
        return weighed(self.terms(first, second), self.sizes)

    def terms(self, first: Moments, second: Moments) -> list[Array]:
        """Return each term at a size of 1. Those that all shapes share are (1, first, second)."""
        pair = first, second
        own = [self._scaled(each.pose, self.shapes).T for each in pair]
        warped = [np.sign(each) * np.abs(each) ** _WARP / _OWN_REACH for each in own]
        near = np.exp(-0.5 * np.square(warped[0][:, :, None] - warped[1][:, None]))
        eased = [each / np.hypot(each, _EASING) for each in own]
        pace = [self._scaled(each.pace, self.shapes).T for each in pair]
        poses = [self._scaled(each.pose, self.posing) for each in pair]
        cues = [each.cues[:, self.cues] for each in pair]
        ways = [each / np.hypot(np.linalg.norm(each, axis=1, keepdims=True), _NO_WAY) for each in poses]
        near *= np.exp(-0.5 * cdist(ways[0], ways[1], "sqeuclidean") / _WAY_REACH**2)
        return [
            eased[0][:, :, None] * eased[1][:, None] * near,
            pace[0][:, :, None] * pace[1][:, None] * near,
            _fading_product(poses[0], poses[1], _POSE_REACH)[None],
            _fading_product(cues[0], cues[1], _CUE_REACH)[None],
        ]

    def _scaled(self, weights: Array, shapes: Indices) -> Array:
        return weights[:, shapes] / self.spans[shapes]


def part_kernel(face: FaceParts, cue_parts: Indices, shapes: Indices, sizes: Array) -> PartKernel:
    """Return the kernel for some `shapes` of one part. `cue_parts` gives each cue's part."""
    part = face.parts[shapes[0]]
    posing = np.flatnonzero((face.parts == part) & ~face.looks & (face.leaders < 0))
    return PartKernel(shapes, posing, np.flatnonzero(cue_parts == part), face.spans, sizes)


def weighed(terms: list[Array], sizes: Array) -> Array:
    """Return the sum of the terms at these sizes."""
    return sum((size**2 * term for size, term in zip(sizes, terms, strict=True)), np.zeros(()))


def _fading_product(first: Array, second: Array, reach: float) -> Array:
    """Return a linear kernel, which is zero at rest, times a Gaussian one."""
    products = first @ second.T
    apart = np.sum(first**2, axis=1)[:, None] + np.sum(second**2, axis=1) - 2 * products
    return products * np.exp(-0.5 * apart / reach**2)
