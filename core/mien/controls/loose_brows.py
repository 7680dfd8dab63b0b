"""Poses for brows that are loose parts over the skin, where a picture of the skin shows nothing move."""

import numpy as np

from ..arrays import Array, lengths
from .bones import Bones
from .dials import Pose
from .fitting import PoseFitter
from .landmarks import DepthMap
from .portrait import Portrait

# How far each pose lifts the brows, as a share of the distance between the eyes.
_LIFTS = {"browUp": 0.12, "browDown": -0.07}
_CLEAR = 0.2  # of its lift: how far a brow also comes forward, since few bones cannot fit it to the skin
_MOVED = 0.2  # of a dial's greatest move
_REACH = 0.9  # of the distance between the eyes: how far above them a brow may be


def loose_brow_poses(bones: Bones, portrait: Portrait) -> dict[str, Pose]:
    """Return poses that lift and lower them bodily; or none, if no control carries such a part."""
    marks = portrait.landmarks
    size = marks.eye_distance * portrait.skin.pixel
    above = (portrait.points[:, 2] - portrait.skin.corner[1] - marks.eye_row * portrait.skin.pixel) / size
    loose = (portrait.parts != portrait.skin_part) & ~portrait.sunk & (above > 0) & (above < _REACH)
    travel = lengths(bones.moves)
    moved = travel > _MOVED * travel.max(1, keepdims=True)
    carrying = ~np.any(moved & ~loose, axis=1) & [dial.kind == "location" for dial in bones.dials]
    if not carrying.any():
        return {}
    brows = moved[carrying].any(0)
    effects: Array = bones.moves[:, brows].reshape(len(moved), -1).astype(float)
    limits = np.array([(dial.least, dial.most) for dial in bones.dials])
    fitter = PoseFitter(effects, limits, np.zeros(len(effects)))
    points = portrait.points[brows]
    fitted = {
        name: fitter.fit(_lifted(points, lift * size, portrait.skin), carrying)
        for name, lift in _LIFTS.items()
    }
    return {name: bones.pose(values) for name, values in fitted.items() if values.any()}


def _lifted(points: Array, rise: float, skin: DepthMap) -> Array:
    """Return the moves, in one row, that raise these points along the skin and never into it."""
    moves = np.tile([0, 0, rise], (len(points), 1))
    before, after = (skin.depths[skin.pixels_at(each)] for each in (points, points + moves))
    on_skin = np.isfinite(before) & np.isfinite(after)
    moves[on_skin, 1] = np.minimum(after[on_skin] - before[on_skin], 0) - _CLEAR * abs(rise)
    return moves.ravel()
