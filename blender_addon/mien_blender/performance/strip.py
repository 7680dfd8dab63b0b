"""The selected character's lines and directions, as bars in the timeline and the dope sheet."""

from typing import Any

import bpy
from mathutils import Vector

from mien.errors import MienError

from ..result import lookup
from ..rig.characters import Character

# Pixels. Bars stand above the scroll bar and the doubtful frames, except in an editor with no room for that.
_FOOT, _LANE, _LOW_EDITOR = 26, 14, 90
_LETTER = 6
_LINE, _CHOSEN, _DIRECTION = (0.2, 0.42, 0.68, 0.85), (0.3, 0.58, 0.9, 0.95), (0.72, 0.45, 0.16, 0.85)


def draw() -> None:
    context = bpy.context
    try:
        action = lookup.playing(Character.selected(context).head)
    except MienError:
        return
    record = action.mien_result if action else None
    if record is None or not (record.is_performance or record.directions):
        return
    from ..pen import WHITE, Pen

    bars = [
        (line, _CHOSEN if line == record.active_line else _LINE)
        for line in record.lines
        if record.is_performance
    ]
    bars += [(each, _DIRECTION) for each in record.directions]
    scale = context.preferences.system.ui_scale
    view = context.region.view2d
    foot = _FOOT * (context.region.height / scale > _LOW_EDITOR)
    with Pen(context) as pen:
        for (item, colour), lane in zip(bars, lanes([item for item, _ in bars]), strict=True):
            left, right = (
                view.view_to_region(x, 0, clip=False)[0] / scale for x in (item.first, item.last + 1)
            )
            left = max(left, 0)
            low = foot + lane * _LANE
            if right > 0 and left < context.region.width / scale:
                pen.box(Vector((left, low)), Vector((max(right - 1, left + 2), low + _LANE - 1)), colour)
                pen.text(
                    Vector((left + 3, low + 3)), lookup.title_of(item)[: int((right - left) / _LETTER)], WHITE
                )


def lanes(items: list[Any]) -> list[int]:
    """Return for each bar the lowest lane in which it overlaps none that comes before it in the list."""
    taken: list[list[tuple[int, int]]] = []
    found = []
    for first, last in ((item.first, item.last) for item in items):
        free = (all(end < first or last < start for start, end in lane) for lane in taken)
        found.append(next((index for index, is_free in enumerate(free) if is_free), len(taken)))
        if found[-1] == len(taken):
            taken.append([])
        taken[found[-1]].append((first, last))
    return found
