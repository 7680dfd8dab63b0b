"""A mesh as an engine deforms it, and the corrective shapes that make up for what that leaves out."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices

INFLUENCES = 4  # joints a vertex: all that three.js plays, and Unity by default
MOST_COMPONENTS = 48
_UNTOUCHED = 0.05  # of the tolerance: a vertex that never misses by more is in no corrective
_SLIGHT = 0.01  # a number that travels less counts for less in a pose
_NUDGE = 1e-6  # so that a joint that is scaled to nothing can be undone


@dataclass(frozen=True, eq=False)
class SkinnedMesh:
    """`neutral` (vertices, 3) and `deltas` (shapes, vertices, 3), in the world at rest.

    `joints` and their `weights` are (vertices, INFLUENCES).
    """

    neutral: Array
    deltas: Array
    joints: Indices
    weights: Array

    def shortfall(self, seen: Array, motions: Array, shape_weights: Array) -> Array:
        """Return the (vertices, 3) to add at rest, for (joints, 4, 4) motions to carry the mesh to `seen`."""
        blended = np.einsum("vi,vijk->vjk", self.weights, motions[:, :3][self.joints])
        linear = blended[..., :3]
        shaped = self.neutral + np.tensordot(shape_weights.astype(self.deltas.dtype), self.deltas, 1)
        missing = (seen - blended[..., 3])[..., None] - linear @ shaped[..., None]
        return np.linalg.solve(linear + _NUDGE * np.eye(3), missing)[..., 0]


def strongest(influences: list[dict[int, float]]) -> tuple[Indices, Array]:
    """Return the joints and weights of a `SkinnedMesh`, from each vertex's weight by joint. They sum to 1."""
    joints = np.zeros((len(influences), INFLUENCES), int)
    weights = np.zeros(joints.shape)
    for vertex, own in enumerate(influences):
        kept = sorted(own, key=own.__getitem__, reverse=True)[:INFLUENCES]
        joints[vertex, : len(kept)] = kept
        weights[vertex, : len(kept)] = [own[joint] for joint in kept]
    return joints, weights / weights.sum(1, keepdims=True)


def corrective_shapes(shortfalls: Array, tolerance: float) -> Array:
    """Return the fewest orthonormal (shapes, vertices, 3) that make up (frames, vertices, 3) shortfalls.

    They are the principal components, as many as bring each vertex within `tolerance`, or `MOST_COMPONENTS`.
    """
    touched = np.linalg.norm(shortfalls, axis=2).max(0) > _UNTOUCHED * tolerance
    left = shortfalls[:, touched].reshape(len(shortfalls), -1).astype(float)
    mixes = np.linalg.eigh(left @ left.T)[1].T[::-1]
    shapes = []
    for mix in mixes[:MOST_COMPONENTS]:
        if farthest(left) <= tolerance:
            break
        component = mix @ left
        left -= np.outer(mix, component)
        shapes.append(np.zeros(shortfalls.shape[1:], np.float32))
        shapes[-1][touched] = component.reshape(-1, 3) / np.linalg.norm(component)
    return np.reshape(shapes, (len(shapes), *shortfalls.shape[1:]))


def most_varied(poses: Array, count: int) -> Indices:
    """Return, in order, up to `count` rows of (frames, numbers): each the farthest from those before it."""
    travel = np.ptp(poses, axis=0)
    scaled = (poses[:, travel > 0] / np.maximum(travel[travel > 0], _SLIGHT)).astype(np.float32)
    picked = [0]
    apart = np.full(len(poses), np.inf)
    while len(picked) < count:
        apart = np.minimum(apart, np.square(scaled - scaled[picked[-1]]).sum(1))
        if not apart.any():
            break
        picked.append(int(apart.argmax()))
    return np.sort(picked)


def as_plain_shapes(shapes: Array, amounts: Array) -> tuple[Array, Array]:
    """Return shapes and (frames, shapes) weights from 0 to 1 that add up as these do with `amounts`.

    Many programs play no weight below zero, so each direction of a shape is one of its own.
    """
    weights = np.maximum(np.stack([amounts, -amounts], axis=2), 0).reshape(len(amounts), -1)
    reach = weights.max(0)
    both = np.stack([shapes, -shapes], axis=1).reshape(-1, *shapes.shape[1:]) * reach[:, None, None]
    return both[reach > 0], weights[:, reach > 0] / reach[reach > 0]


def farthest(offsets: Array) -> float:
    """Return the length of the longest of any number of offsets, of three numbers each."""
    return float(np.linalg.norm(offsets.reshape(-1, 3), axis=1).max(initial=0))
