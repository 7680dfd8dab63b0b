"""Where the eyes look: by the rig's shapes or by its eye bones, and never by both."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..face.analysis import analyse_rig
from ..face.names.vocabulary import ARKIT_NAMES, GAZE_SHAPES
from ..rig import Rig
from ..take import WeightTake
from .meanings import channel_amounts

EYES = ("left_eye", "right_eye")
# How far a weight of 1 turns an eye, as Live Link Face records both: about X, and for the left eye about Z.
_DEGREES = {"Down": (35, 0, 0), "Up": (-25, 0, 0), "Out": (0, 0, 35), "In": (0, 0, -35)}
_FULL_LOOK = np.radians(35)
_NOTICED = np.radians(5)
# Shares of the distance between the eyes.
_BALL_TRAVEL, _DISC_TRAVEL = 0.16, 0.08  # how far an iris may go: on an eyeball, and on a drawn eye
_LARGEST_BALL = 0.55
_OFF_CENTRE = 0.12
_CANNOT_LOOK = "The take looks about, but neither a shape nor a bone of this face turns its eyes."


@dataclass(frozen=True)
class Gaze:
    """The eyes turn `gain` times as far as the actor's, and at most `limit` radians.

    `pivots` gives, in the rig's space, the centre of each eye that a bone or an object can turn. Shapes that
    turn the eyeballs are used instead, since they take the lids along, unless `prefer_bones`.
    """

    gain: float = 1.0
    limit: float = float(_FULL_LOOK)
    pivots: tuple[tuple[float, ...], ...] = ()
    prefer_bones: bool = False


def direct_gaze(take: WeightTake, rig: Rig, gaze: Gaze) -> WeightTake:
    """Return the unmapped take with its gaze as rotations or as weights; or as both, for the lids."""
    shape_roles = analyse_rig(rig)
    looks = channel_amounts(take.names)[:, [ARKIT_NAMES.index(name) for name in GAZE_SHAPES]]
    turns = {eye: take.rotations[eye] for eye in EYES if eye in take.rotations}
    others = {part: turn for part, turn in take.rotations.items() if part not in EYES}
    if looks.any() and not turns:
        turns = {eye: np.nan_to_num(take.values) @ looks @ gaze_axes(eye) for eye in EYES}
    elif turns and not looks.any() and shape_roles.turns_eyes:
        take = with_gaze_shapes(take)
        looks = np.vstack([looks, np.eye(len(GAZE_SHAPES))])

    by_bones = bool(gaze.pivots) and (gaze.prefer_bones or not shape_roles.turns_eyes)
    columns = looks.any(1)
    values = take.values.copy()
    most = gaze.limit / _angles()[looks[columns].argmax(1)]
    if by_bones and shape_roles.turns_eyes:
        most = np.zeros_like(most)
    values[:, columns] = np.minimum(values[:, columns] * gaze.gain, most)
    if not by_bones:
        if not shape_roles.turns_eyes and any(np.abs(turn).max() > _NOTICED for turn in turns.values()):
            take = take.noting(_CANNOT_LOOK)
        return replace(take, values=values, rotations=others)
    gain = gaze.gain * socket_gain(np.array(gaze.pivots), shape_roles.eyes)
    turns = {eye: limited(turn * gain, gaze.limit) for eye, turn in turns.items() if turn.any()}
    return replace(take, values=values, rotations=others | turns)


def with_gaze_shapes(take: WeightTake) -> WeightTake:
    """Return a take whose eyes have rotations alone, with the same gaze on ARKit's shapes as well."""
    turns = {eye: take.rotations[eye] for eye in EYES if eye in take.rotations}
    weights = sum((turn @ gaze_axes(eye).T).clip(0) for eye, turn in turns.items()) / _angles() ** 2
    return replace(take, names=take.names + GAZE_SHAPES, values=np.hstack([take.values, weights]))


def gaze_axes(eye: str) -> Array:
    """Return the rotation vector that each gives this eye, shape (GAZE_SHAPES, 3)."""
    side, mirror = ("Left", 1) if eye == EYES[0] else ("Right", -1)
    ways = [_DEGREES.get(name.removeprefix("eyeLook").removesuffix(side), (0, 0, 0)) for name in GAZE_SHAPES]
    return np.radians(ways) * [1, 1, mirror]


def _angles() -> Array:
    return np.linalg.norm(gaze_axes(EYES[0]) + gaze_axes(EYES[1]), axis=1)


def socket_gain(pivots: Array, lids: Array | None) -> float:
    """Return what keeps the iris in its socket at a full look. An anime eye swings on a long arm."""
    if lids is None:
        return 1.0
    apart = lids[0, 0] - lids[1, 0]
    arms = (lids[np.where(pivots[:, 0] > lids[:, 0].mean(), 0, 1)] - pivots)[:, :2] / apart
    radius = np.linalg.norm(arms, axis=1).mean()
    ball = radius < _LARGEST_BALL and np.abs(arms[:, 0]).mean() < _OFF_CENTRE
    return min(float((_BALL_TRAVEL if ball else _DISC_TRAVEL) / max(radius * _FULL_LOOK, 1e-9)), 1.0)


def limited(turns: Array, limit: float) -> Array:
    angles = np.linalg.norm(turns, axis=-1, keepdims=True)
    return turns * np.minimum(limit / np.maximum(angles, 1e-12), 1)
