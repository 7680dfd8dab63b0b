"""Flat shapes over the viewport. Pixels are those of an interface scale of 1, from the bottom left."""

from collections.abc import Sequence
from itertools import pairwise
from math import tau
from typing import Any

import blf
import gpu
from bpy.types import Context
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix, Vector

Colour = tuple[float, ...]

WHITE: Colour = (1.0, 1.0, 1.0, 1.0)
BEFORE: Colour = (0.78, 0.78, 0.82, 1.0)
AFTER: Colour = (0.1, 0.75, 1.0, 1.0)

_CIRCLE = [Matrix.Rotation(step * tau / 24, 2) @ Vector((1, 0)) for step in range(25)]
_SHADOW = 0.45


class Pen:
    """A pixel that is None is left out."""

    def __init__(self, context: Context) -> None:
        self._region: Any = context.region
        self._scale = context.preferences.system.ui_scale

    def __enter__(self) -> "Pen":
        return self

    def __exit__(self, *error: object) -> None:
        gpu.state.blend_set("NONE")

    def pixels(self, places: Sequence[Vector | None]) -> list[Any]:
        """Return the pixels of places in the world, with None for one that is behind the viewer."""
        found = (
            place and location_3d_to_region_2d(self._region, self._region.data, place) for place in places
        )
        return [pixel and pixel / self._scale for pixel in found]

    def line(self, pixels: Sequence[Any], width: float, colour: Colour) -> None:
        """Draw a line over a dark edge, so that it shows on pale skin too."""
        ends = [(*end * self._scale, 0) for pair in pairwise(pixels) if None not in pair for end in pair]
        if not ends:
            return
        gpu.state.blend_set("ALPHA")
        shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        batch = batch_for_shader(shader, "LINES", {"pos": ends})
        shader.uniform_float("viewportSize", (self._region.width, self._region.height))
        for shade, extra in (((0, 0, 0, _SHADOW * colour[3]), 2), (colour, 0)):
            shader.uniform_float("lineWidth", (width + extra) * self._scale)
            shader.uniform_float("color", shade)
            batch.draw(shader)

    def ring(self, centre: Vector | None, radius: float, colour: Colour) -> None:
        if centre is not None:
            self.line([centre + radius * point for point in _CIRCLE], 2, colour)

    def disc(self, centre: Vector, radius: float, colour: Colour) -> None:
        self._fill([centre + radius * point for point in _CIRCLE[:-1:2]], colour)

    def diamond(self, centre: Vector | None, radius: float, colour: Colour) -> None:
        if centre is not None:
            self._fill([centre + radius * point for point in _CIRCLE[:-1:6]], colour)

    def box(self, low: Vector, high: Vector, colour: Colour) -> None:
        self._fill([low, Vector((high.x, low.y)), high, Vector((low.x, high.y))], colour)

    def text(self, pixel: Vector | None, words: str, colour: Colour, align: float = 0.0) -> None:
        """Draw words. `align` is the share of them that lies left of the pixel."""
        if pixel is not None:
            blf.size(0, 11 * self._scale)
            left = pixel.x * self._scale - align * blf.dimensions(0, words)[0]
            for shade, shift in (((0, 0, 0, 1), 1), (colour, 0)):
                blf.color(0, *shade)
                blf.position(0, left + shift, pixel.y * self._scale - shift, 0)
                blf.draw(0, words)

    def _fill(self, corners: list[Vector], colour: Colour) -> None:
        gpu.state.blend_set("ALPHA")
        shader = gpu.shader.from_builtin("UNIFORM_COLOR")
        shader.uniform_float("color", colour)
        places = [(corner * self._scale).to_tuple() for corner in corners]
        fan = [(0, index, index + 1) for index in range(1, len(corners) - 1)]
        batch_for_shader(shader, "TRIS", {"pos": places}, indices=fan).draw(shader)
