"""Which edits should not teach: notes, which are for one moment, and fixes that contradict each other."""

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Array, Mask, between_frames, lengths
from ...prepare.head_motion import sample_frames
from ...rig import Rig
from ...take import Take, WeightTake
from ..gates import same_pose_radius
from .cues import LANDMARK_PARTS
from .evidence import Fix, FixedFrames
from .parts import PARTS, FaceParts, looks_by_name, parts_by_name

_LARGE = 0.25  # of a slider, or of the farthest that a shape takes a pinned vertex
_STIRRING = 0.15  # of a slider, from the actor's usual weight
_USUAL_QUANTILE, _MOST_USUAL = 0.25, 0.2  # a tracker's weights are seldom zero at rest
_LANDMARKS_STIRRING = 0.0015  # metres
_FRAMES_TO_JUDGE_BY = 1000
_NOTICED = 0.001  # metres
_OPPOSED = -0.3  # the cosine between two changes


def is_note(fix: Fix, take: Take, solved: WeightTake, rig: Rig | None) -> bool:
    """Return whether an edit is for its moment only: as the artist said, or else as Mien proposes.

    It proposes so for a large change where that part of the actor's face is at rest. `solved` is Retarget's
    result for the `take`, from the same first instant.
    """
    if fix.teaches is not None:
        return not fix.teaches
    face = FaceParts.of(rig) if rig else FaceParts.by_name(solved.names)
    (pose,) = WeightTake(solved.names, _at(solved, fix.time), rate=1).columns(face.names)
    wanted, keyed, gradients = fix.on(face, rig, pose)
    change = wanted - pose
    large = set(face.parts[keyed & (np.abs(change) > _LARGE * face.spans)])
    for gradient in gradients:
        travel = lengths(gradient.T) * face.spans
        if lengths(gradient @ change) > _LARGE * travel.max():
            large.add(face.parts[travel.argmax()])
    return bool(large) and not any(_stirs(part, fix.time, take, solved, face) for part in large)


def contradictions(fixed: FixedFrames, face: FaceParts) -> list[tuple[int, int]]:
    """Return the pairs of frames that show one pose, and want it changed in ways that cannot both hold."""
    found = set()
    change = fixed.wanted - fixed.pose
    pin_parts = fixed.pin_parts(face.parts)
    for part in PARTS:
        frames = np.flatnonzero(fixed.touching(face.parts, part))
        poses = (fixed.pose / face.spans)[frames][:, (face.parts == part) & ~face.looks]
        radii = same_pose_radius(poses)
        alike = cdist(poses, poses) < np.minimum.outer(radii, radii)
        for first, second in frames[np.argwhere(alike & ~np.eye(len(frames), dtype=bool))]:
            pins = fixed.gradients[(fixed.owners == first) & (pin_parts == part)]
            keys = np.diag(face.travel)[fixed.keyed[first] & (face.parts == part)]
            rows = np.concatenate([pins.reshape(-1, len(face.names)), keys])
            if not fixed.approved[first] and _opposed(
                rows @ change[first], rows @ change[second], fixed.approved[second]
            ):
                found.add((int(min(first, second)), int(max(first, second))))
    return sorted(found)


def _opposed(ours: Array, theirs: Array, approved: bool) -> bool:
    """Return whether two changes pull against each other, or a frame that was marked as right lacks ours."""
    our_size, their_size = np.linalg.norm(ours), np.linalg.norm(theirs)
    if our_size < _NOTICED or (their_size < _NOTICED and not approved):
        return False
    return bool(their_size < _NOTICED or ours @ theirs < _OPPOSED * our_size * their_size)


def _stirs(part: int, time: float, take: Take, solved: WeightTake, face: FaceParts) -> bool:
    """Return whether the weights, or anything else that was recorded, show this part in motion."""
    shapes = np.array(face.names)[(face.parts == part) & ~face.looks]
    if _leaves_rest(solved, np.isin(solved.names, shapes), time):
        return True
    if not isinstance(take, WeightTake):
        return False
    if _leaves_rest(take, (parts_by_name(take.names) == part) & ~looks_by_name(take.names), time):
        return True
    if take.landmarks is None or part not in LANDMARK_PARTS:
        return False
    moves = take.landmarks[min(round(time * take.rate), take.frames - 1), part == LANDMARK_PARTS]
    return bool(np.sqrt(np.mean(lengths(moves) ** 2)) > _LANDMARKS_STIRRING)


def _leaves_rest(weights: WeightTake, shapes: Mask, time: float) -> bool:
    sample = np.nan_to_num(sample_frames(weights.values, _FRAMES_TO_JUDGE_BY)[:, shapes])
    usual = np.quantile(sample, _USUAL_QUANTILE, axis=0).clip(0, _MOST_USUAL)
    return bool(np.any(np.abs(_at(weights, time)[0, shapes] - usual) > _STIRRING))


def _at(weights: WeightTake, time: float) -> Array:
    return between_frames(weights.values, np.array([time * weights.rate]))
