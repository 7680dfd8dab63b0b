"""Small pictures of a face as clay, drawn without Blender so that a background job can make them."""

import numpy as np
from scipy import ndimage

from ..arrays import Array, Indices, Mask, lengths
from .abilities import Picture
from .geometry.anatomy import Anatomy
from .geometry.raster import FrontWindow, rasterise
from .geometry.shape_statistics import shape_statistics

_SIDE = 128  # pixels
_LIGHT = np.array([0.3, -0.85, 0.43])
_SKIN = np.array([0.9, 0.78, 0.68])
_LOOSE_PARTS = np.array([0.36, 0.42, 0.52])  # eyes, teeth and whatever is drawn on the skin
_BACKGROUND = 0.12
_NOTICED = 0.2  # pixels: what moves less is not drawn again
# Shares of the distance between the eyes.
_LEAST_WIDTH = 2.0
_RIM = 0.12  # how far a hollow's rim is felt
_DARK = 0.12  # the depth below that rim at which half of the light is lost
_SMALL = 1.5  # the width of a part that is no hair or hat
_EYE = 0.35  # its radius, at most
_SOCKET = 0.4  # what lies this far behind the lids is inside the head
_SKULL = 1.5  # and this far, out of sight


class Painter:
    """Draws one face, always in the same frame. Only the part that a pose moves is drawn anew."""

    def __init__(self, anatomy: Anatomy) -> None:
        surface = anatomy.surface
        self._rig = surface.rig
        self._size = anatomy.size
        _, self._lids, eyes = anatomy.location[:2].mean(0)
        low = anatomy.location[4, 2] - 0.3 * (eyes - anatomy.location[4, 2])
        high = eyes + 0.8 * anatomy.frame[1].max()
        centre = np.array([anatomy.middle, (low + high) / 2])
        self._window = FrontWindow(centre, max(high - low, _LEAST_WIDTH * anatomy.size), _SIDE)
        across, upwards = np.meshgrid(np.abs(self._window.steps), centre[1] + self._window.steps - eyes)
        self._eyes = np.hypot(across - anatomy.size / 2, upwards) < _EYE * anatomy.size * bool(anatomy.sight)

        triangles = surface.with_small_parts(_SMALL * anatomy.size)
        shown = FrontWindow(centre, 1.5 * self._window.width, 1).showing(self._rig.neutral, triangles)
        shown &= self._rig.neutral[triangles, 1].min(1) < self._lids + _SKULL * anatomy.frame[1].max()
        self._triangles = triangles[shown]
        widths = np.ptp(surface.bounds[..., 0], axis=0)[shape_statistics(self._rig).parts]
        self._loose = (widths < _SMALL * anatomy.size) & ~surface.skin
        self._as_modelled = self._lit(self._rig.neutral, self._window)

    def draw(self, weights: Array) -> Picture:
        """Return the face at these (shapes,) weights."""
        used = np.flatnonzero(weights)
        moves = np.tensordot(weights[used], self._rig.deltas[used], axes=1)
        points = self._rig.neutral + moves
        colours, depths = (each.copy() for each in self._as_modelled)
        moved = self._triangles[(lengths(moves) > _NOTICED * self._window.pixel)[self._triangles].any(1)]
        if len(moved):
            window, pixels = self._around(
                np.vstack([self._rig.neutral[moved.ravel()], points[moved.ravel()]])
            )
            colours[pixels], depths[pixels] = self._lit(points, window)
        met = np.isfinite(depths)
        depths = np.where(met, depths - self._lids, 0)
        blurred, cover = ndimage.gaussian_filter(
            np.array([depths, met]), (0, *[_RIM * self._size / self._window.pixel] * 2), truncate=2
        )
        sunk = (depths - blurred / (cover + 1e-9)).clip(0) / (_DARK * self._size)
        colours = np.where(met[..., None], colours / (1 + sunk[..., None] ** 2), _BACKGROUND)
        colours[self._empty_sockets(~met | (depths > _SOCKET * self._size))] = 0.8 * _LOOSE_PARTS
        return np.rint(255 * np.dstack([colours.clip(0, 1), np.ones(met.shape)])).astype(np.uint8)

    def _around(self, points: Array) -> tuple[FrontWindow, tuple[slice, slice]]:
        """Return a square of whole pixels round these points, and its rows and columns in the picture."""
        flat = self._window.flatten(points)
        low = np.floor(flat.min(0)).clip(0, _SIDE - 1).astype(int)
        side = int(np.max(np.ceil(flat.max(0)).clip(0, _SIDE - 1) - low)) + 1
        column, row = low = np.minimum(low, _SIDE - side)
        centre = self._window.centre + (low + (side - _SIDE) / 2) * self._window.pixel
        return FrontWindow(centre, side * self._window.pixel, side), np.s_[
            row : row + side, column : column + side
        ]

    def _lit(self, points: Array, window: FrontWindow) -> tuple[Array, Array]:
        """Return the colours, with no shadows, and the depths that the window shows."""
        triangles = self._triangles[window.showing(points, self._triangles)]
        raster = rasterise(points, triangles, window)
        normals = raster.sample(_normals(points, triangles))
        light = 0.3 + 0.7 * np.abs(normals @ _LIGHT) / np.maximum(lengths(normals), 1e-30)
        return np.where(raster.shows(self._loose)[..., None], _LOOSE_PARTS, _SKIN) * light[
            ..., None
        ], raster.depths

    def _empty_sockets(self, deep: Mask) -> Mask:
        """Return the holes in the eyes. Eyeballs that no shape moves are not in the rig."""
        patches = ndimage.label(deep)[0]
        return deep & ~np.isin(patches, patches[~self._eyes])


def _normals(points: Array, triangles: Indices) -> Array:
    first, second, third = points[triangles.T]
    faces = np.repeat(np.cross(second - first, third - first), 3, axis=0)
    normals = np.column_stack([np.bincount(triangles.ravel(), axis, len(points)) for axis in faces.T])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
