"""The usual ways to denoise and to label, as baselines."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import linear_sum_assignment
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.distance import cdist

from mien import MarkerTake

_GATE = 0.01  # metres that a marker may be from where it is expected


def filtered(take: MarkerTake, hertz: float) -> MarkerTake:
    """Filter by a median of three frames, then a Butterworth filter both ways."""
    despiked = median_filter(take.points, (3, 1, 1), mode="mirror")
    return replace(take, points=sosfiltfilt(butter(2, hertz, fs=take.rate, output="sos"), despiked, axis=0))


def labelled_frame_by_frame(cloud: MarkerTake, template: MarkerTake) -> MarkerTake:
    """Assign each frame to the one before, from the true first. Hidden markers move as the rest do."""
    expected = template.points[0].copy()
    points = np.full((cloud.frames, len(template.names), 3), np.nan)
    for frame, seen in enumerate(cloud.visible):
        shown = cloud.points[frame, seen]
        distances = cdist(expected, shown)
        markers, found = linear_sum_assignment(np.minimum(distances, _GATE) ** 2)
        near = distances[markers, found] < _GATE
        markers = markers[near]
        found = found[near]
        expected += np.mean(shown[found] - expected[markers], axis=0)
        points[frame, markers] = expected[markers] = shown[found]
    return replace(template, points=points)
