"""Whether a mix of shapes does an act, judged on the mesh as it plays and as one sees it from the front."""

from functools import cached_property

import numpy as np

from ..arrays import Array, Mask, lengths
from .acts import BLINKS, Act
from .geometry.anatomy import Anatomy
from .geometry.openings import EyeOpening, eye_opening, hollows
from .geometry.raster import FrontWindow, rasterise

# Shares of the distance between the eyes: the least that counts as each act.
_LEAST = {Act.JAW: 0.07, Act.BROWS: 0.02, Act.SMILE: 0.03, Act.PUCKER: 0.04}
_LEAST |= dict.fromkeys(BLINKS, 0.06)
AJAR = 0.08  # lips that are further apart at rest hang open
_USUAL_MOUTH = 0.6  # a narrower mouth is judged by its own width
_CORNER = 0.13  # the radius in which a corner of the mouth is watched
_EYE = (0.4, 0.25)  # how far the lids reach from the eye's centre, across and upwards
_BROW = (0.1, 0.7)  # from how far above the lid to how far
_HIDDEN = 0.03  # what lay this far behind the skin was out of sight
_SHALLOW = 0.04
_TORN_AREA = 0.02  # in that distance squared

_FILLED = 0.45  # of the lips' travel
_NOSE = 0.4  # of the way from the lips to the eyes
_EDGE = 0.6  # of a lip's travel
_SHOWING = 0.25  # of an eye: with more left bare, the lids have not shut
_STRETCH = 3.0  # of an edge's length
_FOLD = -0.2  # the cosine between a triangle's normals, before and after
_SLIT = 8.0  # a painted mouth stretches so much as it opens
_MOUTH_PIXELS = 32
_FAULTS = {
    Act.JAW: "hardly parts the lips",
    Act.BLINK_LEFT: "hardly moves the lid",
    Act.BLINK_RIGHT: "hardly moves the lid",
    Act.BROWS: "hardly lifts the brows",
    Act.SMILE: "hardly lifts the corners of the mouth",
    Act.PUCKER: "hardly rounds the lips",
}


class Verifier:
    """Judges mixes of one face's shapes, each given as (shapes,) weights."""

    def __init__(self, anatomy: Anatomy) -> None:
        self._anatomy = anatomy
        self._rig = anatomy.surface.rig
        self._size = anatomy.size
        self._mouth_size = min(anatomy.size, np.ptp(anatomy.location[2:4, 0]) / _USUAL_MOUTH)
        self._x, self._z = np.meshgrid(anatomy.middle + anatomy.across, anatomy.heights)

    def fault(self, act: Act, weights: Array, rest: Array | float = 0.0) -> str:
        """Return what is wrong with the weights, added to `rest`, as the end of a sentence; or nothing."""
        if act == Act.REST:
            return "leaves the mouth open" if self.gap(weights) > AJAR else ""
        points = self._posed(weights + rest)
        opening = self.eyes[BLINKS.index(act)] if act in BLINKS else None
        if opening is not None:
            if (showing := opening.showing(points)) > _SHOWING:
                return f"leaves {showing:.0%} of the eye open"
        elif self.amount(act, weights) < _LEAST[act]:
            return _FAULTS[act]
        if act == Act.JAW and not self._opens_the_mouth(points):
            return "stretches the lips and does not part them"
        return "tears the skin" if self.torn(points) > _TORN_AREA else ""

    def amount(self, act: Act, weights: Array) -> float:
        """Return how far the weights do the act, on its weaker side, over the distance between the eyes."""
        if act in (Act.JAW, Act.REST):
            return float(self._anatomy.partings @ weights) / self._size * (1 if act == Act.JAW else -1)
        motion = self._seen(weights)
        if act in BLINKS:
            return float(-motion[self._near_eye(BLINKS.index(act)), 2].min(initial=0)) / self._size
        size = self._size if act == Act.BROWS else self._mouth_size
        return min(self._on_side(act, motion, side) for side in (0, 1)) / size

    def does(self, act: Act, weights: Array) -> bool:
        """Return whether the weights move the right part the right way at all. This is quick."""
        return self.amount(act, weights) > _LEAST.get(act, AJAR) / 2

    def purity(self, act: Act, weights: Array) -> float:
        """Return the share of the squared motion that is the act's own, in place and in direction."""
        motion = self._seen(weights) ** 2
        anatomy = self._anatomy
        if act in BLINKS:
            own = motion[self._near_eye(BLINKS.index(act), 1.3)].sum()
        elif act == Act.BROWS:
            own = motion[self._brows(0) | self._brows(1), 2].sum()
        elif act in (Act.JAW, Act.REST):
            own = motion[anatomy.heights < anatomy.frame[0, 1] + _NOSE * anatomy.frame[1, 1], :, 1:].sum()
        else:
            own = motion[self._near_corner(0, 3) | self._near_corner(1, 3)].sum()
            own /= 1 + (self.amount(Act.JAW, weights) / _CORNER) ** 2
        return float(own / max(motion.sum(), 1e-30))

    def merit(self, act: Act, weights: Array) -> float:
        """Return how well they suit the act. A sneer lifts the corners too, but a smile spreads them."""
        amount = self.amount(act, weights)
        if act == Act.SMILE:
            amount = np.sqrt(max(amount, 0) * self.spread(weights))
        return float(amount * self.purity(act, weights) ** 2)

    def spread(self, weights: Array) -> float:
        """Return how far the corners of the mouth go outwards, on the weaker side, as `amount` would."""
        across = self._seen(weights)[..., 0]
        outwards = (_most(across[self._near_corner(side)] * (1 - 2 * side)) for side in (0, 1))
        return min(outwards) / self._mouth_size

    def gap(self, weights: Array) -> float:
        """Return how far apart the lips are, over the distance between the eyes."""
        lips = self._anatomy.lips
        return float(lips.gap + lips.partings @ weights) / self._size if lips else 0.0

    def fills_a_hollow(self, weights: Array) -> bool:
        """Return whether the lips close over a gap, however shallow, and do not only press together."""
        anatomy = self._anatomy
        window = anatomy.window
        middle = window.side // 2
        rises = self._seen(weights)[:, middle, 2] / window.pixel
        travel = np.ptp(rises)
        before = anatomy.raster.depths[:, middle]
        after = rasterise(self._posed(weights), anatomy.surface.triangles, window).depths[:, middle]
        hollow = hollows(before[:, None], round(2 * travel) + 3, self._size)[:, 0] > _SHALLOW * self._size
        covered = np.sum(hollow & (after < before - _SHALLOW * self._size))
        # A mouth with no depth is squeezed shut: the lips' edges are then rows apart, and not neighbours.
        lower, upper = (np.flatnonzero(each > _EDGE * each.max()) for each in (rises, -rises))
        squeezed = upper.min() - lower.max() - 1 if len(lower) and len(upper) and -rises.min() > 1 else 0
        return bool(max(covered, squeezed) > max(_FILLED * travel, 2))

    def torn(self, points: Array) -> float:
        """Return the area of skin, away from the lids and lips, that is folded over or pulled apart."""
        raster = self._anatomy.raster
        corners = raster.corners[self._plain_skin]
        others = np.roll(corners, 1, axis=1)
        before, after = (each.take(corners, 0) - each.take(others, 0) for each in (self._rig.neutral, points))
        stretched = (lengths(after) > _STRETCH * lengths(before) + _HIDDEN * self._size).any(1)
        old, new = (np.cross(each[:, 0], each[:, 1]) for each in (before, after))
        folded = np.sum(old * new, axis=1) < _FOLD * lengths(old) * lengths(new)
        return float(np.sum(stretched | folded) * (self._anatomy.window.pixel / self._size) ** 2)

    @cached_property
    def eyes(self) -> list[EyeOpening | None]:
        """The left and the right. One that is only painted on the skin is None."""
        anatomy = self._anatomy
        if anatomy.sight is None:
            return [None, None]
        return [eye_opening(anatomy.surface, at, self._size) for at in anatomy.location[:2]]

    @cached_property
    def _plain_skin(self) -> Mask:
        anatomy = self._anatomy
        corners = anatomy.location[2:4]
        neck = self._z < anatomy.location[4, 2] + _CORNER * self._size  # which an open jaw folds
        lips = (
            np.abs(self._z - corners[:, 2].mean())
            < (self.gap(np.zeros(len(self._rig.names))) / 2 + _CORNER) * self._size
        )
        lips &= np.abs(self._x - anatomy.middle) < np.ptp(corners[:, 0]) / 2 + _CORNER * self._size
        return anatomy.raster.shows(anatomy.surface.skin) & ~(
            neck | lips | self._near_eye(0) | self._near_eye(1)
        )

    def _on_side(self, act: Act, motion: Array, side: int) -> float:
        if act == Act.BROWS:
            return _most(motion[self._brows(side), 2])
        corner = motion[self._near_corner(side)]
        lips = self._anatomy.lips
        middle = motion[[lips.upper, lips.lower], len(motion) // 2].mean(0) if lips else np.zeros(3)
        if act == Act.PUCKER:  # the corners come in, or the lips go forward
            inwards = corner[:, 0] * (2 * side - 1)
            return _most(inwards) - _most(-inwards) + max(-middle[1], 0) / 4
        return _most(corner[:, 2]) - _most(-corner[:, 2]) - max(middle[2], 0) / 2

    def _opens_the_mouth(self, points: Array) -> bool:
        """Return whether, between the lips, one now sees what the face hid: teeth, a hollow or a lining."""
        anatomy = self._anatomy
        lips = anatomy.lips
        assert lips is not None
        edges = anatomy.raster.sample(points)[[lips.upper, lips.lower], anatomy.window.side // 2]
        window = FrontWindow(
            np.array([anatomy.middle, edges[:, 2].mean()]), np.ptp(edges[:, 2]), _MOUTH_PIXELS
        )
        if lips.gap > AJAR / 2 * self._size or not window.width:
            return bool(window.width)
        raster = rasterise(points, anatomy.surface.triangles, window)
        origins = raster.sample(self._rig.neutral)[:, _MOUTH_PIXELS // 2]
        columns, rows = (
            np.rint(anatomy.window.flatten(origins)).astype(int).clip(0, anatomy.window.side - 1).T
        )
        revealed = origins[:, 1] > anatomy.raster.depths[rows, columns] + _HIDDEN * self._size
        revealed |= ~raster.shows(anatomy.surface.skin)[:, _MOUTH_PIXELS // 2]
        revealed[1:] |= lengths(np.diff(origins, axis=0)) * _SLIT < window.pixel
        return bool(revealed.sum() * window.pixel > _LEAST[Act.JAW] / 2 * self._size)

    def _posed(self, weights: Array) -> Array:
        used = np.flatnonzero(weights)
        return self._rig.neutral + np.tensordot(weights[used], self._rig.deltas[used], axes=1)

    def _seen(self, weights: Array) -> Array:
        used = np.flatnonzero(weights)
        return np.tensordot(
            weights[used].astype(np.float32), np.moveaxis(self._anatomy.motion, -1, 0)[used], 1
        )

    def _near(self, place: Array, across: float, upwards: float) -> Mask:
        columns = ((self._x[:1] - place[0]) / across) ** 2
        return columns + ((self._z[:, :1] - place[2]) / upwards) ** 2 < self._size**2

    def _near_corner(self, side: int, reach: float = 1) -> Mask:
        radius = reach * _CORNER * max(self._mouth_size, 20 * self._anatomy.window.pixel) / self._size
        return self._near(self._anatomy.location[2 + side], radius, radius)

    def _near_eye(self, side: int, reach: float = 1) -> Mask:
        anatomy = self._anatomy
        lid = abs(anatomy.eyes[side, 2] - anatomy.location[side, 2]) if anatomy.eyes is not None else 0
        return self._near(anatomy.location[side], reach * _EYE[0], reach * (_EYE[1] + lid / self._size))

    def _brows(self, side: int) -> Mask:
        above = (self._z[:, :1] - self._anatomy.frame[:, 1].sum()) / self._size
        out = (self._x[:1] - self._anatomy.middle) * (1 - 2 * side) / self._size
        return ((above > _BROW[0]) & (above < _BROW[1])) & ((out > 0) & (out < 1))


def _most(values: Array) -> float:
    """Return nearly the greatest, and at least zero. A few pixels may lie on an edge."""
    rank = len(values) * 19 // 20
    return max(float(np.partition(values, rank)[rank]), 0.0) if len(values) else 0.0
