"""Joints as an engine moves them: each by a translation, a rotation and a scale from its parent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, Indices

# Of a key's ten numbers. The quaternion has w first.
TRANSLATION = slice(0, 3)
ROTATION = slice(3, 7)
SCALE = slice(7, 10)
PARTS = {"translation": TRANSLATION, "rotation": ROTATION, "scale": SCALE}


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Joint 0 is the root, and each other comes after its parent. `rests` is (joints, 4, 4) in the world.

    A joint's motion is the (4, 4) that carries the world at rest along with it.
    """

    names: tuple[str, ...]
    parents: Indices
    rests: Array

    @classmethod
    def placed(cls, names: tuple[str, ...], parents: Indices, places: Array) -> Self:
        """Return joints that rest at these (joints, 4, 4) places, of which only the root keeps a scale."""
        root = compose(decompose(places[:1]))
        keys = decompose(np.linalg.inv(root) @ places[1:])
        keys[:, SCALE] = 1
        return cls(names, parents, np.concatenate([root, root @ compose(keys)]))

    @cached_property
    def rest_keys(self) -> Array:
        """(joints, 10): the keys that move nothing. The root's are its place in the world."""
        return decompose(np.array([self.rests[0], *[np.eye(4)] * (len(self.names) - 1)]))

    def follow(self, motions: Array) -> tuple[Array, Array]:
        """Return (frames, joints, 10) keys for (frames, joints, 4, 4) motions, and the motions they give.

        No key holds a shear. Each joint is fitted below its parent as played, so that the loss stays local.
        """
        keys = np.empty((*motions.shape[:2], 10))
        worlds = np.empty(motions.shape)
        for joint, parent in enumerate(self.parents):
            unposed = np.eye(4)
            if parent >= 0:
                unposed = worlds[:, parent] @ np.linalg.solve(self.rests[parent], self.rests[joint])
            keys[:, joint] = decompose(np.linalg.pinv(unposed) @ motions[:, joint] @ self.rests[joint])
            worlds[:, joint] = unposed @ compose(keys[:, joint])
        turns = keys[..., ROTATION]
        turns[1:] *= np.where((turns[1:] * turns[:-1]).sum(-1, keepdims=True) < 0, -1, 1).cumprod(0)
        return keys, worlds @ np.linalg.inv(self.rests)


def decompose(matrices: Array) -> Array:
    """Return the (n, 10) keys that are nearest to (n, 4, 4) matrices. A mirroring goes into the scale."""
    linear = matrices[:, :3, :3]
    left, _, right = np.linalg.svd(linear)
    turns = left @ right
    turns *= np.sign(np.linalg.det(turns))[:, None, None]
    quaternions = np.roll(Rotation.from_matrix(turns).as_quat(canonical=True), 1, axis=1)
    return np.hstack([matrices[:, :3, 3], quaternions, (turns * linear).sum(1)])


def compose(keys: Array) -> Array:
    """Return the (n, 4, 4) matrices of (n, 10) keys."""
    matrices = np.tile(np.eye(4), (len(keys), 1, 1))
    turns = Rotation.from_quat(np.roll(keys[:, ROTATION], -1, axis=1)).as_matrix()
    matrices[:, :3, :3] = turns * keys[:, None, SCALE]
    matrices[:, :3, 3] = keys[:, TRANSLATION]
    return matrices
