"""Finding a frame in which the face is at rest."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices
from ..prepare.head_motion import sample_frames
from .frame_problem import FrameProblem
from .performance import Performance, full_frames

_CANDIDATES = 12
_FRAMES_TO_JUDGE_BY = 40
_MOMENT = 0.1  # seconds
_UNUSUAL = 1.0
_HEAD_START = 0.7
_SAME_POSE = 0.4e-3


def find_rest_frame(performance: Performance, problem: FrameProblem) -> int:
    frames, oddness = _calm_frames(performance)
    points = sample_frames(performance.still[performance.telling], _FRAMES_TO_JUDGE_BY)
    costs = []
    for frame in frames:
        trial = replace(problem, rest=performance.still[frame])
        costs.append(trial.cost(points, trial.solve(points)).mean())
    scores = np.log(np.array(costs) + 1) + _UNUSUAL * oddness
    scores[0] -= _HEAD_START
    if DEBUG: print(frames, np.log(np.array(costs)/min(costs)).round(2), oddness.round(2))
    return int(frames[np.argmin(scores)])
DEBUG=False

def rest_shape(performance: Performance, frame: int) -> Array:
    """(markers, 3): the frame's pose, averaged with its neighbours that hold it, to take out their noise."""
    reach = round(_MOMENT * performance.rate)
    around = performance.still[max(frame - reach, 0) : frame + reach + 1]
    apart = np.sqrt(np.mean((around - performance.still[frame]) ** 2, axis=(1, 2)))
    return around[apart < _SAME_POSE].mean(0)


def _calm_frames(performance: Performance) -> tuple[Indices, Array]:
    frames = sample_frames(full_frames(performance.seen), 1000)
    poses = performance.still[frames]
    reach = max(round(_MOMENT * performance.rate), 1)
    before, after = (performance.still[np.clip(frames + step, 0, len(performance.still) - 1)] for step in (-reach, reach))
    speed = np.maximum(*(np.mean((poses - other) ** 2, axis=(1, 2)) for other in (before, after)))
    away = np.mean((poses - performance.shape) ** 2, axis=(1, 2))
    oddness = np.log1p(away / (away.mean() + 1e-18)) + 0.25 * np.log1p(speed / (np.median(speed) + 1e-18))
    stretches = np.array_split(np.arange(len(frames)), min(_CANDIDATES, len(frames)))
    chosen = [0, *(stretch[np.argmin(oddness[stretch])] for stretch in stretches)]
    return frames[chosen], oddness[chosen]
