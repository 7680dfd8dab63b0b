"""As much of a take as an actor is found from, and the telling frames in it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_closing, maximum_filter1d

from ...arrays import Array, Indices, Mask, lengths
from ...prepare.head_motion import sample_frames
from .range_of_motion import RADIUS

LONGEST_BLINK = 0.5  # seconds

_STRETCHES, _STRETCH_FRAMES = 40, 400
_POOL = 1800
_SPIKE = 0.03 * RADIUS
_MOMENT = 0.1  # seconds
SAME_POSE = 0.4e-3  # metres
_LEAST_FLICK = 0.3e-3  # metres
_MOST_FLICKS = 40


def excerpt_frames(usable: Mask, rate: float, most_rate: float = 60) -> tuple[Indices, float]:
    """Return the `usable` frames, thinned if very fast and in stretches if very many; and their rate."""
    stride = max(int(rate / most_rate), 1)
    frames = np.flatnonzero(usable)[::stride]
    if len(frames) > _STRETCHES * _STRETCH_FRAMES:
        starts = np.linspace(0, len(frames) - _STRETCH_FRAMES, _STRETCHES).astype(int)
        frames = frames[(starts[:, None] + np.arange(_STRETCH_FRAMES)).ravel()]
    return frames, rate / stride


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some `frames` of a take: `still` (frames, markers, 3) without gaps.

    `turns` is (frames, 3, 3): the head's rotations.
    """

    frames: Indices
    rate: float
    still: Array
    turns: Array

    def clean_rows(self) -> Indices:
        """Return evenly spaced rows that have no spike."""
        rows = sample_frames(np.arange(len(self.frames)), _POOL)
        before, now, after = self.still.take(rows + np.array([[-1], [0], [1]]), axis=0, mode="clip")
        spikes = np.abs(now - now.clip(np.minimum(before, after), np.maximum(before, after))).max((1, 2))
        return rows[spikes <= max(_SPIKE, np.median(spikes))]

    def speeds(self, rows: Indices) -> Array:
        """Return how far the face is, in each of the rows, from where it is a moment before or after."""
        reach = max(round(_MOMENT * self.rate), 1)
        others = (self.still.take(rows + step, axis=0, mode="clip") for step in (-reach, reach))
        return np.max([pose_distance(self.still[rows], other) for other in others], axis=0)

    def pose_at(self, row: int) -> Array:
        """Return the row's (markers, 3) pose, averaged with neighbours that share it to take out noise."""
        reach = round(_MOMENT * self.rate)
        around = self.still[max(row - reach, 0) : row + reach + 1]
        return around[pose_distance(around, self.still[row]) < SAME_POSE].mean(0)

    def flicks(self) -> Array:
        """Return the face where two high markers dip at once, and just before: (flicks, 2, markers, 3).

        Most are blinks, and a rig can tell which.
        """
        heights = self.still[..., 2]
        high = heights[:, heights.mean(0) > np.median(heights.mean(0))]
        span = int(LONGEST_BLINK * self.rate) | 1
        dips = grey_closing(high, (span, 1), mode="nearest") - high
        depth = np.sort(dips, axis=1)[:, -2:].min(1, initial=np.inf)
        rows = np.flatnonzero((depth == maximum_filter1d(depth, span)) & (depth > _LEAST_FLICK))
        rows = rows[np.argsort(-depth[rows], kind="stable")[:_MOST_FLICKS]]
        around = np.clip(rows[:, None] + np.arange(-(span // 2), span // 2 + 1), 0, len(depth) - 1)
        before = around[np.arange(len(rows)), depth[around].argmin(1)]
        return np.stack([self.still[rows], self.still[before]], axis=1)


def strongest_flicks(flicks: Array) -> Array:
    return flicks[np.argsort(-pose_distance(flicks[:, 0], flicks[:, 1]), kind="stable")[: 2 * _MOST_FLICKS]]


def distinct_poses(poses: Array, count: int) -> Indices:
    """Choose the first of (poses, markers, 3), and then each time the one least like those chosen."""
    flat = poses.reshape(len(poses), -1)
    squares = np.sum(flat**2, axis=1)
    unlike = np.full(len(flat), np.inf)
    chosen = [0]
    for _ in range(count - 1):
        unlike = np.minimum(unlike, squares - 2 * (flat @ flat[chosen[-1]]) + squares[chosen[-1]])
        chosen.append(int(np.argmax(unlike)))
    return np.unique(chosen)


def telling_poses(poses: Array, count: int) -> Array:
    """Choose `count` poses: half evenly spaced, so that the usual counts, and half as unlike as can be."""
    even = sample_frames(np.arange(len(poses)), count // 2)
    return poses[np.union1d(distinct_poses(poses, count // 2), even)]


def pose_distance(a: Array, b: Array) -> Array:
    return lengths(a - b).mean(-1)
