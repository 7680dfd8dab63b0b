"""What to expect of a rig's weights, before any take is heard."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...face.analysis import analyse_rig
from ...face.geometry.skin import Skin
from ...face.names.vocabulary import BLINK_SHAPES, BROW_RAISERS
from ...rig import Rig
from ...transfer.gestures import gestures_on
from ..take.frame_problem import FrameProblem

# Costs of a weight of 1, against a miss of one expected error in one coordinate, which costs a half.
_SPARSITY = 1.7
_RIDGE = 22.0
_ASYMMETRY = 15.0
# Once gestures are expected: what is left of a mouth shape's own variance, and how much of theirs is added.
_ALONE, _TOGETHER = 0.3, 0.03
_LOPSIDED = 0.15
_USUAL_MOVE = 0.04  # of the size of the face
_TWINS = 0.7  # the cosine between a shape and its twin's mirror image
_OPPOSED = (-0.45, -0.65)  # the cosines at which two shapes begin to be rivals, and are wholly so
_SIDEWAYS = 0.25  # the share of a shape's squared motion along X that makes it a push to one side
_JOBS = (("jawOpen",), ("mouthClose",), BLINK_SHAPES, BROW_RAISERS)
_NO_LIPS = np.zeros((0, 2), int)
_MIRROR = np.array([-1, 1, 1], np.float32)


@dataclass(frozen=True, eq=False)
class Priors:
    """The terms of a `FrameProblem` that depend on the rig alone, and what its shapes are for.

    `twins` is (pairs, 2) of a left shape and its right. The masks are of the shapes that open the `jaw`, if
    any does, that close the lips over it, that shut the eyes, and that raise the brows.
    """

    ridge: Array
    sparsity: Array
    limits: Array
    opposition: Array
    twins: Indices
    jaw: Mask
    closers: Mask
    blinks: Mask
    brows: Mask

    def only(self, shapes: Mask) -> "Priors":
        """Return priors that hold all but these shapes at rest, or as near to it as their sliders go."""
        limits = np.where(shapes[:, None], self.limits, np.clip(0, *self.limits.T)[:, None])
        return replace(self, limits=limits)

    def problem(self, rest: Array, basis: Array, trust: Array) -> FrameProblem:
        return FrameProblem(
            rest, basis, trust, self.ridge, self.sparsity, self.limits, self.opposition, _NO_LIPS
        )


def shape_priors(rig: Rig, skin: Skin) -> Priors:
    """Read the priors from how the shapes move the skin, whatever they are called, and from their roles."""
    fields = skin.deltas * (np.sqrt(skin.areas)[:, None] * skin.facial[:, None, None]).astype(np.float32)
    twins = _twins(skin, fields)
    opposition = _opposition(fields, twins) * np.outer(*[rig.limits[:, 0] >= 0] * 2)
    jaw, closers, blinks, brows = (analyse_rig(rig).players(*job) & skin.facial for job in _JOBS)
    opposition[jaw] = opposition[:, jaw] = 0  # lips do close over an open jaw
    twins = twins[opposition[*twins.T] == 0]
    units = _units(rig, skin)
    ridge = _ridge(len(units), twins) / np.outer(units, units)
    priors = Priors(ridge, _SPARSITY / units, rig.limits, opposition, twins, jaw, closers, blinks, brows)
    return priors.only(skin.facial)


def expecting_gestures(priors: Priors, rig: Rig, skin: Skin) -> Priors:
    """Return priors under which a mouth is cheap to move as people's do, and dear to move in other ways.

    The eyes and brows are left as they are: there it does not lower the error.
    """
    gestures = gestures_on(rig)
    units = _units(rig, skin) * skin.facial
    mouth = np.array(analyse_rig(rig).regions) == "mouth"
    together = gestures.covariance(mouth[gestures.poses.argmax(1)], _LOPSIDED) * np.outer(units, units)
    if not together.any():
        return priors
    scales = np.sqrt(np.where(mouth, _ALONE, 1))
    covariance = np.linalg.inv(priors.ridge) * np.outer(scales, scales) + _TOGETHER * together
    return replace(priors, ridge=np.linalg.inv(covariance))


def _ridge(shapes: int, twins: Indices) -> Array:
    """Return the (shapes, shapes) ridge, which keeps weights small and twins a little alike."""
    each = np.eye(shapes)
    differences = each[twins[:, 0]] - each[twins[:, 1]]
    return _RIDGE * each + _ASYMMETRY * differences.T @ differences


def _units(rig: Rig, skin: Skin) -> Array:
    """Return each shape's weight at a full expression. A slider that runs to 10 seldom needs all of that."""
    reach = np.abs(rig.limits).max(1)
    needed = np.maximum(_USUAL_MOVE * skin.size / np.maximum(skin.peaks, 1e-30), 1)
    return np.minimum(needed, np.where(reach > 0, reach, 1))


def _twins(skin: Skin, fields: Array) -> Indices:
    """Return (pairs, 2): shapes that are each other's mirror image.

    A face mostly moves its two sides together.
    """
    middle = np.average(skin.points[:, 0], weights=np.abs(fields).max(0).max(1))
    across = skin.tree.query(skin.points * _MIRROR + [2 * middle, 0, 0])[1]
    alike = _cosines(fields, fields.take(across, 1) * _MIRROR)
    shapes = np.arange(len(alike))
    best = alike.argmax(1)
    return np.column_stack([shapes, best])[(shapes < best) & (best[best] == shapes) & (alike.max(1) > _TWINS)]


def _opposition(fields: Array, twins: Indices) -> Array:
    """Return how surely two shapes only undo each other, like smile and frown: (shapes, shapes), 0 to 1."""
    opposition = np.interp(_cosines(fields, fields), _OPPOSED[::-1], (1, 0))
    # Twins that push the same skin to the left and to the right, whatever else they have in common.
    sideways = _cosines(fields[..., 0], fields[..., 0])[*twins.T]
    share = np.sum(fields[..., 0] ** 2, axis=1) / (np.sum(fields**2, axis=(1, 2)) + 1e-30)
    left, right = twins[(sideways < _OPPOSED[1]) & (share[twins[:, 0]] > _SIDEWAYS)].T
    opposition[left, right] = opposition[right, left] = 1
    return opposition


def _cosines(a: Array, b: Array) -> Array:
    a, b = (np.ascontiguousarray(each).reshape(len(each), -1) for each in (a, b))
    return a @ b.T / (np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1)) + 1e-30)
