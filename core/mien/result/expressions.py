"""An expression over a performance, under which the lips still meet and the lids still shut."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.optimize import lsq_linear

from ..arrays import Array, Mask, lengths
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
_SUBDUED = 0.7  # of the brows' motion against the pose, which would cancel it
_MOST_CLOSING = 0.4
_UPPER_FACE = ("eyes", "brows")
_IN_SPEECH = 0.35  # the most of a preset's own mouth
_OF_THE_JAW, _MOVES_LIPS = 0.3, 0.1  # shares of the open jaw's greatest move
_MOST_VERTICES = 20_000
_RIDGE = 0.02
_SHUT = 30.0  # how much more the lips' gap counts than the whole pose


@dataclass(frozen=True, eq=False)
class Expression(Direction):
    """Its rows are, for each shape:

    1. The pose, and the pose with the lips together.
    2. How far it parts the lips.
    3. Whether it blinks, and whether it moves the lids otherwise.
    4. The share of its own motion that the pose takes away.
    5. Whether it is a preset with a whole mouth, which would fight each viseme and so gives way in speech.
    """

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
        opposed = (np.array(roles.regions) == "brows") & (pose == 0) & (gram @ pose < 0)
        covered += _SUBDUED * opposed
        shut = _with_lips_together(rig, pose, gram, partings)
        return cls(
            rig.names,
            np.array(
                [pose, shut, partings, blinks, lids, covered, (pose > 0) & _presets_with_mouths(rig)],
                np.float32,
            ),
        )

    @property
    def moved(self) -> Mask:
        return self.table[:2].any(0)

    def apply(self, mix: Layer, frames: range, amount: float, rate: float) -> None:
        pose, shut, partings, blinks, lids, covered, whole = self.table
        weights = mix.weights[mix.rows_of(frames)]
        share = amount * envelope(frames, _EASE * rate)
        speaking, meeting = _speech(mix, frames, partings, rate)
        added = pose + np.outer(speaking if whole.any() else speaking * meeting, shut - pose)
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


def _presets_with_mouths(rig: Rig) -> Mask:
    """Say which presets move the lips, wherever most of their motion is."""
    roles = analyse_rig(rig)
    found = presets_of(rig)
    opening = lengths(rig.deltas[roles.players("jawOpen")].sum(0))
    lips = opening > _OF_THE_JAW * opening.max()
    for shape in np.flatnonzero(found):
        found[shape] = lengths(rig.deltas[shape, lips]).max(initial=0) > _MOVES_LIPS * opening.max()
    return found


def _speech(mix: Layer, frames: range, partings: Array, rate: float) -> tuple[Array, Array]:
    """Return at each frame, from 0 to 1, whether the face is speaking, and how nearly its lips meet."""
    phrase = round(_PHRASE * rate) | 1
    gaps = mix.weights[mix.rows(frames.start - phrase, len(frames) + 2 * phrase)] @ partings
    nearest = minimum_filter1d(gaps, phrase)
    speaking = uniform_filter1d(
        smoothstep(maximum_filter1d(gaps, phrase) - nearest, *_SPEECH), phrase // 4 | 1
    )
    meeting = 1 - smoothstep(gaps - nearest.clip(max=0), *_CLOSURE)
    return speaking[phrase:-phrase], meeting[phrase:-phrase]


def _with_lips_together(rig: Rig, pose: Array, gram: Array, partings: Array) -> Array:
    """Return the weights that come nearest to the pose on the mesh, and part the lips no more than rest."""
    roles = analyse_rig(rig)
    mouthed = _presets_with_mouths(rig)
    whole = (pose > 0) & mouthed
    if partings @ pose <= 0 and not whole.any():
        return pose
    above = np.isin(roles.regions, _UPPER_FACE) & ~mouthed
    # Other shapes may play the upper half of a whole face.
    stand_ins = above & (roles.used | presets_of(rig)) & whole.any()
    closers = roles.players(*_CLOSERS) & ~whole.any()
    free = ((pose > 0) & ~above) | closers | stand_ins
    free &= (gram.diagonal() > 0) & (rig.limits[:, 1] > 0)
    if not free.any():
        return pose
    own = gram[np.ix_(free, free)]
    weight = _SHUT * np.sqrt(own.diagonal().max())
    system = np.vstack(
        [np.linalg.cholesky(own + _RIDGE * np.diag(own.diagonal())).T / weight, partings[free]]
    )
    wanted = np.append(np.zeros(len(own)), -max(float(partings @ pose), 0))
    most = np.select([whole, closers], [_IN_SPEECH * pose, pose + _MOST_CLOSING], rig.limits[:, 1])
    least = np.where(whole & ~(stand_ins & presets_of(rig)).any(), 0.99 * most, pose.clip(max=0))
    shut = pose.copy()
    shut[free] += lsq_linear(system, wanted, ((least - pose)[free], (most - pose)[free]), "bvls").x
    return np.where(np.abs(shut) > 1e-3, shut, 0)
