"""Holding the head still in a 2D take, where a turn of the head also changes the face's outline."""

import numpy as np

from ..arrays import Array
from ..errors import MienError
from ..interpolation import bridge_gaps
from ..prepare.head_motion import HeadMotion

_ROUNDS = 8
_BULGE = 0.35  # how far a face recedes at one standard deviation to the side, in those
_FIRMNESS = 2e-3  # the squared turn, in radians, at which the take's word on depth equals that guess
_FLOOR = 5e-3  # of the face's size: no marker counts as stiller than this


def learn_depth(points: Array, shape: Array) -> tuple[Array, Array]:
    """The (markers, 3) shape with a depth, and how much each marker counts in holding the head still.

    `points` is (frames, markers, 3) and lies in X and Z. The depth starts as a bulge, and is then learnt from
    how the markers shift as the head turns, under a scaled orthographic camera.
    """
    width = shape[:, 0].std()
    bulge = _BULGE * (shape[:, 0] ** 2 + 0.3 * shape[:, 2] ** 2) / width
    shape = np.column_stack([shape[:, 0], bulge - bulge.mean(), shape[:, 2]])
    weights = np.ones(len(shape))
    for _ in range(_ROUNDS):
        head, scales = _cameras(points, shape, weights)
        misses = _misses(points, shape, head, scales)
        weights = 1 / (np.nanmean(np.sum(misses**2, axis=2), axis=0) + (_FLOOR * width) ** 2)
        misses, view = np.nan_to_num(misses), head.rotations[:, ::2]
        firmness = _FIRMNESS * len(points) * np.diag([1e-3, 1, 1e-3])
        to_bulge = np.outer(bulge - bulge.mean() - shape[:, 1], firmness[1])
        pull = np.einsum("fmi,fij->mj", misses, view) + to_bulge
        shape = shape + np.linalg.solve(np.einsum("fij,fik->jk", view, view) + firmness, pull.T).T
    return shape, weights


def stabilise_picture(points: Array, shape: Array, weights: Array) -> tuple[HeadMotion, Array]:
    """The head's motion, and the points with the head held still, at the size and depth of `shape`."""
    head, scales = _cameras(points, shape, weights)
    # A move is taken to lie in the plane of the face, which the camera sees foreshortened.
    to_face = np.linalg.pinv(head.rotations[:, ::2, ::2], 0.2).transpose(0, 2, 1)
    moves = _misses(points, shape, head, scales) @ to_face
    return head, shape + np.insert(moves, 1, 0 * moves[..., 0], axis=2)


def _misses(points: Array, shape: Array, head: HeadMotion, scales: Array) -> Array:
    """(frames, markers, 2): each marker less where the camera sees `shape`, at the shape's size."""
    return (points / scales[:, None, None] - head.restore(shape[None]))[..., ::2]


def _cameras(points: Array, shape: Array, weights: Array) -> tuple[HeadMotion, Array]:
    """Each frame's pose and scale: the best affine camera, made orthographic."""
    seen = ~np.isnan(points[..., 0])
    known = seen.sum(1) >= max(4, len(shape) // 2)
    if not known.any():
        raise MienError("no frame shows half of the markers, so the head's motion cannot be told")
    shares = (seen * weights)[known, :, None]
    shares /= shares.sum(1, keepdims=True)
    picture = np.nan_to_num(points[known][..., ::2])
    middles, centres = (shares * shape).sum(1), (shares * picture).sum(1)
    arms = shape - middles[:, None]
    weighted = (shares * arms).transpose(0, 2, 1)
    affine = np.full((len(points), 3, 2), np.nan)
    affine[known] = np.linalg.pinv(weighted @ arms, hermitian=True) @ weighted @ picture
    left, stretches, right = np.linalg.svd(bridge_gaps(affine), full_matrices=False)
    x, z = (left @ right).transpose(2, 0, 1)
    rotations, scales = np.stack([x, np.cross(z, x), z], axis=1), np.maximum(stretches.mean(1), 1e-9)
    shifts = np.full((len(points), 3), np.nan)
    shifts[known] = np.insert(centres / scales[known, None], 1, 0, axis=1)
    shifts[known] -= np.einsum("fij,fj->fi", rotations[known], middles)
    return HeadMotion(rotations, bridge_gaps(shifts)), scales
