"""What faces do: which shapes go together, and which never do.

A gesture is one of ARKit's channels in the lead, with the others that come along: a smile with its cheek.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from ..arrays import Array, Mask
from .names.vocabulary import ARKIT_NAMES, both_sides

RESTING = 0.15  # the quantile of a weight, in a take, that is its rest
_EXPECTED = 1.0  # seconds of a strong gesture, in a take, that count as much as the table. More count no more
_MOST_FRAMES = 1000


@dataclass(frozen=True, eq=False)
class Gestures:
    """`poses` (gestures, shapes) are the weights of each, made strongly and on both sides.

    `leanings` (gestures, shapes) are what a pose gains by leaning to the left, and `odds`
    (gestures,) how often each is made, against the commonest. `opposed` (shapes, shapes) marks those that
    never rise together.
    """

    poses: Array
    leanings: Array
    odds: Array
    opposed: Mask

    @classmethod
    def of(cls, table: Mapping[str, Mapping[str, Any]]) -> "Gestures":
        """Return the gestures of a table like `gestures.toml`, over ARKit's channels."""
        poses, leanings = np.zeros((2, len(table), len(ARKIT_NAMES)))
        opposed = np.zeros((len(ARKIT_NAMES), len(ARKIT_NAMES)), bool)
        for row, (leader, gesture) in enumerate(table.items()):
            for stem, weight in gesture["pose"].items():
                sides = _channels(stem)
                poses[row, sides] = weight
                if len(sides) == len(_channels(leader)) == 2:
                    leanings[row, sides] = np.array([weight, -weight]) * gesture.get("leans", 1)
            for rival in gesture.get("never", ()):
                opposed[_channels(leader), _channels(rival)] = True
        odds = np.array([gesture["odds"] for gesture in table.values()])
        return cls(poses, leanings, odds, opposed | opposed.T)

    def carried(self, amounts: Array) -> "Gestures":
        """Return the same on a rig, through the (channels, shapes) `amounts` of its shape map."""
        chief = (amounts > 0) & (amounts == amounts.max(0))
        opposed = (chief.T @ self.opposed @ chief) & ~(chief.T @ chief)
        return Gestures(self.poses @ amounts, self.leanings @ amounts, self.odds, opposed)

    def blended(self, weights: Array, rate: float, regions: Sequence[str]) -> "Gestures":
        """Return gestures more like those of a take of (frames, shapes) `weights`, as far as it shows them.

        Only the mouth's and the brows' are changed, each within that part of the face.
        """
        stride = len(weights) // _MOST_FRAMES + 1
        weights = weights[::stride] - np.quantile(weights[::stride], RESTING, axis=0)
        poses = self.poses.copy()
        parts = {region: np.array(regions) == region for region in {"mouth", "brows"} & {*regions}}
        leading = {region: weights[:, near].argmax(1) for region, near in parts.items()}
        for pose in poses:
            region = regions[pose.argmax()]
            if pose.max() <= 0 or region not in parts:
                continue
            near = parts[region]
            leaders = pose == pose.max()
            led = weights[leaders[near][leading[region]]]
            strengths = led[:, leaders].mean(1) / pose.max()
            shown = strengths @ strengths
            expected = max(_EXPECTED * rate / stride, shown)
            pose[near] = (expected * pose + strengths @ led)[near] / (expected + shown)
        leanings = self.leanings * poses / np.where(self.poses == 0, 1, self.poses)
        return replace(self, poses=poses, leanings=leanings)

    def covariance(self, emphasis: Array, lopsided: float) -> Array:
        """Return the (shapes, shapes) second moments of a face whose gestures are scaled by `emphasis`.

        `lopsided` is the variance of their leaning, against their own. A gesture that is made on one side
        then shows (1 - lopsided) / (1 + lopsided) as much on the other.
        """
        scales = emphasis * np.sqrt(self.odds)
        poses = self.poses.T * scales
        leanings = self.leanings.T * scales
        return poses @ poses.T + lopsided * leanings @ leanings.T


@cache
def human_gestures() -> Gestures:
    """Return what people were recorded to do, over ARKit's channels."""
    return Gestures.of(tomllib.loads((files("mien.face") / "gestures.toml").read_text("utf-8")))


def _channels(stem: str) -> list[int]:
    return [ARKIT_NAMES.index(channel) for channel in both_sides(stem)]
