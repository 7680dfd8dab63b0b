"""What is kept of each frame: the scores, the standard landmarks, the head's turn and the irises."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..face.geometry.landmarks import COUNT, LAYOUTS
from . import mesh
from .covering import CUES, read_cues
from .crop import Picture
from .curves import NAMES
from .landmarker import Landmarker
from .looking import Detection

_WIDTHS = (len(NAMES), 3 * COUNT, 3, 2, 1, CUES)
ROW = sum(_WIDTHS)

_SCORES = [1 + mesh.SHAPES.index(name) for name in NAMES]
_IRIS_DEPTH = -0.003  # metres behind the eye's corners


@dataclass(frozen=True, eq=False)
class Sightings:
    """A row for each frame that shows the face. Lengths are metres on a head of the usual size.

    `scores` and `landmarks` are as in `Readings`. `head` is rotation vectors against the picture's axes.
    `irises` is how far they lie to the left of and above the eyes' corners. `cues` tell a covered mouth.
    """

    scores: Array
    landmarks: Array
    head: Array
    irises: Array
    iris_radius: Array
    cues: Array

    @classmethod
    def of(cls, rows: Array) -> "Sightings":
        scores, points, head, irises, radius, cues = np.split(rows, np.cumsum(_WIDTHS)[:-1], axis=1)
        return cls(scores, points.reshape(-1, COUNT, 3), head, irises, radius[:, 0], cues)


def read_face(tracker: Landmarker, picture: Picture, detection: Detection) -> Array:
    """Return (ROW,), as `Sightings.of` takes it apart."""
    # The scores go wrong on a rolled face, so it is levelled first.
    scores, *_ = tracker.weights(detection.landmarks[mesh.EXPRESSIVE, :2] @ detection.square.axes.T)
    rotation, points = tracker.canonical.fit(detection.landmarks)
    parts = (
        scores.ravel()[_SCORES].clip(0, 1),
        points[list(LAYOUTS[mesh.LANDMARKS])].ravel(),
        Rotation.from_matrix(rotation).as_rotvec(),
        _irises(points, rotation[1]),
        [np.mean(points[mesh.IRIS_RIMS[0], 0] - points[mesh.IRIS_RIMS[1], 0]) / 2],
        read_cues(picture, detection),
    )
    return np.concatenate(parts)


def _irises(points: Array, line_of_sight: Array) -> Array:
    """Locate the irises.

    The network's depth for one is a poor guess, so it is slid along the line of sight to the usual.
    """
    offset = points[mesh.IRISES].mean(0) - points[mesh.OUTER_EYE_CORNERS + mesh.INNER_EYE_CORNERS].mean(0)
    offset += line_of_sight * (_IRIS_DEPTH - offset[1]) / max(line_of_sight[1], 0.3)
    return offset[[0, 2]]
