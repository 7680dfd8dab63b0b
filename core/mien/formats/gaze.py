"""Which eye a file's angles belong to. Live Link Face heads each eye's with the other's name."""

import numpy as np

from ..arrays import Array
from ..take import WeightTake

_CLEARLY = 0.5  # of the other reading's miss
_LEAST_MISS = 1e-3  # radians
_DIVERGING = np.radians(1)


def settle_gaze(take: WeightTake, notes: list[str]) -> dict[str, Array]:
    """The take's rotations, with each eye turning as its own `eyeLook` shapes do.

    Where the shapes cannot tell, the eyes are given the sides on which they converge, as real eyes do.
    """
    rotations = dict(take.rotations)
    if not {"left_eye", "right_eye"} <= set(rotations):
        return rotations
    yaws = np.column_stack([rotations["left_eye"][:, 2], rotations["right_eye"][:, 2]])
    leftward = take.columns(("eyeLookOutLeft", "eyeLookInRight")) - take.columns(
        ("eyeLookInLeft", "eyeLookOutRight")
    )
    if leftward.std(0).all() and yaws.std(0).all() and _correlation(yaws, leftward) < -0.8:
        notes.append("The eyes' angles turned against the eyeLook shapes, and were mirrored.")
        rotations |= {eye: rotations[eye] * [1, -1, -1] for eye in ("left_eye", "right_eye")}
        yaws = -yaws
    own, crossed = _miss(yaws, leftward), _miss(yaws[:, ::-1], leftward)
    told = max(own, crossed) > _LEAST_MISS and min(own, crossed) < _CLEARLY * max(own, crossed)
    if crossed < own if told else np.median(yaws[:, 0] - yaws[:, 1]) > _DIVERGING:
        notes.append("Each eye's angles were under the other's name, and were swapped.")
        rotations["left_eye"], rotations["right_eye"] = rotations["right_eye"], rotations["left_eye"]
    return rotations


def _correlation(yaws: Array, leftward: Array) -> float:
    a, b = yaws - yaws.mean(0), leftward - leftward.mean(0)
    return float(np.sum(a * b) / (np.linalg.norm(a) * np.linalg.norm(b)))


def _miss(yaws: Array, leftward: Array) -> float:
    """What is left of the angles, at the gain that suits the shapes best."""
    gain = np.sum(yaws * leftward) / max(np.sum(leftward**2), 1e-12)
    return float(np.sqrt(np.mean((yaws - gain * leftward) ** 2)))
