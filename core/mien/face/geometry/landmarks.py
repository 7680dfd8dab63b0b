"""The 68 landmarks that video trackers share: where each lies on a usual face, and how a face moves them.

The figures are rough proportions of an adult, set down for this purpose. They are only where a fit starts.
"""

from functools import cache

import numpy as np

from ...arrays import Array, Indices

COUNT = 68
_GROUPS = ["jaw"] * 17 + ["brow"] * 10 + ["nose"] * 9 + ["eye"] * 12 + ["lip"] * 20
NAMES = tuple(f"{group}_{number}" for number, group in enumerate(_GROUPS))
# The right half and the middle: a landmark, its twin, its part, and millimetres to the right, back and up.
_HALF = (
    (0, 16, "outline", 72, 72, -2),
    (1, 15, "outline", 71, 70, -22),
    (2, 14, "outline", 68, 66, -42),
    (3, 13, "outline", 63, 60, -61),
    (4, 12, "outline", 55, 48, -78),
    (5, 11, "outline", 44, 33, -92),
    (6, 10, "outline", 31, 18, -104),
    (7, 9, "chin", 16, 5, -112),
    (8, 8, "chin", 0, 1, -115),
    (17, 26, "brow", 58, 16, 15),
    (18, 25, "brow", 49, 5, 22),
    (19, 24, "brow", 37, -3, 24),
    (20, 23, "brow", 24, -8, 22),
    (21, 22, "brow", 12, -10, 18),
    (27, 27, "nose", 0, -9, 4),
    (28, 28, "nose", 0, -15, -9),
    (29, 29, "nose", 0, -22, -21),
    (30, 30, "nose", 0, -28, -33),
    (31, 35, "nose", 14, -9, -44),
    (32, 34, "nose", 7, -14, -46),
    (33, 33, "nose", 0, -17, -47),
    (36, 45, "eye_corner", 45, 10, 0),
    (37, 44, "lid_upper", 37, 1, 4),
    (38, 43, "lid_upper", 26, 1, 4),
    (39, 42, "eye_corner", 17, 5, -1),
    (40, 47, "lid_lower", 26, 2, -4),
    (41, 46, "lid_lower", 37, 3, -4),
    (48, 54, "mouth_corner", 26, 1, -69),
    (49, 53, "lip_upper", 17, -9, -64),
    (50, 52, "lip_upper", 7, -15, -61),
    (51, 51, "lip_upper", 0, -16, -62),
    (57, 57, "lip_lower", 0, -13, -78),
    (58, 56, "lip_lower", 8, -12, -77),
    (59, 55, "lip_lower", 17, -7, -74),
    (60, 64, "mouth_corner", 22, 0, -69),
    (61, 63, "lip_upper_inner", 8, -10, -68),
    (62, 62, "lip_upper_inner", 0, -11, -68),
    (66, 66, "lip_lower_inner", 0, -11, -69),
    (67, 65, "lip_lower_inner", 8, -10, -69),
)
_ROWS = sorted(
    {
        landmark: (landmark, twin, part, side * right, back, up)
        for one, other, part, right, back, up in _HALF
        for landmark, twin, side in ((other, one, 1), (one, other, -1))
    }.values()
)
PARTS = tuple(row[2] for row in _ROWS)
TWINS: Indices = np.array([row[1] for row in _ROWS])
USUAL_FACE: Array = np.array([row[3:] for row in _ROWS]) / 1000  # in a rig's axes
FACING_LIPS: Indices = np.array([[61, 67], [62, 66], [63, 65]])  # they touch when the mouth is shut
_SIZE_SPREADS = np.array([0.03, 0.03, 0.03])
_HINGE = np.array([0, 0.08, -0.025])

# For each layout by its count of points: which of them is each landmark, or -1.
_MESH = (
    *(127, 234, 93, 132, 58, 136, 150, 176, 152, 400, 379, 365, 288, 361, 323, 454, 356),
    *(70, 63, 105, 66, 107, 336, 296, 334, 293, 300, 168, 197, 5, 4, 98, 97, 2, 326, 327),
    *(33, 160, 158, 133, 153, 144, 362, 385, 387, 263, 373, 380),
    *(61, 40, 37, 0, 267, 270, 291, 321, 314, 17, 84, 91, 78, 82, 13, 312, 308, 317, 14, 87),
)
LAYOUTS: dict[int, tuple[int, ...]] = {
    66: (*range(48), 58, *range(48, 53), 62, *range(53, 58), -1, 59, 60, 61, -1, 63, 64, 65),  # OpenSeeFace
    68: tuple(range(COUNT)),  # dlib, OpenFace and Py-Feat
    70: tuple(range(COUNT)),  # OpenPose, with the pupils
    468: _MESH,  # MediaPipe
    478: _MESH,  # with the irises
}


def part(*words: str) -> Array:
    """Return 1 for each landmark whose part's name starts with one of the words, and else 0."""
    return np.array([name.startswith(words) for name in PARTS], float)


@cache
def usual_moves() -> Array:
    """Return (moves, landmarks, 3): the ways in which a face moves, each at a size that is usual for it."""
    x, _, z = USUAL_FACE.T * 1000
    outward = np.sign(x)
    to_corner = part("lip", "mouth") * np.minimum(np.abs(x) / 24, 1)
    upper, lower = (part(lip) * (1 - to_corner**2 / 2) for lip in ("lip_upper", "lip_lower"))
    jaw = part("chin") + part("outline") * np.clip(-z / 100, 0, 1) + lower + 0.45 * part("mouth")
    outer_brow = part("brow") * (np.abs(x) - 12) / 46

    def move(share: Array, left: Array | float = 0, back: float = 0, up: float = 0) -> Array:
        return share[:, None] * np.column_stack(np.broadcast_arrays(left, back, up + 0 * x)) / 1000

    paired = [
        move(to_corner, 4 * outward, 3),
        move(to_corner**2, 0, 1.5, 3),
        move(upper, 0, 0, 2),
        move(lower, 0, 0, 3),
        move(outer_brow, 0, 0, 3),
        move(part("brow") - outer_brow, 0, 0, 3),
        move(part("brow") - outer_brow, 1.5 * outward),
        move(part("lid_upper"), 0, 0, 3),
        move(part("lid_lower"), 0, 0, 1),
    ]
    central = [
        0.08 * jaw[:, None] * np.cross([1, 0, 0], USUAL_FACE - _HINGE),
        move(jaw, 1),
        move(jaw, 0, 1),
        move(part("lip", "mouth"), 1.5),
        move(part("lip"), 0, 1.5),
        move(upper * (1 - part("lip_upper_inner")), 0, 0, 1),
        move(lower * (1 - part("lip_lower_inner")), 0, 0, 1.5),
        move(part("nose") * (z < -40), 0, 0, 1),
    ]
    lopsided = [0.4 * both * np.clip(x / 20, -1, 1)[:, None] for both in paired]
    return np.array(central + paired + lopsided)


@cache
def likeness_precision() -> Array:
    """Return (3 * landmarks, 3 * landmarks): the inverse covariance of a person's face about the usual one.

    Faces differ smoothly and alike on both sides, and trackers disagree most on where the outline is. An
    expression that lasts the whole take counts as part of the face.
    """
    apart = np.sum((USUAL_FACE[:, None] - USUAL_FACE) ** 2, axis=2)
    own = 1.5e-3 + 4e-3 * part("outline", "chin")
    either_side = np.kron(3e-3**2 * np.exp(-apart / (2 * 0.025**2)) + np.diag(own**2), np.eye(3))
    mirror = np.kron(np.eye(COUNT)[TWINS], np.diag([-1, 1, 1]))
    held = usual_moves().reshape(-1, 3 * COUNT)
    # Width, depth and height have a prior of their own, so that no small feature has a large say in them.
    sizes = (np.eye(3)[:, None] * (USUAL_FACE - USUAL_FACE.mean(0))).reshape(3, -1)
    gauges = np.linalg.pinv(sizes) / _SIZE_SPREADS
    details = np.linalg.inv(either_side + 0.9 * either_side @ mirror + held.T @ held + sizes.T @ sizes)
    return details + gauges @ gauges.T
