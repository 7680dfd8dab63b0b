"""A pinned point's path against time, in a corner of the viewport.

On the face, a path doubles back on itself within a few pixels. Laid out in time, it shows how far the change
reaches, and that the performance keeps its detail.
"""

from typing import Any

from bpy.types import Context
from mathutils import Vector

from ..blend import timeline
from ..pen import AFTER, BEFORE, WHITE, Pen
from ..result.drawing import Drawing

_CORNER, _SIZE, _BORDER, _LABELS = Vector((76, 36)), Vector((240, 70)), Vector((10, 10)), Vector((0, 14))
_GROUND, _PLAYHEAD = (0.08, 0.08, 0.08, 0.75), (0.28, 0.45, 0.7, 1.0)


def draw(context: Context, pen: Pen, drawing: Drawing, clock: tuple[int, float]) -> None:
    first, last = (clock[0] + seconds * clock[1] for seconds in drawing.seconds)
    if last <= first:
        return
    along = _direction(context, drawing)
    paths = [
        [None if place is None else along.dot(place) for place in path]
        for path in (drawing.before, drawing.after)
    ]
    heights = [height for path in paths for height in path if height is not None]
    low = min(heights)
    span = (max(heights) - min(heights)) or 1.0

    pen.box(_CORNER - _BORDER - _LABELS, _CORNER + _SIZE + _BORDER, _GROUND)
    now = (timeline.now(context.scene) - first) / (last - first)
    pen.line([_pixel(min(max(now, 0), 1), end) for end in (0, 1)], 1, _PLAYHEAD)
    for path, colour in zip(paths, (BEFORE, AFTER), strict=True):
        shares = [(index / (len(path) - 1), height) for index, height in enumerate(path)]
        pen.line([None if y is None else _pixel(x, (y - low) / span) for x, y in shares], 1.5, colour)
    labels = (
        (0, f"{first:.0f}", WHITE),
        (0.35, "Before", BEFORE),
        (0.65, "After", AFTER),
        (1, f"{last:.0f}", WHITE),
    )
    for share, words, colour in labels:
        pen.text(_pixel(share, 0) - 1.2 * _LABELS, words, colour, align=share)


def _pixel(across: float, up: float) -> Vector:
    return _CORNER + Vector((across * _SIZE.x, up * _SIZE.y))


def _direction(context: Context, drawing: Drawing) -> Any:
    """Return the direction of the greatest change, turned so that up on the screen is up in the chart."""
    up = context.region_data.view_rotation @ Vector((0, 1, 0))
    changes = [b - a for a, b in zip(drawing.before, drawing.after, strict=True) if a is not None]
    most = max(changes, key=lambda change: change.length)
    if not most.length:
        return up
    return most.normalized() * (1 if most.dot(up) >= 0 else -1)
