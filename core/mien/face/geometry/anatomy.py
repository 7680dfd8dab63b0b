"""Where a face's eyes and mouth are, whatever its proportions, from what its shapes are seen to do."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Indices, Mask, lengths
from ...rig import Rig
from .front_view import face_frame
from .shape_statistics import shape_statistics
from .surface import first_hits, motion_share

_RAYS = 144
_LIP = 3  # rays from the line of the lips to a place on each
_LEAST_PARTING = 0.012  # of the frame
_MIDDLE = 0.55  # of its greatest drop: a blink moves the middle of the face less than this
_OVERRUNS = 0.55  # of a lid's squared drop: this much lands on what does not fall with it
_CREASE = 0.35  # of a lid's drop
_LOOSE = 0.97
_ROLLS_OUT = 1.4  # a loose lid shows this much more of itself when it is shut; a loose brow shows no more
_LEAST_LID = 0.02  # of the frame: how far a lid must fall
_ONE_SIDED = 0.75  # of a shape's squared motion
_FACE = 1.1  # of the distance between the eyes: how far from the middle the face reaches
_BROW_RISE = 0.1  # of the distance between the eyes: how far above the lids' edges the brows begin
_CHEEK_TOP = 0.62  # of the way from the mouth to the lids' edges


@dataclass(frozen=True, eq=False)
class Anatomy:
    """`motion` (rows, columns, 3, shapes) is what rays see at `heights`, and `across` from the `middle`.

    `eyes` (2, 3) are the left and right upper lids' edges, and `mouth` the height of the lips; either is None
    if no shape shows it. `size` is the distance between the eyes, or a guess at it. For each shape,
    `closings` (shapes, 2) is how much of each eye it covers, `partings` how far it parts the lips, and
    `chins` how far it lowers what lies well below them.
    """

    middle: float
    across: Array
    heights: Array
    motion: Array
    eyes: Array | None
    mouth: float | None
    size: float
    closings: Array
    partings: Array
    chins: Array

    @property
    def frame(self) -> Array:
        """(2, 2), in X and Z: the middle of the lips; then how far apart the eyes are, and how far above."""
        lids = None if self.eyes is None else self.eyes[0, 2]
        mouth = (
            self.mouth
            if self.mouth is not None
            else (self.heights.mean() if lids is None else lids) - self.size
        )
        return np.array([[self.middle, mouth], [self.size, self.size if lids is None else lids - mouth]])

    def region(self, height: float) -> str:
        """Whether a shape that acts at this height is of the "mouth", the "eyes" or the "brows"."""
        if self.eyes is None:
            top = (
                self.heights.mean() - 0.3 * self.size if self.mouth is None else self.mouth + 0.7 * self.size
            )
            return "mouth" if height < top else "brows"
        lids, mouth = self.eyes[0, 2], self.frame[0, 1]
        if height < mouth + _CHEEK_TOP * (lids - mouth):
            return "mouth"
        return "eyes" if height < lids + _BROW_RISE * self.size else "brows"

    def side(self, delta: Array, places: Array, areas: Array) -> str:
        """The side, "L" or "R", that a shape of this (vertices, 3) `delta` keeps to, if it does."""
        share = np.square(lengths(delta), dtype=float) * areas
        left = share @ (places[:, 0] > self.middle) / max(share.sum(), 1e-300)
        return "L" if left > _ONE_SIDED else "R" if left < 1 - _ONE_SIDED else ""

    def seen(self, shape: int) -> tuple[float, float, Array] | None:
        """How far out and how high a shape acts, and which way; on the face, and not on its ears."""
        motion = self.motion[..., shape] * (np.abs(self.across) < _FACE * self.size)[:, None]
        share = motion_share(lengths(motion), np.ones(1))
        if not share.any():
            return None
        return share.sum(0) @ np.abs(self.across), share.sum(1) @ self.heights, np.tensordot(share, motion, 2)

    def widenings(self) -> Array:
        """(shapes,): how far each draws the lips apart sideways. Below zero, it rounds them."""
        rows = np.abs(self.heights - (self.mouth or 0)) < 0.08 * self.size
        columns = np.sign(self.across) * (np.abs(self.across) < 0.45 * self.size)
        return columns @ self.motion[rows, :, 0].sum(0) / max(rows.sum() * np.abs(columns).sum(), 1)


def find_anatomy(rig: Rig, shapes: Mask, blinks: Mask, unknown: Mask) -> Anatomy:
    """From these `shapes`. Those named as `blinks` show the eyes; failing them, any `unknown` one may."""
    centre, width, triangles = face_frame(rig, shapes)
    middle = centre[0] = _middle(rig, triangles, centre, width)
    hits = first_hits((rig.neutral[:, ::2] - centre) / width + 0.5, rig.neutral[:, 1], triangles, _RAYS)
    motion = np.zeros((len(shapes), _RAYS, _RAYS, 3), np.float32)
    for shape in np.flatnonzero(shapes):
        motion[shape] = (hits @ rig.deltas[shape]).reshape(_RAYS, _RAYS, 3)
    motion = np.moveaxis(motion, 0, -1)
    steps = ((np.arange(_RAYS) + 0.5) / _RAYS - 0.5) * width
    heights, rises = centre[1] + steps, motion[:, _RAYS // 2 - 2 : _RAYS // 2 + 2, 2].mean(1)

    jumps = np.zeros_like(rises)
    jumps[_LIP:-_LIP] = rises[2 * _LIP :] - rises[: -2 * _LIP]
    closings = np.zeros((len(shapes), 2))
    for shape in np.flatnonzero(shapes & (blinks | unknown)):
        drops = -motion[:, :, 2, shape].clip(max=0) / width * _RAYS
        if blinks[shape]:
            closings[shape] = _closing(drops, 0)
        elif _falls_like_a_lid(drops, jumps / width * _RAYS):
            closings[shape] = _closing(drops, _OVERRUNS)
        if not blinks[shape] and closings[shape].any() and shape_statistics(rig).loose[shape] > _LOOSE:
            posed = rig.neutral + rig.deltas[shape]
            after = first_hits((posed[:, ::2] - centre) / width + 0.5, posed[:, 1], triangles, _RAYS)
            shown = [np.sum((each @ rig.deltas[shape, :, 2]).clip(max=0) ** 2) for each in (hits, after)]
            closings[shape] *= shown[1] > _ROLLS_OUT * shown[0]
    lids = blinks if (blinks & shapes).any() else closings.any(1)
    best = int(np.argmax((closings.max(1) + 1) * (lids & shapes)))
    eyes = _eyes(rig, best, motion[..., best], heights, middle) if (lids & shapes).any() else None
    size = 0.5 * width if eyes is None else float(eyes[0, 0] - eyes[1, 0])

    if eyes is None:  # a brow rises off still skin too, but only a lip falls away
        jumps[_LIP:][rises[:-_LIP] > -0.2 * jumps[_LIP:]] = 0
    else:
        jumps[heights > eyes[:, 2].min() - 0.25 * size] = 0
    scores = np.convolve(np.sum(jumps.clip(0) ** 2, axis=1), np.ones(2 * _LIP - 1), "same")
    row = int(scores.argmax())
    mouth = float(heights[row]) if jumps[row].max() > _LEAST_PARTING * width else None
    chins = -rises[max(row - round(0.3 * size / width * _RAYS), 0)]
    partings = jumps[row] * (mouth is not None)
    return Anatomy(middle, steps, heights, motion, eyes, mouth, size, closings, partings, chins)


def _middle(rig: Rig, triangles: Indices, centre: Array, width: float) -> float:
    """Halfway across the largest part that moves, since the shapes themselves may all be on one side."""
    measured, moving = shape_statistics(rig), np.unique(triangles)
    skin = measured.parts == np.bincount(measured.parts[moving], measured.areas[moving]).argmax()
    level = skin & (np.abs(rig.neutral[:, 2] - centre[1]) < width / 2)
    if not level.any() or np.ptp(rig.neutral[level, 0]) < width / 2:
        return float(centre[0])
    middle = float(rig.neutral[level, 0].min() + rig.neutral[level, 0].max()) / 2
    return middle if abs(middle - centre[0]) < width / 2 else float(centre[0])


def _falls_like_a_lid(drops: Array, partings: Array) -> bool:
    """Far enough, to one side of the middle, and above any wider parting of the lips. Both are in rays."""
    row, column = np.unravel_index(drops.argmax(), drops.shape)
    above = partings.max() < drops.max() or row - partings.max(1).argmax() > abs(column - _RAYS // 2) / 2
    return bool(above and drops.max() > max(_LEAST_LID * _RAYS, drops[:, _RAYS // 2].max() / _MIDDLE))


def _closing(drops: Array, least: float) -> Array:
    """(2,), left and right: how much the picture of `drops`, in rays, runs over what lies below it.

    A lid lands on an eye that stays still. A brow or a lip's corner slides, and takes the skin below along.
    """
    drops = np.hstack([_below_the_crease(half) for half in np.hsplit(drops, 2)])
    landings = np.rint(np.arange(_RAYS)[:, None] - drops).clip(0).astype(int)
    overruns = (drops - np.take_along_axis(drops, landings, axis=0)).clip(0)
    covered, fallen = (
        np.sum(each.reshape(_RAYS, 2, -1) ** 2, axis=(0, 2))[::-1] for each in (overruns, drops)
    )
    shares = covered / np.maximum(fallen, 1e-30)
    return shares * covered**0.25 * (shares > least)


def _below_the_crease(drops: Array) -> Array:
    """Some blinks bring the brow down too, which is no part of the lid."""
    row, column = np.unravel_index(drops.argmax(), drops.shape)
    still = drops[row : row + round(2 * float(drops.max())) + 1, column] < _CREASE * drops.max()
    crease = row + int(still.argmax()) if still.any() else len(drops)
    return drops * (np.arange(len(drops)) <= crease)[:, None]


def _eyes(rig: Rig, lid: int, picture: Array, heights: Array, middle: float) -> Array:
    """The place of the edge of this lid, and its mirror image."""
    share = motion_share(lengths(rig.deltas[lid]), shape_statistics(rig).areas)
    out = share @ np.abs(rig.neutral[:, 0] - middle)
    depth, height = share @ rig.neutral[:, 1:]
    if picture.any():  # lashes may stand well above the lid, and heights are judged by what is seen
        height = motion_share(lengths(picture), np.ones(1)).sum(1) @ heights
    return np.array([[middle + out, depth, height], [middle - out, depth, height]])
