"""Flat shapes over the viewport, at places in the world. Sizes are pixels at an interface scale of 1."""

from collections.abc import Sequence
from itertools import pairwise
from math import tau

import blf
import gpu
from bpy.types import Context
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix, Vector

Colour = tuple[float, ...]

_CIRCLE = [Matrix.Rotation(step * tau / 24, 2) @ Vector((1, 0)) for step in range(25)]
_DIAMOND = [Vector(corner) for corner in ((1, 0), (0, 1), (-1, 0), (1, 0), (-1, 0), (0, -1))]
_SHADOW = 0.45


class Pen:
    """A place that is None, or behind the viewer, is left out."""

    def __init__(self, context: Context) -> None:
        self._view, self._scale = (context.region, context.region_data), context.preferences.system.ui_scale

    def __enter__(self) -> "Pen":
        gpu.state.blend_set("ALPHA")
        return self

    def __exit__(self, *error: object) -> None:
        gpu.state.blend_set("NONE")

    def line(self, places: Sequence[Vector | None], width: float, colour: Colour) -> None:
        self._stroke(list(map(self._pixel, places)), width, colour)

    def ring(self, place: Vector, radius: float, colour: Colour) -> None:
        if (centre := self._pixel(place)) is not None:
            self._stroke([centre + radius * self._scale * point for point in _CIRCLE], 2, colour)

    def diamonds(self, places: Sequence[Vector | None], radius: float, colour: Colour) -> None:
        centres = [pixel for pixel in map(self._pixel, places) if pixel is not None]
        corners = [centre + radius * self._scale * corner for centre in centres for corner in _DIAMOND]
        if corners:
            shader = gpu.shader.from_builtin("UNIFORM_COLOR")
            shader.uniform_float("color", colour)
            batch_for_shader(shader, "TRIS", {"pos": corners}).draw(shader)

    def text(self, place: Vector, words: str, colour: Colour) -> None:
        if (pixel := self._pixel(place)) is not None:
            blf.size(0, 12 * self._scale)
            for shade, shift in (((0, 0, 0, 1), 1), (colour, 0)):
                blf.color(0, *shade)
                blf.position(0, pixel.x + (14 + shift) * self._scale, pixel.y - (4 + shift) * self._scale, 0)
                blf.draw(0, words)

    def _pixel(self, place: Vector | None) -> Vector | None:
        return None if place is None else location_3d_to_region_2d(*self._view, place)

    def _stroke(self, pixels: Sequence[Vector | None], width: float, colour: Colour) -> None:
        """Over a dark edge, so that it shows on pale skin too."""
        ends = [(*end, 0) for pair in pairwise(pixels) if None not in pair for end in pair]  # type: ignore[misc]
        if not ends:
            return
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        batch = batch_for_shader(shader, "LINES", {"pos": ends})
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        for shade, extra in (((0, 0, 0, _SHADOW * colour[3]), 2), (colour, 0)):
            shader.uniform_float("lineWidth", (width + extra) * self._scale)
            shader.uniform_float("color", shade)
            batch.draw(shader)
