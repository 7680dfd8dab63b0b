"""Small pictures of a face as clay, drawn without Blender so that a background job can make them."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..arrays import Array, lengths
from .geometry.anatomy import Anatomy
from .geometry.raster import Window, rasterise
from .geometry.shape_statistics import shape_statistics

SIDE = 96  # pixels
_RAYS = 160
_MARGIN = 1.15
_LIGHT = np.array([0.3, -0.85, 0.43])
_SKIN = np.array([0.9, 0.78, 0.68])
_LOOSE_PARTS = np.array([0.36, 0.42, 0.52])  # eyes, teeth and whatever is drawn on the skin
# Shares of the distance between the eyes.
_SHADOW = (0.12, 0.1)  # how far a hollow's rim is felt, and the depth at which it is dark
_SMALL = 1.5


class Painter:
    """Draws one face, always in the same frame."""

    def __init__(self, anatomy: Anatomy) -> None:
        surface = anatomy.surface
        self._rig = surface.rig
        self._size = anatomy.size
        eyes, chin = anatomy.location[:2, 2].mean(), anatomy.location[4, 2]
        low = chin - 0.3 * (eyes - chin)
        high = eyes + 0.8 * max(anatomy.size, anatomy.frame[1, 1])
        centre = np.array([anatomy.middle, (low + high) / 2])
        self._window = Window(centre, max(high - low, 1.7 * _MARGIN * anatomy.size), _RAYS)
        triangles = surface.with_small_parts(_SMALL * anatomy.size)
        wide = Window(centre, 1.5 * self._window.width, 1)
        self._triangles = triangles[wide.showing(self._rig.neutral, triangles)]
        low_corner, high_corner = surface.bounds
        small = ((high_corner - low_corner)[:, 0] < _SMALL * anatomy.size)[shape_statistics(self._rig).parts]
        self._loose = small & ~surface.skin

    def draw(self, weights: Array) -> NDArray[np.uint8]:
        """Return the face at these (shapes,) weights, as (SIDE, SIDE, 4) colours, in rows from below."""
        used = np.flatnonzero(weights)
        points = self._rig.neutral + np.tensordot(weights[used], self._rig.deltas[used], axes=1)
        raster = rasterise(points, self._triangles, self._window)
        normals = raster.sample(self._normals(points))
        light = 0.3 + 0.7 * np.abs(normals @ _LIGHT) / np.maximum(lengths(normals), 1e-30)
        depths = np.minimum(raster.depths, raster.depths.min(initial=0) + 4 * self._size)
        rim = ndimage.gaussian_filter(depths * raster.met, _SHADOW[0] * self._size / self._window.pixel)
        rim /= ndimage.gaussian_filter(1.0 * raster.met, _SHADOW[0] * self._size / self._window.pixel) + 1e-9
        light /= 1 + ((depths - rim).clip(0) / (_SHADOW[1] * self._size)) ** 2 * 0.7
        colours = np.where(raster.shows(self._loose)[..., None], _LOOSE_PARTS, _SKIN) * light[..., None]
        picture = np.dstack([np.where(raster.met[..., None], colours, 0.12), np.ones_like(light)])
        smooth = ndimage.uniform_filter(picture, (2, 2, 1))
        small = ndimage.zoom(smooth, (SIDE / _RAYS, SIDE / _RAYS, 1), order=1)
        return np.rint(255 * small.clip(0, 1)).astype(np.uint8)

    def _normals(self, points: Array) -> Array:
        first, second, third = points[self._triangles.T]
        faces = np.repeat(np.cross(second - first, third - first), 3, axis=0)
        normals = np.column_stack(
            [np.bincount(self._triangles.ravel(), axis, len(points)) for axis in faces.T]
        )
        return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
