"""What each of ARKit's shapes should do to a face, going by its landmarks and by Mien's own head."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, Indices
from ..face.geometry.proxy import reference_face
from ..face.names.vocabulary import without_side
from .landmarks import PIXELS, DepthMap, Landmarks, Opening

# The landmarks of the reference face, in metres.
_EYE_X, _MOUTH_X = 0.0305, 0.0245
_CHIN, _MOUTH, _NOSE, _LOWER_LID, _UPPER_LID, _BROW = -0.098, -0.0595, -0.029, -0.0105, 0.0115, 0.029
_CURL = 0.0026  # how far the corners of its mouth rise
_BLURRED = 0.002  # its points this near to the line of the lips are a mix of both
_LIPS_APART = 0.006

_CALMER_BROWS = 0.7  # the reference is a cartoon, and its brows go further than a person's
_BROW_OVER_LID = 0.24  # of the distance between the eyes
# How far the upper and the lower lid go towards each other, as shares of the opening.
_LIDS = {"eyeBlink": (0.95, 0.05), "eyeSquint": (0.08, 0.35), "eyeWide": (-0.3, -0.05)}
_LID_REACH = (0.5, 0.35)  # how far the skin follows, above and below, as shares of the eye's width
_EYEBALL = 0.5  # its radius, as a share of the eye's width


class Targets:
    """The motion of each shape at some `pixels` of a face."""

    def __init__(self, skin: DepthMap, landmarks: Landmarks, pixels: Indices) -> None:
        self._skin = skin
        self._marks = landmarks
        self._rows, self._columns = np.divmod(pixels, PIXELS)
        rise = landmarks.eye_row - landmarks.mouth.middle.mean()
        self.scale = skin.pixel * float(np.sqrt(landmarks.eye_distance / (2 * _EYE_X) * rise / -_MOUTH))
        reference = reference_face()
        known = np.unique(reference.triangles)
        x, z = reference.neutral[known, ::2].T
        z = z - _CURL * np.minimum((x / _MOUTH_X) ** 2, 1) * np.interp(z, (_CHIN, _MOUTH, _NOSE), (0, 1, 0))
        clear = (np.abs(z - _MOUTH) > _BLURRED) | (np.abs(x) > _MOUTH_X)
        distances, nearest = KDTree(_parted(x, z)[clear]).query(_parted(*self._on_reference()), 4)
        shares = 1 / (distances + 1e-3) ** 2
        fading = np.interp(distances[:, :1], (0.008, 0.016), (1, 0))
        self._nearest = known[clear][nearest]
        self._shares = fading * shares / shares.sum(1, keepdims=True)

    def motion(self, name: str) -> Array:
        """Return the named shape's motion, shape (pixels, 3)."""
        stem = without_side(name)
        if stem in _LIDS and self._marks.eyes:
            return self._lids(self._marks.eyes[name.endswith("Right")], *_LIDS[stem])
        delta = reference_face().deltas[reference_face().names.index(name)]
        size = self.scale * (_CALMER_BROWS if name.startswith("brow") else 1)
        return size * np.einsum("pk,pki->pi", self._shares, delta[self._nearest])

    def _on_reference(self) -> tuple[Array, Array]:
        marks = self._marks
        mouth = self._marks.mouth
        line = float(mouth.middle[len(mouth.middle) // 2])
        curl = np.interp(self._columns, mouth.columns, _smooth(mouth.columns, mouth.middle) - line)
        rows = self._rows - curl * np.interp(self._rows, (marks.chin_row, line, marks.nose_row), (0, 1, 0))
        half = max((np.max(eye.upper - eye.lower) / 2 for eye in marks.eyes), default=marks.eye_distance / 12)
        brow = marks.eye_row + half + _BROW_OVER_LID * marks.eye_distance
        lower = max(marks.eye_row - half, marks.nose_row + 1)
        ours = [marks.chin_row, line, marks.nose_row, lower, marks.eye_row + half, brow]
        theirs = [_CHIN, _MOUTH, _NOSE, _LOWER_LID, _UPPER_LID, _BROW]
        beyond = self._skin.pixel / self.scale * PIXELS
        z = np.interp(
            rows, [ours[0] - PIXELS, *ours, brow + PIXELS], [_CHIN - beyond, *theirs, _BROW + beyond]
        )
        across = np.abs(self._columns - marks.centre)
        by_eyes = across * 2 * _EYE_X / marks.eye_distance
        corner = float(np.ptp(mouth.columns)) / 2
        cheek = 1.2 * marks.eye_distance
        by_mouth = np.interp(across, (0, corner, cheek, 4 * cheek), (0, _MOUTH_X, 2.4 * _EYE_X, 9.6 * _EYE_X))
        x = by_eyes + (by_mouth - by_eyes) * np.interp(z, (_MOUTH, _LOWER_LID), (1, 0))
        return np.copysign(x, self._columns - marks.centre), z

    def _lids(self, eye: Opening, down: float, up: float) -> Array:
        """Slide the lids over the eyeball, taking less of the skin along the further it is from them."""
        width = len(eye.columns)
        pixel = self._skin.pixel
        upper, lower = (
            np.interp(self._columns, eye.columns, _smooth(eye.columns, edge, 4))
            for edge in (eye.upper, eye.lower)
        )
        past_corner = np.maximum(np.abs(self._columns - eye.columns.mean()) - width / 2, 0)
        gap = (upper - lower) * np.interp(past_corner, (0, width / 8), (1, 0))
        above = self._rows > (upper + lower) / 2
        away = np.where(above, (self._rows - upper) / _LID_REACH[0], (lower - self._rows) / _LID_REACH[1])
        rise = gap * np.where(above, -down, up) * np.cos(np.pi / 2 * np.clip(away / width, 0, 1)) ** 2
        height = self._rows - eye.middle.mean()
        radius = _EYEBALL * width
        before, after = (np.minimum(each**2, radius**2) / (2 * radius) for each in (height, height + rise))
        return pixel * np.column_stack([0 * rise, after - before, rise])


def _parted(x: Array, z: Array) -> Array:
    """Give places a third coordinate that holds the lips apart, so that neither takes the other's motion."""
    between_corners = np.interp(np.abs(x), (0.8 * _MOUTH_X, 1.1 * _MOUTH_X), (1, 0))
    return np.column_stack([x, z, _LIPS_APART * np.sign(z - _MOUTH) * between_corners])


def _smooth(columns: Indices, rows: Array | Indices, degree: int = 2) -> Array:
    return np.polynomial.Polynomial.fit(columns, rows, min(degree, len(columns) - 1))(columns)
