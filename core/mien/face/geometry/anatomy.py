"""Where a face's eyes, mouth and chin are, whatever its proportions, and what its shapes are seen to do."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Mask, lengths
from ...errors import MienError
from ...rig import Rig
from .eyes import Eyes, blink_closing, find_eyes, lid_closings
from .front_view import face_frame
from .lips import LIP, LipLine, find_lips, middle_rises, with_drawn_mouth
from .openings import Surface
from .raster import FrontWindow, Raster, rasterise
from .shape_statistics import shape_statistics
from .surface import motion_share, raster_blend

_PIXELS = 144
_CHIN_PIXELS = 25
_ONE_SIDED = 0.75  # of a shape's squared motion
# Shares of the distance between the eyes.
_FACE = 1.1  # how far from the middle the face reaches
_BROW_RISE = 0.1  # how far above the lids' edges the brows begin
_CHIN_BELOW = 0.3
_PROPORTIONS = (0.4, 1.8)  # how far below the eyes a mouth may be
# Shares of the way from the mouth to the lids' edges.
_CHEEK_TOP = 0.62
_NECK = 0.35  # how far behind the lips it lies
_NEAR = 0.7  # of that, or of the distance between the eyes if that is more
_TOUCHES = 0.1  # of a shape's greatest move


@dataclass(frozen=True, eq=False)
class Anatomy:
    """`motion` (rows, columns, 3, shapes) is what the `raster` sees of the `surface` through the `window`.

    `sight` and `lips` are None where nothing shows them. `closings` (shapes, 2) is how much of each eye each
    shape covers.
    """

    surface: Surface
    window: FrontWindow
    raster: Raster
    motion: Array
    sight: Eyes | None
    lips: LipLine | None
    closings: Array

    @property
    def middle(self) -> float:
        return float(self.window.centre[0])

    @property
    def across(self) -> Array:
        return self.window.steps

    @property
    def heights(self) -> Array:
        return self.window.centre[1] + self.window.steps

    @property
    def eyes(self) -> Array | None:
        """(2, 3): the edges of the left and right upper lids."""
        return self.sight.lids if self.sight else None

    @property
    def mouth(self) -> float | None:
        """The height of the lips."""
        return self.lips.height if self.lips else None

    @property
    def size(self) -> float:
        """The distance between the eyes, or a guess at it."""
        return self.sight.size if self.sight else self.window.width / 2

    @property
    def partings(self) -> Array:
        """(shapes,): how far each parts the lips."""
        return self.lips.partings if self.lips else np.zeros(len(self.closings))

    @property
    def chins(self) -> Array:
        """(shapes,): how far each lowers what lies well below the lips."""
        lower = self.lips.lower + LIP if self.lips else 0
        return -middle_rises(self.motion)[max(lower - round(_CHIN_BELOW * self.size / self.window.pixel), 0)]

    @property
    def frame(self) -> Array:
        """(2, 2), in X and Z: the middle of the lips; then how far apart the eyes are, and how far above."""
        lids = None if self.eyes is None else self.eyes[0, 2]
        mouth = self.mouth
        if mouth is None:
            mouth = (self.heights.mean() if lids is None else lids) - self.size
        return np.array([[self.middle, mouth], [self.size, self.size if lids is None else lids - mouth]])

    @property
    def has_drawn_mouth(self) -> bool:
        """Whether the mouth is a loose part that lies on the skin, and opens over a still chin."""
        rows = [self.lips.upper, self.lips.lower] if self.lips else []
        return bool(rows) and not self.raster.shows(self.surface.skin)[rows, _PIXELS // 2].any()

    @property
    def is_sure(self) -> bool:
        """Whether the eyes and the mouth were found, and two witnesses or their proportions agree."""
        if self.sight is None or self.lips is None:
            return False
        return self.sight.sure or bool(_PROPORTIONS[0] < self.frame[1, 1] / self.size < _PROPORTIONS[1])

    @cached_property
    def location(self) -> Array:
        """(5, 3): the left and right eye, the left and right corner of the mouth, and the chin.

        What was not found is put where a person has it.
        """
        (middle, mouth), (size, rise) = self.frame
        sides = np.array([0.5, -0.5])
        eyes = self.sight.centres[:, ::2] if self.sight else np.c_[middle + size * sides, [mouth + rise] * 2]
        corners = self.lips.corners if self.lips else np.c_[middle + 0.75 * size * sides, [mouth] * 2]
        chin = self._chin(middle, mouth - (self.lips.gap / 2 if self.lips else 0), rise)
        places = np.vstack([eyes, corners, [middle, chin]])
        seen = self.raster.sample(self.surface.rig.neutral)[self.raster.met]
        depths = [seen[lengths(seen[:, ::2] - place).argmin(), 1] for place in places]
        if self.sight:
            depths[:2] = self.sight.centres[:, 1]
        return np.insert(places, 1, depths, axis=1)

    def _chin(self, middle: float, lip: float, rise: float) -> float:
        """Return the height below the lower lip at which the face's profile falls back to the neck."""
        below = FrontWindow(np.array([middle, lip - (0.5 + _CHIN_BELOW / 3) * rise]), rise, _CHIN_PIXELS)
        raster = rasterise(self.surface.rig.neutral, self.surface.skin_triangles, below)
        profile = raster.depths[::-1, below.side // 2]
        neck = ~(profile < np.minimum.accumulate(profile) + _NECK * rise)
        return float(below.centre[1] - below.steps[neck.argmax() if neck.any() else below.side * 2 // 3])

    def moves_the_face(self, shape: int) -> bool:
        """Return whether a shape moves anything near the eyes, the mouth or the chin."""
        moves = lengths(self.surface.rig.deltas[shape])
        return bool(moves[self._near_the_face].max(initial=0) > _TOUCHES * moves.max())

    @cached_property
    def _near_the_face(self) -> Mask:
        reach = _NEAR * self.frame[1].max()
        return np.any([lengths(self.surface.rig.neutral - place) < reach for place in self.location], axis=0)

    def region(self, height: float) -> str:
        """Return whether a shape that acts at this height is of the "mouth", the "eyes" or the "brows"."""
        if self.eyes is None:
            top = (
                self.heights.mean() - 0.3 * self.size if self.mouth is None else self.mouth + 0.7 * self.size
            )
            return "mouth" if height < top else "brows"
        lids = self.eyes[0, 2]
        mouth = self.frame[0, 1]
        if height < mouth + _CHEEK_TOP * (lids - mouth):
            return "mouth"
        return "eyes" if height < lids + _BROW_RISE * self.size else "brows"

    def side(self, delta: Array, places: Array, areas: Array) -> str:
        """Return the side, "L" or "R", that a shape of this (vertices, 3) `delta` keeps to, if it does."""
        share = np.square(lengths(delta), dtype=float) * areas
        left = share @ (places[:, 0] > self.middle) / max(share.sum(), 1e-300)
        return "L" if left > _ONE_SIDED else "R" if left < 1 - _ONE_SIDED else ""

    def seen(self, shape: int) -> tuple[float, float, Array] | None:
        """Return how far out and how high a shape acts, and which way; on the face, and not on its ears."""
        motion = self.motion[..., shape] * (np.abs(self.across) < _FACE * self.size)[:, None]
        share = motion_share(lengths(motion), np.ones(1))
        if not share.any():
            return None
        return share.sum(0) @ np.abs(self.across), share.sum(1) @ self.heights, np.tensordot(share, motion, 2)

    def widenings(self) -> Array:
        """Return how far each draws the lips apart sideways, shape (shapes,). Below zero, it rounds them."""
        rows = np.abs(self.heights - (self.mouth or 0)) < 0.08 * self.size
        columns = np.sign(self.across) * (np.abs(self.across) < 0.45 * self.size)
        return columns @ self.motion[rows, :, 0].sum(0) / max(rows.sum() * np.abs(columns).sum(), 1)


def find_anatomy(rig: Rig, shapes: Mask, blinks: Mask, mouths: Mask, unknown: Mask) -> Anatomy:
    """Return what these `shapes` show. Some are named as `blinks` or as `mouths`, and some are `unknown`."""
    centre, width, moving = face_frame(rig, shapes)
    given = np.array(rig.setup.location) if rig.setup.location else None
    surface = Surface.of(rig, shapes, moving, FrontWindow(centre, width, _PIXELS))
    centre[0] = _middle(surface, centre, width) if given is None else given[:2, 0].mean()
    if given is not None:  # the shapes may all be the eyes', or all the mouth's
        low = min(centre[1] - width / 2, given[:, 2].min())
        high = max(centre[1] + width / 2, given[:, 2].max())
        centre[1] = (low + high) / 2
        width = high - low
    window = FrontWindow(centre, width, _PIXELS)
    raster = rasterise(rig.neutral, surface.triangles, window)
    if not raster.met.any():
        raise MienError("nothing of the face is seen from the front")
    depths = rasterise(rig.neutral, surface.skin_triangles, window).depths
    raster = with_drawn_mouth(raster, surface, window, depths, shapes)
    blend = raster_blend(raster, len(rig.neutral)).astype(np.float32)
    motion = np.zeros((len(shapes), _PIXELS, _PIXELS, 3), np.float32)
    for shape in np.flatnonzero(shapes):
        motion[shape] = (blend @ rig.deltas[shape]).reshape(_PIXELS, _PIXELS, 3)
    motion = np.moveaxis(motion, 0, -1)

    rises = middle_rises(motion)
    partings = np.pad(rises[2 * LIP :] - rises[: -2 * LIP], ((LIP, LIP), (0, 0)))
    closings = lid_closings(surface, window, motion, partings, shapes & (blinks | unknown))
    eyes = find_eyes(surface, window, motion, blinks & shapes, closings)
    for shape in np.flatnonzero(shapes & blinks):
        closings[shape] = blink_closing(motion, shape, window)
    named = shape_statistics(rig).centres[mouths & shapes, 2]
    hint = float(np.median(named)) if len(named) else None
    lips = find_lips(window, depths, motion, eyes, None if given is None else given[2:4], hint)
    return Anatomy(surface, window, raster, motion, eyes, lips, closings)


def _middle(surface: Surface, centre: Array, width: float) -> float:
    """Return the X halfway across the skin, since the shapes themselves may all be on one side."""
    rig = surface.rig
    level = surface.skin & (np.abs(rig.neutral[:, 2] - centre[1]) < width / 4)
    if not level.any() or np.ptp(rig.neutral[level, 0]) < width / 2:
        return float(centre[0])
    middle = float(rig.neutral[level, 0].min() + rig.neutral[level, 0].max()) / 2
    return middle if abs(middle - centre[0]) < width / 2 else float(centre[0])
