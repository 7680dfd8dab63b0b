"""A simulated artist, who knows the right animation and fixes single frames; and a peer that learns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

import mien
from mien.arrays import Array, Indices, lengths
from mien.face.geometry.front_view import front_view

_DRAGS = 3
_WORTH_A_KEY = 0.05
_SKIN_POINTS = 500


@dataclass(frozen=True, eq=False)
class KnownTake:
    """A `take`, Retarget's result, and the `right` weights, (frames, the rig's shapes)."""

    take: mien.MarkerTake | mien.WeightTake
    solved: mien.WeightTake
    right: Array


@dataclass(frozen=True, eq=False)
class Artist:
    rig: mien.Rig

    @cached_property
    def gram(self) -> Array:
        flat = self.rig.deltas.reshape(len(self.rig.names), -1).astype(float)
        return flat @ flat.T / len(self.rig.neutral)

    @cached_property
    def _skin(self) -> Indices:
        """Vertices that move, and that are seen from the front."""
        travel = lengths(self.rig.deltas).max(0)
        moving = np.flatnonzero(travel > 0.15 * travel.max())
        seen = front_view(self.rig).points.reshape(-1, 3)
        seen = seen[~np.isnan(seen[:, 0])]
        apart = cdist(seen[:: 1 + len(seen) // (4 * _SKIN_POINTS)], self.rig.neutral[moving])
        return np.unique(moving[apart.argmin(1)])

    def misses(self, weights: Array, right: Array) -> Array:
        """Return (frames,): the RMS distance between the two meshes."""
        return np.sqrt(np.sum((weights - right) @ self.gram * (weights - right), axis=1))

    def error_left(self, shot: KnownTake, weights: Array) -> float:
        """Return the error of these weights, over that of Retarget's."""
        after, before = (
            np.mean(self.misses(each, shot.right) ** 2) for each in (weights, shot.solved.values)
        )
        return float(np.sqrt(after / before))

    def spaced_frames(self, shot: KnownTake, count: int) -> Indices:
        """Return evenly spaced frames."""
        return ((np.arange(count) + 0.5) * shot.solved.frames / count).astype(int)

    def by_keys(self, shot: KnownTake, frame: int) -> mien.Fix:
        wrong = np.flatnonzero(np.abs(shot.right[frame] - shot.solved.values[frame]) > _WORTH_A_KEY)
        keys = {self.rig.names[shape]: float(shot.right[frame, shape]) for shape in wrong}
        return mien.Fix(frame / shot.solved.rate, keys)

    def by_drags(self, shot: KnownTake, frame: int) -> mien.Fix:
        """Pull the point that is furthest off to its place, three times, with Mien's own touch-up."""
        rate = shot.solved.rate
        deltas = self.rig.deltas[:, self._skin]
        first = max(frame - round(rate), 0)
        weights = mien.WeightTake(self.rig.names, shot.solved.values[first : frame + round(rate)], rate=rate)
        pinned = []
        for _ in range(_DRAGS):
            left = np.tensordot(shot.right[frame] - weights.values[frame - first], deltas, 1)
            worst = lengths(left).argmax()
            pinned.append(int(self._skin[worst]))
            pin = mien.Pin(
                pinned[-1], (frame - first) / rate, tuple(left[worst]), reach=None, local=False, guarded=True
            )
            weights = mien.touch_up(weights, [pin], self.rig)
        pose = dict(zip(self.rig.names, weights.values[frame - first].tolist(), strict=True))
        return mien.Fix(frame / rate, pose, pinned=tuple(pinned))


def plain_process(artist: Artist, shot: KnownTake, fixes: Sequence[mien.Fix]) -> Callable[[Array], Array]:
    """Return the peer: a Gaussian process with no tuning, no history, no cues and no check.

    Each shape's change has a kernel on its own solved weight, and a weaker one on the whole pose as measured
    on the mesh. Both are linear times a broad Gaussian.
    """
    rig = artist.rig
    sizes, axes = np.linalg.eigh(artist.gram / artist.gram.diagonal().max())
    to_mesh = axes * np.sqrt(sizes.clip(0))
    travel = lengths(rig.deltas).max(1)
    rows = []
    poses = []
    seen = []
    for fix in fixes:
        pose = shot.solved.values[round(fix.time * shot.solved.rate)]
        change = (
            np.array([fix.weights.get(name, own) for name, own in zip(rig.names, pose, strict=True)]) - pose
        )
        own = np.hstack(list(rig.deltas[:, fix.pinned].swapaxes(0, 1))).T if fix.pinned else np.diag(travel)
        rows += list(own)
        poses += [pose] * len(own)
        seen += list(own @ change)
    gradients, shown = np.array(rows), np.array(poses)

    def kernel(weights: Array, shape: int, shared: Array) -> Array:
        first = weights[:, shape, None]
        second = shown[:, shape]
        return 0.25 * first * second * np.exp(-((first - second) ** 2)) + shared

    def whole(weights: Array) -> Array:
        first, second = weights @ to_mesh, shown @ to_mesh
        return 0.02 * first @ second.T * np.exp(-cdist(first, second, "sqeuclidean") / 8)

    among = 0.0005**2 * np.eye(len(shown))
    shared = whole(shown)
    for shape, column in enumerate(gradients.T):
        used = np.ix_(column != 0, column != 0)
        among[used] += np.outer(column, column)[used] * kernel(shown, shape, shared)[used]
    pulls = np.linalg.solve(among, np.array(seen))

    def predict(weights: Array) -> Array:
        shared = whole(weights)
        change = [
            kernel(weights, shape, shared) @ (column * pulls) for shape, column in enumerate(gradients.T)
        ]
        return np.clip(weights + np.transpose(change), *rig.limits.T)

    return predict
