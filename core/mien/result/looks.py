"""Eyes that follow a target, whatever the head does beneath them. The rig looks along -Y, with Z up."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, lengths
from ..errors import MienError
from ..face.analysis import analyse_rig
from ..face.geometry.shape_statistics import shape_statistics
from ..face.names.vocabulary import BLINK_SHAPES, GAZE_SHAPES
from ..life import BLINK_AFTER, BLINK_BEFORE, lids
from ..rig import Rig
from ..transfer.gaze import EYES, Gaze, gaze_axes, limited, socket_gain
from ..transfer.shape_map import ShapeMap
from .directions import Direction, envelope
from .mixing import Layer
from .posing import poses_on

_AHEAD = np.array([0.0, -1.0, 0.0])
_EYES_EASE, _HEAD_EASE = 0.1, 0.45  # seconds
_LARGE_SHIFT = np.radians(20)
_STRIDE, _STILL = 6, 0.002  # frames, and a share of the target's distance
_NECK = np.radians(70)
_EYEBALL_TURNS = np.radians([8, 60])  # the least and the most that a gaze shape is believed to turn one


@dataclass(frozen=True, eq=False)
class Look(Direction):
    """Its rows are the weights for each of ARKit's gaze shapes, then for a blink.

    `targets` (frames, 3) are in the rig's space with the head unturned, as are the `pivots` of the head and
    each eye. `axes` (2, gaze shapes, 3) is how far each shape turns each eye. `reach` has the furthest that
    the eyes turn, how far their bones go for that, and whether the head turns: 0 is not at all.
    """

    WHAT = "look"

    targets: Array
    pivots: Array
    axes: Array
    reach: Array

    @classmethod
    def of(
        cls, rig: Rig, gaze: Gaze, neck: Array | None, targets: Array, shape_map: ShapeMap | None = None
    ) -> "Look":
        """Return the look at `targets`. The head turns about `neck`, unless that is None."""
        roles = analyse_rig(rig)
        mixes = [*({name: 1.0} for name in GAZE_SHAPES), dict.fromkeys(BLINK_SHAPES, 1.0)]
        table = poses_on(rig, mixes, shape_map)
        by_bones = bool(gaze.pivots) and (gaze.prefer_bones or not roles.turns_eyes)
        eyes = np.array(gaze.pivots) if gaze.pivots else roles.eyes
        if eyes is None or not (by_bones or table[:-1].any()):
            raise MienError("neither a shape nor a bone of this face turns its eyes")
        axes = np.array([gaze_axes(eye) for eye in EYES])
        if roles.turns_eyes:
            axes = axes * (not by_bones) * _measured_share(rig, table[:-1], axes)[:, None]
        pivots = np.vstack([eyes.mean(0) if neck is None else neck, eyes[np.argsort(-eyes[:, 0])[[0, -1]]]])
        reach = np.array([gaze.limit, by_bones and socket_gain(eyes, roles.eyes), neck is not None], float)
        return cls(rig.names, table.astype(np.float32), targets.astype(np.float32), pivots, axes, reach)

    def apply(self, mix: Layer, frames: range, amount: float, rate: float) -> None:
        """Turn the eyes. The head takes the `amount` of the turn, and whatever is beyond the eyes."""
        rows = mix.rows_of(frames)
        limit, bone_gain, turns_head = self.reach
        head = mix.rotations["head"][rows]
        shift = lengths(self._aims(head * turns_head).mean(0))
        if turns_head:
            self._turn_head(head, amount, envelope(frames, _HEAD_EASE * rate))
        aims = limited(self._aims(head * turns_head), limit)
        share = envelope(frames, _EYES_EASE * rate)
        if bone_gain:
            for eye, aim in zip(EYES, aims * bone_gain, strict=True):
                mix.rotations[eye][rows] += share * (aim - mix.rotations[eye][rows])
        shapes = self.table[:-1].any(0)
        weights = mix.weights[rows]
        weights += share * shapes * (self._gaze_weights(aims) @ self.table[:-1] - weights)
        self._blink(mix, frames, shift, rate)
        mix.given[self.moved] = True

    def _aims(self, head: Array) -> Array:
        """Return (2, frames, 3): each eye's rotation in a head that is turned so."""
        neck = self.pivots[0]
        seen = neck + Rotation.from_rotvec(head).inv().apply(self.targets - neck)
        return _toward(seen - self.pivots[1:, None])

    def _gaze_weights(self, aims: Array) -> Array:
        """Return (frames, gaze shapes) for these rotations of the eyes."""
        squares = np.sum(self.axes**2, axis=(0, 2))
        return (np.einsum("efx,esx->fs", aims, self.axes) / np.where(squares, squares, np.inf)).clip(0, 1)

    def _turn_head(self, head: Array, amount: float, share: Array) -> None:
        turned = head + amount * _toward(self.targets - self.pivots[1:].mean(0))
        aims = self._aims(turned)
        reached = limited(aims, self.reach[0])
        if not self.reach[1]:
            reached = np.einsum("fs,esx->efx", self._gaze_weights(reached), self.axes)
        head += share * (limited(turned + (aims - reached).mean(0), _NECK) - head)

    def _blink(self, mix: Layer, frames: range, shift: Array, rate: float) -> None:
        """Blink where the gaze jumps far: at either end, and where the target does."""
        jumps = lengths(np.diff(_toward(self.targets - self.pivots[0]), axis=0))
        large = np.flatnonzero(np.concatenate([shift[:1], jumps, shift[-1:]]) > _LARGE_SHIFT)
        around = range(frames.start - int(BLINK_BEFORE * rate) - 1, frames.stop + int(BLINK_AFTER * rate) + 2)
        around = range(max(around.start, mix.first), min(around.stop, mix.last + 1))
        shut = lids(np.array(around) / rate, (frames.start + large) / rate)
        weights = mix.weights[mix.rows_of(around)]
        np.maximum(weights, np.outer(shut, self.table[-1]), out=weights, where=self.table[-1] > 0)


def sampled(read: Callable[[int], Array], frames: range) -> Array:
    """Return a target's place at each frame, reading few of them where it moves in a straight line."""
    known = {frame: read(frame) for frame in (*frames[::_STRIDE], frames[-1])}
    gaps = list(pairwise(known))
    for first, last in (gap for gap in gaps if gap[1] - gap[0] > 1):
        if lengths(known[last] - known[first]) < _STILL * lengths(known[first]):
            continue
        middle = (first + last) // 2
        known[middle] = read(middle)
        straight = known[first] + (known[last] - known[first]) * (middle - first) / (last - first)
        if lengths(known[middle] - straight) > _STILL * lengths(straight):
            gaps += [(first, middle), (middle, last)]
    times = sorted(known)
    return np.transpose([np.interp(frames, times, axis) for axis in np.transpose([known[t] for t in times])])


def unturned(places: Array, neck: Array, head: Array) -> Array:
    """Return where places that are given in a turned head's own space lie, as seen from it unturned."""
    return neck + Rotation.from_rotvec(head).apply(places - neck)


def _toward(directions: Array) -> Array:
    """Return the rotation vectors that turn the gaze from straight ahead to these directions."""
    axes = np.cross(_AHEAD, directions)
    sines = lengths(axes)[..., None]
    return axes * np.arctan2(sines, -directions[..., 1:2]) / np.maximum(sines, 1e-12)


def _measured_share(rig: Rig, poses: Array, axes: Array) -> Array:
    """Return how far each gaze pose turns an eyeball, over what ARKit's does; or 1 where none is seen to."""
    parts = shape_statistics(rig).parts
    counts = np.maximum(np.bincount(parts), 1)
    shares = np.ones(len(poses))
    for index, (pose, axis) in enumerate(zip(poses, axes.sum(0), strict=True)):
        moves = np.tensordot(pose[pose != 0], rig.deltas[pose != 0], 1)
        ball = parts == np.argmax(np.bincount(parts, lengths(moves)) / counts)
        before, after = (each - each.mean(0) for each in (rig.neutral[ball], rig.neutral[ball] + moves[ball]))
        if len(before) > 3 and moves[ball].any():
            angle = Rotation.align_vectors(after, before)[0].as_rotvec() @ axis / lengths(axis)
            if _EYEBALL_TURNS[0] < angle < _EYEBALL_TURNS[1]:
                shares[index] = angle / lengths(axis)
    return shares
