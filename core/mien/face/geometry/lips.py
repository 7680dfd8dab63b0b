"""Where a face's lips are, and how far each shape parts them. The mouth may have been modelled open."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...arrays import Array, Indices, Mask
from .eyes import Eyes
from .openings import Surface, hollows
from .raster import FrontWindow, Raster
from .shape_statistics import shape_statistics

LIP = 3  # pixels from the line of the lips to a place on each
_LEAST_PARTING = 0.012  # of the window
_CORNER = 0.2  # of the parting in the middle of the lips
_UNFOLDS = 2.0  # a drawn mouth grows so many times taller as it opens
# Shares of the distance between the eyes.
_CAVITY = 0.14  # skin that lies this far behind both lips is inside the mouth
_TALLEST = 0.9
_AJAR = 0.05
_UNDER_THE_CHIN = 0.3
_BELOW_THE_EYES = 0.25
_NEAR = 0.12
_HALF_WIDTH = (0.1, 0.38, 0.8)  # the least, the usual and the most


@dataclass(frozen=True, eq=False)
class LipLine:
    """The rows of a place on the `upper` lip and on the `lower`, and the `gap` between the lips at rest.

    `corners` is (2, 2), left and right, in X and Z. `partings` (shapes,) is how far each parts the lips.
    """

    upper: int
    lower: int
    height: float
    gap: float
    corners: Array
    partings: Array


def middle_rises(motion: Array) -> Array:
    """Return (rows, shapes): how far each shape lifts the middle of the face."""
    side = len(motion)
    return motion[:, side // 2 - 2 : side // 2 + 2, 2].mean(1)


def with_drawn_mouth(
    raster: Raster, surface: Surface, window: FrontWindow, skin: Array, shapes: Mask
) -> Raster:
    """Return the raster with a mouth that lies on the skin, as a decal does, spread over the pixels near it.

    Shut, it is too thin for rays to meet. `skin` has the depths of the skin alone.
    """
    rig = surface.rig
    parts = shape_statistics(rig).parts
    low, high = surface.bounds
    thin = (high - low)[:, 2] < (high - low)[:, 0] / 2
    central = (low[:, 0] < window.centre[0]) & (high[:, 0] > window.centre[0])
    for part in np.intersect1d(np.flatnonzero(thin & central), parts[surface.moved & ~surface.skin]):
        own = np.flatnonzero(parts == part)
        moves = rig.deltas[:, own][shapes]
        opening = np.ptp(rig.neutral[own, 2] + moves[..., 2], axis=1)
        opened = rig.neutral[own] + moves[opening.argmax()]
        columns, rows = np.rint(window.flatten(opened)).astype(int).clip(0, window.side - 1).T
        on_top = np.median(opened[:, 1] - skin[rows, columns]) < window.pixel
        if on_top and opening.max() > _UNFOLDS * np.ptp(rig.neutral[own, 2]):
            places = window.flatten(rig.neutral[own] + _AJAR * moves[opening.argmax()])
            pixels = np.indices(raster.depths.shape)[::-1].transpose(1, 2, 0)
            apart, nearest = KDTree(places).query(pixels, distance_upper_bound=2 * LIP)
            near = np.isfinite(apart)[..., None]
            corners = np.where(near, own[nearest.clip(max=len(own) - 1), None], raster.corners)
            return Raster(raster.depths, corners, np.where(near, 1 / 3, raster.weights))
    return raster


def find_lips(
    window: FrontWindow,
    depths: Array,
    motion: Array,
    eyes: Eyes | None,
    given: Array | None,
    hint: float | None,
) -> LipLine | None:
    """Return the lips, from the `depths` of the skin alone and from the `motion` that is seen.

    `given` are the (2, 3) corners, if known. `hint` is the height at which shapes named for the mouth act.
    """
    size = eyes.size if eyes else window.width / 2
    heights = window.centre[1] + window.steps
    inside = cavities(depths, size, window.pixel, window.side // 2)
    profile = depths[:, window.side // 2]
    upper, lower = _either_side(inside[:, window.side // 2])
    gaps = (upper - lower - 2 * LIP - 1).clip(0) * window.pixel
    rises = middle_rises(motion)
    partings = rises[upper] - rises[lower]

    evidence = np.where(gaps[:, None] > _AJAR * size, np.abs(partings), partings.clip(0))
    lifted = rises[lower] > -0.2 * partings  # a brow or a chin rises off still skin, but a lip falls away
    overhangs = ~(profile[lower] < profile[upper] + _UNDER_THE_CHIN * size)
    evidence[lifted & (partings > 0) & (overhangs | (eyes is None))[:, None]] = 0
    likely = heights < (eyes.lids[:, 2].min() - _BELOW_THE_EYES * size if eyes else np.inf)
    if given is not None:
        hint = float(given[:, 2].mean())
        likely = np.abs(heights - hint) < _NEAR * size + gaps
    evidence[~likely] = 0
    row = int(np.convolve(np.sum(evidence**2, axis=1), np.ones(2 * LIP - 1), "same").argmax())
    shown = evidence[row].max() > _LEAST_PARTING * window.width
    if not shown and hint is None:
        return None
    if not shown:
        row = int(np.abs(heights - hint).argmin())
    height = float(heights[upper[row]] + heights[lower[row]]) / 2
    corners = None if given is None else given[:, ::2]
    if corners is None and shown:
        near = slice(max(lower[row] - round(_NEAR * size / window.pixel), 0), upper[row] + 2 * LIP)
        line = _line(motion[near, :, 2, evidence[row].argmax()], inside[near] & (gaps[row] > _AJAR * size))
        corners = _corners(line, heights[near], window, size)
    if corners is None:
        corners = np.array([[window.centre[0] + side * _HALF_WIDTH[1] * size, height] for side in (1, -1)])
    return LipLine(int(upper[row]), int(lower[row]), height, float(gaps[row]), corners, partings[row])


def cavities(depths: Array, size: float, pixel: float, middle: int) -> Mask:
    """Return the deep hollows in the skin that cross the column `middle`, and have skin all round.

    That under a chin has not. `size` is the distance between the eyes.
    """
    patches = ndimage.label(hollows(depths, round(_TALLEST * size / pixel), size) > _CAVITY * size)[0]
    skin = ndimage.binary_erosion(ndimage.binary_fill_holes(np.isfinite(depths)))
    return np.isin(patches, np.setdiff1d(patches[:, middle], [0, *np.unique(patches[~skin])]))


def _either_side(inside: Mask) -> tuple[Indices, Indices]:
    """Return, for each row, a row above and a row below that lie clear of any opening there."""
    rows = np.arange(len(inside))
    above = np.minimum.accumulate(np.where(inside, len(rows), rows)[::-1])[::-1]
    below = np.maximum.accumulate(np.where(inside, -1, rows))
    return (above + LIP).clip(max=len(rows) - 1), (below - LIP).clip(0)


def _line(rises: Array, inside: Mask) -> Array:
    """Return (rows, columns): how surely the lips part at each pixel."""
    return inside.astype(float) if inside.any() else ndimage.sobel(rises, axis=0).clip(0)


def _corners(line: Array, heights: Array, window: FrontWindow, size: float) -> Array | None:
    strength = line.max(0)
    middle = strength[window.side // 2 - 2 : window.side // 2 + 2].max()
    strength = np.maximum(strength, strength[::-1])[window.side // 2 :]
    ends = np.flatnonzero(strength < _CORNER * middle)
    if not len(ends) or not ends[0]:
        return None
    columns = window.side // 2 + np.array([ends[0] - 1, -ends[0]])
    height = heights[line[:, columns].sum(1).argmax()]
    out = np.clip(ends[0] * window.pixel / size, _HALF_WIDTH[0], _HALF_WIDTH[2]) * size
    return np.array([[window.centre[0] + out, height], [window.centre[0] - out, height]])
