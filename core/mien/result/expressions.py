"""An expression over a performance, under which the lips still meet and the lids still shut."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..arrays import Array, Mask
from ..face.analysis import analyse_rig
from ..face.mouth_gauges import find_mouth
from ..face.names.lexicon import name_emotion, name_mix
from ..face.names.vocabulary import BLINK_SHAPES
from ..face.roles import Role
from ..interpolation import smoothstep
from ..rig import Rig
from ..transfer.shape_map import ShapeMap
from .directions import Direction, envelope
from .mixing import Layer
from .posing import poses_on

_EASE = 0.3  # seconds
_PHRASE = 1.2  # seconds, within which lips that part and meet are speaking
# How far the lips are apart, in open jaws.
_SPEECH = (0.03, 0.08)
_CLOSURE = (0.04, 0.25)
_CLOSERS = ("mouthClose", "mouthPressLeft", "mouthPressRight", "mouthShrugLower")
_MOST_VERTICES = 20_000
_RIDGE = 0.02
_SHUT = 30.0  # how much more the lips' gap counts than the whole pose


@dataclass(frozen=True, eq=False)
class Expression(Direction):
    """Its rows: the pose; the pose with the lips together; how far each shape parts the lips; which shapes
    blink; which others move the lids; and the share of each blink that the pose makes needless."""

    WHAT = "expression"

    @classmethod
    def of(cls, rig: Rig, pose: Array) -> "Expression":
        """Return the expression of these weights, which count from rest."""
        roles = analyse_rig(rig)
        deltas = rig.deltas[:, :: len(rig.neutral) // _MOST_VERTICES + 1].reshape(len(rig.names), -1)
        gram = (deltas @ deltas.T).astype(float)
        lips = find_mouth(rig)[0]
        partings = lips.partings if lips else 1.0 * roles.players("jawOpen")
        blinks = roles.players(*BLINK_SHAPES)
        lids = (np.array(roles.regions) == "eyes") & ~blinks & ~roles.having(Role.PRESET)
        covered = blinks * (gram @ (pose * presets_of(rig)) / np.maximum(gram.diagonal(), 1e-30)).clip(0, 1)
        shut = _with_lips_together(rig, pose, gram, partings)
        return cls(rig.names, np.array([pose, shut, partings, blinks, lids, covered], np.float32))

    @property
    def moved(self) -> Mask:
        return self.table[:2].any(0)

    def apply(self, mix: Layer, frames: range, amount: float, rate: float) -> None:
        pose, shut, partings, blinks, lids, covered = self.table
        weights = mix.weights[mix.rows_of(frames)]
        share = amount * envelope(frames, _EASE * rate)
        added = pose + _closures(mix, frames, partings, rate)[:, None] * (shut - pose)
        added *= 1 - lids * (weights * blinks).max(1, keepdims=True).clip(0, 1)
        weights *= 1 - (share * covered).clip(max=1)
        # A shape that is nearly full gets little more, so that its own motion still shows.
        weights += share * added * np.where(added > 0, 1 - weights.clip(0, 1), 1)
        mix.given[self.moved] = True


def emotion_pose(rig: Rig, emotion: str, shape_map: ShapeMap | None = None) -> Array:
    """Return the weights of the rig's own preset for an emotion, or else of a mix of its shapes.

    `shape_map` is the artist's own from ARKit's shapes, if they made one.
    """
    has_preset = name_emotion(emotion) in map(name_emotion, rig.names)
    mix = {emotion: 1.0} if has_preset else name_mix(emotion)
    return poses_on(rig, [mix], None if has_preset else shape_map)[0]


def presets_of(rig: Rig) -> Mask:
    """Say which of the rig's shapes are expressions in themselves."""
    return analyse_rig(rig).having(Role.PRESET)


def _closures(mix: Layer, frames: range, partings: Array, rate: float) -> Array:
    """Return how nearly the lips meet in speech at each frame, from 0 to 1."""
    phrase = round(_PHRASE * rate) | 1
    gaps = mix.weights[mix.rows(frames.start - phrase, len(frames) + 2 * phrase)] @ partings
    nearest = minimum_filter1d(gaps, phrase)
    speaking = uniform_filter1d(
        smoothstep(maximum_filter1d(gaps, phrase) - nearest, *_SPEECH), phrase // 4 | 1
    )
    return (speaking * (1 - smoothstep(gaps - nearest.clip(max=0), *_CLOSURE)))[phrase:-phrase]


def _with_lips_together(rig: Rig, pose: Array, gram: Array, partings: Array) -> Array:
    """Return the weights that come nearest to the pose on the mesh, and part the lips no more than rest."""
    from scipy.optimize import lsq_linear

    if partings @ pose <= 0:
        return pose
    roles = analyse_rig(rig)
    above = np.isin(roles.regions, ("eyes", "brows"))
    free = ((pose > 0) & ~above) | roles.players(*_CLOSERS)
    if pose[presets_of(rig) & ~above].any():  # a whole face, whose upper half other shapes may play
        free |= above & (roles.used | presets_of(rig))
    free &= (gram.diagonal() > 0) & (rig.limits[:, 1] > 0)
    if not free.any():
        return pose
    own = gram[np.ix_(free, free)]
    root = np.linalg.cholesky(own + _RIDGE * np.diag(own.diagonal())).T
    weight = _SHUT * np.sqrt(own.diagonal().max())
    system = np.vstack([root, weight * partings[free]]) / weight
    wanted = np.append(np.zeros(len(root)), -partings @ pose)
    bounds = -pose[free].clip(0), np.maximum(rig.limits[free, 1] - pose[free], 1e-6)
    shut = pose.copy()
    shut[free] += lsq_linear(system, wanted, bounds, "bvls").x
    return np.where(np.abs(shut) > 1e-3, shut, 0)
