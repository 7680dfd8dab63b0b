"""Over the active take: a ring on the chosen marker and, when asked for, the names and the stray points."""

import bpy
from mathutils import Vector

from mien.errors import MienError

from ..blend.properties import MienScene
from ..pen import WHITE, Pen
from .properties import MienCleanUp

_CHOSEN, _STRAY = (1.0, 0.85, 0.1, 1.0), (1.0, 0.3, 0.3, 1.0)
_ABOVE, _LETTER = Vector((0, 9)), Vector((6.5, 12))


def draw() -> None:
    context = bpy.context
    take_object = MienScene.of(context.scene).take
    show_names = MienCleanUp.of(context.scene).show_names
    if take_object is None or not (show_names or take_object.mien_findings.marker):
        return
    if not (context.space_data.overlay.show_overlays and take_object.visible_get()):
        return
    from . import work

    try:
        points = work.points_now(context, take_object)
    except MienError:
        return
    chosen = take_object.mien_findings.marker
    points.sort(key=lambda point: not chosen or point[0] != chosen)
    written: list[tuple[Vector, str]] = []
    with Pen(context) as pen:
        pixels = pen.pixels([take_object.matrix_world @ place for _, place in points])
        for (name, _), pixel in zip(points, pixels, strict=True):
            if pixel is None:
                continue
            if name and name == chosen:
                pen.ring(pixel, 12, _CHOSEN)
                pen.text(pixel + 1.8 * _ABOVE, name, _CHOSEN, align=0.5)
                written.append((pixel + 0.8 * _ABOVE, name))
            elif show_names and not name:
                pen.diamond(pixel, 5, _STRAY)
            elif show_names and not any(_overlap(pixel, name, *other) for other in written):
                pen.text(pixel + _ABOVE, name, WHITE, align=0.5)
                written.append((pixel, name))


def _overlap(pixel: Vector, name: str, other_pixel: Vector, other_name: str) -> bool:
    """Return whether one name would cover another, and so is left out until the view is closer."""
    apart = pixel - other_pixel
    return abs(apart.y) < _LETTER.y and abs(apart.x) < _LETTER.x * (len(name) + len(other_name)) / 2
