"""From an example's fixes and approved ranges to the frames that are learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, between_frames
from ...rig import Rig
from ...take import WeightTake
from ..examples import Example
from .evidence import Fix, FixedFrames
from .kernel import Moments
from .parts import FaceParts

_APPROVED_A_SECOND, _MOST_APPROVED = 3, 24  # frames, in an example
_RELAXED = 0.05  # the quantile of effort at which a take shows its rest
_CALMER = 0.6  # than the calmest fixed frame


@dataclass(frozen=True, eq=False)
class Played:
    """An example on a `face`: Retarget's weights, the `model`'s before any fix, and the take's cues."""

    example: Example
    face: FaceParts
    solved: WeightTake
    model: WeightTake
    cues: Array

    def moments(self, times: Array) -> Moments:
        return Moments.at(times, self.model, self.cues, self.example.source.rate)


def gather(played: Played, fixes: Sequence[Fix], rig: Rig | None) -> FixedFrames:
    """Return the frames of these fixes, each with all that was done on it, and then those that are right."""
    example = played.example
    face = played.face
    solved = played.solved
    times = sorted({fix.time for fix in fixes})
    approved, right = _approved(played)
    resting = _resting(played, np.array(times))
    seconds = np.concatenate([times, approved, resting])
    plain = between_frames(solved.values, seconds * solved.rate)
    wanted = np.concatenate([plain[: len(times)], right, played.moments(resting).pose])
    keyed = np.zeros(wanted.shape, bool)
    keyed[len(times) :] = True
    gradients = [np.zeros((0, 3, len(face.names)))]
    owners = []
    for fix in fixes:
        row = times.index(fix.time)
        wanted[row], keys, pins = fix.on(face, rig, wanted[row])
        keyed[row] |= keys
        gradients.append(pins)
        owners += [row] * len(pins)
    moments = played.moments(seconds)
    return FixedFrames(
        takes=(example.name,) * len(seconds),
        frames=np.array([example.frame_at(each) for each in seconds], int),
        seconds=seconds,
        approved=np.arange(len(seconds)) >= len(times),
        solved=plain,
        pose=moments.pose,
        pace=moments.pace,
        cues=moments.cues,
        wanted=wanted,
        keyed=keyed,
        gradients=np.concatenate(gradients),
        owners=np.array(owners, int),
    )


def _resting(played: Played, fixed: Array) -> Array:
    """Return the time of a relaxed frame, to stay as it is, since a tracker's weights at rest are not zero.

    There is none if a fixed frame is nearly as calm: then the artist may mean to change the rest itself.
    """
    posing = ~played.face.looks / played.face.spans
    effort = np.linalg.norm(played.model.values * posing, axis=1)
    least = np.linalg.norm(played.moments(fixed).pose * posing, axis=1).min(initial=np.inf)
    frame = np.argsort(effort)[int(_RELAXED * len(effort))]
    calmer = len(fixed) and effort[frame] < _CALMER * least
    return np.array([frame / played.model.rate] if calmer else [])


def _approved(played: Played) -> tuple[Array, Array]:
    """Return the times and the weights of a few approved frames, whose poses are as unlike as can be."""
    right = played.example.approved
    if right is None:
        return np.zeros(0), np.zeros((0, len(played.face.names)))
    frames = np.flatnonzero(np.isfinite(right.values).all(1))
    times = frames / right.rate
    poses = played.moments(times).pose * played.face.travel
    apart = np.linalg.norm(poses, axis=1)
    chosen = []
    for _ in range(min(int(np.ceil(_APPROVED_A_SECOND * len(frames) / right.rate)), _MOST_APPROVED)):
        chosen.append(int(apart.argmax()))
        apart = np.minimum(apart, np.linalg.norm(poses - poses[chosen[-1]], axis=1))
    chosen = sorted(set(chosen))
    named = np.isin(played.face.names, right.names)
    plain = between_frames(played.solved.values, times[chosen] * played.solved.rate)
    return times[chosen], np.where(named, right.columns(played.face.names)[frames[chosen]], plain)
