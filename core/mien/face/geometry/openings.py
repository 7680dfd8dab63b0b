"""The skin of a face, and the openings in it: what the mesh shows with no shape played."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...arrays import Array, Indices, Mask
from ...rig import Rig
from .raster import FrontWindow, Raster, rasterise
from .shape_statistics import shape_statistics

_COARSE = 48  # pixels
_BENDS = 0.5  # of a shape's motion: with less of it carrying whole parts, it bends the skin
_BROAD = 0.45  # of the window
# Shares of the distance between the eyes.
_EYE_WINDOW = 0.9
_PUPIL = 0.09  # the radius in which an eye must show
_SOCKET = 0.06  # skin that lies this far behind the lids is inside the head
_LARGEST_EYEBALL = 1.5
_LENS = 0.1  # a part that lies wholly this far before the lids is worn
_EYE_PIXELS = 54
_FILLS = 0.4  # of the pupil's circle


@dataclass(frozen=True, eq=False)
class Surface:
    """The vertices of a face's `skin`, and those that its shapes `move`."""

    rig: Rig
    skin: Mask
    moved: Mask

    @classmethod
    def of(cls, rig: Rig, shapes: Mask, moving: Indices, window: FrontWindow) -> "Surface":
        """Return the surface of which the `shapes` move the triangles `moving`, in a window round them.

        The skin is the broad part that they bend. Where they only carry parts about, it is what is seen most.
        """
        measured = shape_statistics(rig)
        moved = np.zeros(len(rig.neutral), bool)
        moved[moving] = True
        coarse = FrontWindow(window.centre, window.width, _COARSE)
        bends = np.any(measured.loose[shapes] < _BENDS)
        for triangles in (moving, rig.triangles)[not bends :]:
            raster = rasterise(rig.neutral, triangles, coarse)
            skin = (
                measured.parts
                == np.bincount(measured.parts[raster.corners[raster.met, 0]], minlength=1).argmax()
            )
            if np.ptp(rig.neutral[skin, 0]) > _BROAD * window.width:
                break
        return cls(rig, skin, moved)

    @cached_property
    def skin_triangles(self) -> Indices:
        return self.rig.triangles[self.skin[self.rig.triangles[:, 0]]]

    @cached_property
    def triangles(self) -> Indices:
        """The skin and all that moves. Hair, glasses and the like must not hide the face."""
        return self.rig.triangles[(self.skin | self.moved)[self.rig.triangles].all(1)]

    @cached_property
    def bounds(self) -> Array:
        """(2, parts, 3): the least and the greatest coordinates of each loose part."""
        parts = shape_statistics(self.rig).parts
        order = np.argsort(parts, kind="stable")
        starts = np.flatnonzero(np.diff(parts[order], prepend=-1))
        points = self.rig.neutral[order]
        return np.array([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])

    def with_small_parts(self, largest: float, before: float = -np.inf) -> Indices:
        """Return its triangles and those of parts such as eyeballs, but for any wholly `before` a depth."""
        low, high = self.bounds
        small = ((high - low)[:, 0] < largest) & (high[:, 1] > before)
        shown = self.skin | self.moved | small[shape_statistics(self.rig).parts]
        return self.rig.triangles[shown[self.rig.triangles].all(1)]


@dataclass(frozen=True, eq=False)
class EyeOpening:
    """An eye that shows in the `pixels` of a window, as the vertices `eyeball` or as a hole in the skin.

    What lies before the depths `socket` covers it.
    """

    window: FrontWindow
    triangles: Indices
    pixels: Mask
    eyeball: Mask
    socket: Array

    @property
    def centre(self) -> Array:
        """(2,), in X and Z."""
        rows, columns = np.nonzero(self.pixels)
        return self.window.centre + np.array([self.window.steps[each].mean() for each in (columns, rows)])

    def showing(self, points: Array) -> float:
        """Return the share of the eye that still shows when the mesh is at these `points`."""
        raster = rasterise(points, self.triangles, self.window)
        bare = raster.depths > self.socket
        if self.eyeball.any():  # a part that has come forward lies on the lid, as a shadow's card does
            bare &= raster.shows(self.eyeball)
        # Lids that both slide down leave a slit below where the eye was.
        near = ndimage.binary_dilation(self.pixels, np.ones((_EYE_PIXELS // 4, 1)))
        return min(float(bare[near].sum() / self.pixels.sum()), 1.0)


def hollows(depths: Array, rows: int, deepest: float) -> Array:
    """Return how far each pixel lies behind what is above and below it, within so many `rows`."""
    met = np.isfinite(depths)
    depths = np.minimum(depths, depths[met].max(initial=0) + deepest)
    padded = np.pad(depths, ((rows, rows), (0, 0)), mode="edge")
    return depths - ndimage.grey_opening(padded, (rows | 1, 1))[rows:-rows]


def eye_opening(surface: Surface, place: Array, size: float) -> EyeOpening | None:
    """Return the eye that shows about a (3,) place, on a face whose eyes are `size` apart."""
    rig = surface.rig
    parts = shape_statistics(rig).parts
    window = FrontWindow(place[::2], _EYE_WINDOW * size, _EYE_PIXELS)
    triangles = surface.with_small_parts(_LARGEST_EYEBALL * size, place[1] - _LENS * size)
    triangles = triangles[window.showing(rig.neutral, triangles)]
    raster = rasterise(rig.neutral, triangles, window)
    loose = np.where(raster.met & ~raster.shows(surface.skin), parts[raster.corners[..., 0]] + 1, 0)
    part = _at_the_pupil(loose, window, size)
    if part and loose[*np.rint(ndimage.center_of_mass(loose == part)).astype(int)]:  # lashes are a ring
        eyeball = parts == part - 1
        return EyeOpening(window, triangles, loose == part, eyeball, raster.depths - _SOCKET / 2 * size)
    for rows in (_EYE_PIXELS // 4, _EYE_PIXELS * 3 // 4):
        sunk = hollows(raster.depths, rows, size)
        patches = ndimage.label(sunk > _SOCKET * size)[0]
        if patch := _at_the_pupil(patches, window, size):
            break
    else:
        return None
    pixels = (patches == patch) & (sunk > np.quantile(sunk[patches == patch], 0.9) / 2)
    socket = np.minimum(raster.depths, raster.depths[raster.met].max(initial=0) + size)
    socket += np.where(pixels, -sunk, np.median(sunk[pixels])) / 2
    return EyeOpening(window, triangles, pixels, np.zeros_like(surface.skin), socket)


def mirrored_openings(surface: Surface, window: FrontWindow) -> Array | None:
    """Return the (2, 3) left and right of the roundest mirrored pair of eyeballs or sockets in the window."""
    rig = surface.rig
    skin = rasterise(rig.neutral, surface.skin_triangles, window)
    whole = rasterise(rig.neutral, surface.with_small_parts(window.width / 3), window)
    inside = hollows(skin.depths, window.side // 8, window.width) > _SOCKET * window.width / 2
    inside |= whole.met & ~whole.shows(surface.skin)
    patches, count = ndimage.label(inside & ndimage.binary_fill_holes(skin.met))
    if count < 2:
        return None
    each = range(1, count + 1)
    roundness = ndimage.maximum(ndimage.distance_transform_edt(patches > 0), patches, each)
    row, column = np.transpose(ndimage.center_of_mass(patches > 0, patches, each))
    out = column - (window.side - 1) / 2
    astray = np.hypot(row[:, None] - row, out[:, None] + out)
    worth = np.minimum.outer(roundness, roundness) * (astray < out[:, None] / 4)
    if worth.max() <= 1:
        return None
    pair = np.unravel_index(worth.argmax(), worth.shape)
    return np.array([_centre(patches == patch + 1, skin, window) for patch in pair])


def _at_the_pupil(labels: Indices, window: FrontWindow, size: float) -> int:
    """Return the label that fills the middle of the window, or a place just below or above it; or zero."""
    across, upwards = np.meshgrid(window.steps / size, window.steps / size)
    for rise in (0, -_PUPIL, _PUPIL):
        pupil = np.hypot(across, upwards - rise) < _PUPIL
        counts = np.bincount(labels[pupil], minlength=2)[1:]
        if counts.max() > _FILLS * pupil.sum():
            return int(counts.argmax()) + 1
    return 0


def _centre(pixels: Mask, skin: Raster, window: FrontWindow) -> Array:
    """Return the middle of an opening, at the depth of its rim."""
    rows, columns = np.nonzero(pixels)
    rim = skin.depths[ndimage.binary_dilation(pixels) & skin.met]
    x, z = window.centre + np.array([window.steps[columns].mean(), window.steps[rows].mean()])
    return np.array([x, np.quantile(rim, 0.25), z])
