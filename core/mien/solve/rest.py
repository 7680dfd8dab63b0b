"""Finding a frame in which the face is at rest."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices
from ..prepare.head_motion import sample_frames
from .capture import Capture, full_frames
from .frame_problem import FrameProblem

_STRETCHES = 12  # of the take, each of which puts up one frame
_FRAMES_TO_SEARCH = 1000
_FRAMES_TO_JUDGE_BY = 40
_MOMENT = 0.1  # seconds
_SAME_POSE = 0.4e-3  # metres
# What counts for or against a frame, beside the logarithm of what it leaves unexplained.
_UNUSUAL = 2.0
_HASTY = 0.5
_HEAD_START = 1.0


def find_rest_frame(capture: Capture, problem: FrameProblem) -> int:
    """A calm and usual pose from which the rig's shapes, which only add, best reach all the others.

    Actors are asked to begin at rest, so the first frame wins unless there is good cause.
    """
    frames, oddness = _calm_frames(capture)
    points = sample_frames(capture.poses, _FRAMES_TO_JUDGE_BY)
    trials = (replace(problem, rest=capture.still[frame]) for frame in frames)
    scores = np.log1p([trial.cost(points, trial.solve(points)).mean() for trial in trials]) + oddness
    scores[0] -= _HEAD_START
    return int(frames[np.argmin(scores)])


def rest_shape(capture: Capture, frame: int) -> Array:
    """(markers, 3): the frame's pose, averaged with its neighbours that hold it, to take out their noise."""
    reach = round(_MOMENT * capture.rate)
    around = capture.still[max(frame - reach, 0) : frame + reach + 1]
    return around[_distance(around, capture.still[frame]) < _SAME_POSE].mean(0)


def _calm_frames(capture: Capture) -> tuple[Indices, Array]:
    """The first frame and the least odd of each stretch, with how odd each is."""
    frames = sample_frames(full_frames(capture.seen), _FRAMES_TO_SEARCH)
    poses, reach = capture.still[frames], max(round(_MOMENT * capture.rate), 1)
    around = (capture.still.take(frames + step, axis=0, mode="clip") for step in (-reach, reach))
    speed = np.max([_distance(poses, other) for other in around], axis=0)
    away = _distance(poses, capture.shape)
    usual = np.quantile(away, 0.75) + _SAME_POSE
    away[0] = min(away[0], _distance(poses[:1], poses[-1])[0])  # a pose that the take ends in is no accident
    oddness = _UNUSUAL * np.log1p(away / usual)
    oddness += _HASTY * np.log1p(speed / (np.median(speed) + _SAME_POSE))
    stretches = np.array_split(np.arange(len(frames)), min(_STRETCHES, len(frames)))
    chosen = [0, *(stretch[np.argmin(oddness[stretch])] for stretch in stretches)]
    return frames[chosen], oddness[chosen]


def _distance(a: Array, b: Array) -> Array:
    return np.linalg.norm(a - b, axis=2).mean(1)
