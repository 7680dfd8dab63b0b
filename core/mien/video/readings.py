"""What is kept of each frame: the tracker's weights, the head's turn, and a few lengths on the face."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..face.geometry.landmarks import COUNT, LAYOUTS
from . import mesh
from .landmarker import Landmarker
from .looking import Detection

ROW = len(mesh.SHAPES) + 10 + 3 * COUNT

_IRIS_DEPTH = -0.003  # metres behind the eye's corners


@dataclass(frozen=True, eq=False)
class Readings:
    """A row a frame. Lengths are metres on a head of the usual size, whichever way it faces.

    `head` is rotation vectors against the picture's axes. `lids` is how far the right and left eyes are open.
    `irises` is how far they lie to the left of and above the eyes' corners.
    """

    weights: Array
    head: Array
    lip_gap: Array
    mouth_width: Array
    iris_radius: Array
    lids: Array
    irises: Array
    landmarks: Array

    @classmethod
    def of(cls, rows: Array) -> "Readings":
        weights, head, sizes, lids, irises, points = np.split(
            rows, len(mesh.SHAPES) + np.array([0, 3, 6, 8, 10]), axis=1
        )
        lip_gap, mouth_width, iris_radius = sizes.T
        return cls(
            weights, head, lip_gap, mouth_width, iris_radius, lids, irises, points.reshape(-1, COUNT, 3)
        )


def read_face(tracker: Landmarker, detection: Detection) -> Array:
    """(ROW,), as `Readings.of` takes it apart."""
    # The weights go wrong on a rolled face, so it is levelled first.
    weights, *_ = tracker.weights(detection.landmarks[mesh.EXPRESSIVE, :2] @ detection.square.axes.T)
    rotation, points = tracker.canonical.fit(detection.landmarks)
    left, _, up = points.T
    lengths = [
        np.subtract(*up[mesh.INNER_LIPS]),
        -np.subtract(*left[mesh.MOUTH_CORNERS]),
        np.mean(left[mesh.IRIS_RIMS[0]] - left[mesh.IRIS_RIMS[1]]) / 2,
        *(up[mesh.UPPER_LIDS] - up[mesh.LOWER_LIDS]),
    ]
    turn = Rotation.from_matrix(rotation).as_rotvec()
    return np.concatenate(
        [
            weights.ravel()[1:].clip(0, 1),
            turn,
            lengths,
            _irises(points, rotation[1]),
            points[list(LAYOUTS[mesh.LANDMARKS])].ravel(),
        ]
    )


def _irises(points: Array, line_of_sight: Array) -> Array:
    """The network's depth for an iris is a poor guess, so it is slid along the line of sight to the usual."""
    offset = points[mesh.IRISES].mean(0) - points[mesh.OUTER_EYE_CORNERS + mesh.INNER_EYE_CORNERS].mean(0)
    offset += line_of_sight * (_IRIS_DEPTH - offset[1]) / max(line_of_sight[1], 0.3)
    return offset[[0, 2]]
