"""Where a face's eyes are. Names, motion, the mesh and the skeleton each have a vote."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Mask, lengths
from .openings import Surface, eye_opening, mirrored_openings
from .raster import FrontWindow, rasterise
from .shape_statistics import shape_statistics
from .surface import motion_share

_MIDDLE = 0.55  # of its greatest drop: a blink moves the middle of the face less than this
_OVERRUNS = 0.55  # of a lid's squared drop: this much lands on what does not fall with it
_CREASE = 0.35  # of a lid's drop
_LOOSE = 0.97
_ROLLS_OUT = 1.4  # a loose lid shows this much more of itself when it is shut; a loose brow shows no more
_LEAST_LID = 0.02  # of the window: how far a lid must fall
# Shares of the distance between the eyes.
_AGREES = 0.22
_LID_OVER_PUPIL = 0.08
_SEARCHED = 2.5  # of the shapes' own window, which may hold only the mouth
_VOTES = {"name": 1.0, "motion": 1.1, "opening": 1.25, "joints": 1.25, "given": 10.0}
_SURE = 2.0


@dataclass(frozen=True, eq=False)
class Eyes:
    """`centres` and the upper `lids`' edges are (2, 3), left and right. `sure` if two witnesses agree."""

    centres: Array
    lids: Array
    sure: bool = False

    @classmethod
    def at(cls, centres: Array) -> "Eyes":
        return cls(centres, centres + np.array([0, 0, _LID_OVER_PUPIL * (centres[0, 0] - centres[1, 0])]))

    @property
    def size(self) -> float:
        return float(self.lids[0, 0] - self.lids[1, 0])

    def agrees_with(self, other: "Eyes") -> bool:
        apart = np.abs(self.centres - other.centres)[:, ::2].max()
        return bool(apart < _AGREES * max(self.size, other.size))


def lid_closings(
    surface: Surface, window: FrontWindow, motion: Array, partings: Array, shapes: Mask
) -> Array:
    """Return (shapes, 2): how much of each eye each of the `shapes` covers, if it falls as a lid does.

    `motion` is (rows, columns, 3, shapes), and `partings` (rows, shapes) how each parts the face's middle.
    """
    rig = surface.rig
    closings = np.zeros((len(shapes), 2))
    for shape in np.flatnonzero(shapes):
        drops = _drops(motion, shape, window)
        if _falls_like_a_lid(drops, partings / window.pixel):
            closings[shape] = _closing(drops, _OVERRUNS)
        if closings[shape].any() and shape_statistics(rig).loose[shape] > _LOOSE:
            after = rasterise(rig.neutral + rig.deltas[shape], surface.triangles, window)
            shown = np.sum(after.sample(rig.deltas[shape, :, 2]).clip(max=0) ** 2)
            closings[shape] *= shown > _ROLLS_OUT * np.sum((drops * window.pixel) ** 2)
    return closings


def blink_closing(motion: Array, shape: int, window: FrontWindow) -> Array:
    """Return (2,): how much of each eye a shape covers, taking it for a blink."""
    return _closing(_drops(motion, shape, window), 0)


def find_eyes(
    surface: Surface, window: FrontWindow, motion: Array, blinks: Mask, closings: Array
) -> Eyes | None:
    """Return the eyes that most witnesses agree on. `blinks` are named so, and `closings` seen to be lids."""
    setup = surface.rig.setup
    strengths = closings.max(1)
    for shape in np.flatnonzero(blinks):
        strengths[shape] = blink_closing(motion, shape, window).max()
    lids = sorted(np.flatnonzero(blinks | closings.any(1)), key=lambda s: (not blinks[s], -strengths[s]))
    witnesses = []
    for shape in lids:
        under = _under_lid(surface, window, motion, shape)
        falls = under.centres[0, 2] < under.lids[0, 2]
        if blinks[shape] and falls:
            witnesses.append(("name", under))
        if closings[shape].any():
            witnesses.append(("motion", under))
    for kind, places in (("given", setup.location or setup.located), ("joints", setup.eye_joints)):
        if places:
            witnesses.append((kind, Eyes.at(np.array(places[:2]))))
    votes, eyes = _elect(surface, witnesses)
    if votes < _SURE:
        wide = FrontWindow(
            window.centre + np.array([0, window.width / 2]), _SEARCHED * window.width, 2 * window.side
        )
        if (pair := mirrored_openings(surface, wide)) is not None:
            votes, eyes = _elect(surface, [*witnesses, ("opening", Eyes.at(pair))])
    return eyes and Eyes(eyes.centres, eyes.lids, votes >= _SURE)


def _elect(surface: Surface, witnesses: list[tuple[str, Eyes]]) -> tuple[float, Eyes | None]:
    """Return the most votes that any place has, and its first witness. Each kind of witness votes once."""
    tried: list[tuple[float, Eyes]] = []
    for _, eyes in witnesses:
        if eyes.size <= 0 or any(eyes.agrees_with(other) for _, other in tried):
            continue
        kinds = {kind for kind, other in witnesses if eyes.agrees_with(other)}
        openings = [eye_opening(surface, centre, eyes.size) for centre in eyes.centres]
        centres = eyes.centres.copy()
        if all(openings):
            kinds.add("opening")
            centres[:, ::2] = [each.centre for each in openings if each]
        tried.append((sum(_VOTES[kind] for kind in kinds), Eyes(centres, eyes.lids)))
    return max(tried, key=lambda each: each[0], default=(0, None))


def _under_lid(surface: Surface, window: FrontWindow, motion: Array, lid: int) -> Eyes:
    """Return the eye that this lid falls over, and its mirror image."""
    rig = surface.rig
    middle = window.centre[0]
    share = motion_share(lengths(rig.deltas[lid]), shape_statistics(rig).areas)
    out = share @ np.abs(rig.neutral[:, 0] - middle)
    depth, height = share @ rig.neutral[:, 1:]
    rise = share @ rig.deltas[lid, :, 2]
    if motion[..., lid].any():  # lashes may stand well above the lid, and heights are judged by what is seen
        seen = motion_share(lengths(motion[..., lid]), np.ones(1))
        height = window.centre[1] + seen.sum(1) @ window.steps
        out = seen.sum(0) @ np.abs(window.steps)
        rise = np.sum(seen * motion[..., 2, lid])
    lids = np.array([[middle + out, depth, height], [middle - out, depth, height]])
    return Eyes(lids + np.array([0, 0, 0.7 * rise]), lids)


def _drops(motion: Array, shape: int, window: FrontWindow) -> Array:
    return -motion[:, :, 2, shape].clip(max=0) / window.pixel


def _falls_like_a_lid(drops: Array, partings: Array) -> bool:
    """Return whether it falls far, to one side of the middle, and above any wider parting of the lips."""
    side = len(drops)
    row, column = np.unravel_index(drops.argmax(), drops.shape)
    above = partings.max() < drops.max() or row - partings.max(1).argmax() > abs(column - side // 2) / 2
    return bool(above and drops.max() > max(_LEAST_LID * side, drops[:, side // 2].max() / _MIDDLE))


def _closing(drops: Array, least: float) -> Array:
    """Return (2,), left and right: how much the picture of `drops`, in pixels, runs over what lies below.

    A lid lands on an eye that stays still. A brow or a lip's corner slides, and takes the skin below along.
    """
    side = len(drops)
    drops = np.hstack([_below_the_crease(half) for half in np.hsplit(drops, 2)])
    landings = np.rint(np.arange(side)[:, None] - drops).clip(0).astype(int)
    overruns = (drops - np.take_along_axis(drops, landings, axis=0)).clip(0)
    covered, fallen = (
        np.sum(each.reshape(side, 2, -1) ** 2, axis=(0, 2))[::-1] for each in (overruns, drops)
    )
    shares = covered / np.maximum(fallen, 1e-30)
    return shares * covered**0.25 * (shares > least)


def _below_the_crease(drops: Array) -> Array:
    """Return the drops without a brow that the blink brings down too."""
    row, column = np.unravel_index(drops.argmax(), drops.shape)
    still = drops[row : row + round(2 * float(drops.max())) + 1, column] < _CREASE * drops.max()
    crease = row + int(still.argmax()) if still.any() else len(drops)
    return drops * (np.arange(len(drops)) <= crease)[:, None]
