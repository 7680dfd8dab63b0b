"""The pins in the viewport, the chosen one's path before and after, and the point under the mouse."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Context, Object
from mathutils import Vector

from mien.errors import MienError

from . import spots
from .pen import Colour, Pen
from .properties import MienTouch
from .spots import Spot

TOOL = "mien.touch_up"

_WHITE: Colour = (1.0, 1.0, 1.0, 1.0)
_BEFORE: Colour = (0.78, 0.78, 0.82, 0.9)
_AFTER: Colour = (0.1, 0.75, 1.0, 1.0)
_COLOURS: dict[str, Colour] = {
    "HOLDS": _AFTER,
    "MUTED": (0.55, 0.55, 0.55, 1.0),
    "CONFLICTS": (1.0, 0.75, 0.1, 1.0),
    "UNREACHABLE": (1.0, 0.22, 0.2, 1.0),
}
_FAINTEST = 0.35


@dataclass(frozen=True)
class Hovered:
    place: Vector
    label: str
    frame: int


@dataclass(frozen=True)
class Dragged:
    """`index` is that of the pin which was taken up, if one was. `trace` is as a pin's."""

    spot: Spot
    index: int | None
    trace: str
    holds: bool
    axis: Vector | None


_pointed_at: list[Hovered | Dragged | None] = [None]
_handles: list[Any] = []


def show(pointed_at: Hovered | Dragged | None) -> bool:
    """Returns whether that differs from what was shown."""
    before, _pointed_at[0] = _pointed_at[0], pointed_at
    return before != pointed_at


def tool_is_active(context: Context) -> bool:
    tool = context.workspace.tools.from_space_view3d_mode(context.mode)
    return tool is not None and tool.idname == TOOL


def _draw() -> None:
    context, (pointed_at,) = bpy.context, _pointed_at
    dragged = pointed_at if isinstance(pointed_at, Dragged) else None
    if not dragged and not (context.space_data.overlay.show_overlays and tool_is_active(context)):
        return
    with Pen(context) as pen:
        for owner, touch in spots.pinned(context):
            _draw_pins(context, pen, owner, touch, dragged)
        if dragged:
            _draw_drag(context, pen, dragged)
        elif isinstance(pointed_at, Hovered) and pointed_at.frame == context.scene.frame_current:
            pen.ring(pointed_at.place, 9, _WHITE)
            pen.text(pointed_at.place, pointed_at.label, _WHITE)


def _draw_pins(context: Context, pen: Pen, owner: Object, touch: MienTouch, dragged: Dragged | None) -> None:
    """A pin is large on its own frames, and fades with the time to them."""
    for index, pin in enumerate(touch.pins):
        if dragged and dragged.index == index and dragged.spot == Spot.of(pin):
            continue
        try:
            places = _in_world(context, owner, Spot.of(pin), pin.trace)
        except MienError:
            continue  # its mesh is gone, which the panel says
        away = pin.frames_away(context.scene.frame_current) / (pin.reach * touch.clock()[1])
        red, green, blue, _ = _COLOURS[pin.fit]
        colour, chosen = (
            (red, green, blue, max(1 - away, _FAINTEST)),
            index == touch.pin_index and not dragged,
        )
        if chosen and away <= 1 and not pin.mute:
            _draw_paths(pen, places)
        _draw_pin(pen, places, colour, 4 if away else 7, _WHITE if chosen else None)


def _draw_drag(context: Context, pen: Pen, dragged: Dragged) -> None:
    places = _in_world(
        context, spots.find_owner(context, bool(dragged.spot.marker)), dragged.spot, dragged.trace
    )
    if dragged.axis is not None:
        far, (red, green, blue) = dragged.axis * context.region_data.view_distance / 2, map(abs, dragged.axis)
        colour = (0.3 + 0.7 * red, 0.3 + 0.6 * green, 0.3 + 0.7 * blue, 0.9)
        pen.line([places["wanted"][0] - far, places["wanted"][0] + far], 1, colour)
    _draw_paths(pen, places)
    _draw_pin(pen, places, _COLOURS["HOLDS" if dragged.holds else "UNREACHABLE"], 7, _WHITE)


def _draw_paths(pen: Pen, places: dict[str, list[Any]]) -> None:
    for name, colour in (("before", _BEFORE), ("after", _AFTER)):
        pen.line(places[name], 2, colour)
        pen.diamonds(places[name], 2.5, colour)


def _draw_pin(
    pen: Pen, places: dict[str, list[Any]], colour: Colour, size: float, rim: Colour | None
) -> None:
    for wanted, reached in zip(places["wanted"], places["reached"], strict=True):
        pen.line([reached, wanted], 2, colour)
        pen.diamonds([wanted], size + 2, (*(rim or (0, 0, 0))[:3], colour[3]))
        pen.diamonds([wanted], size, colour)


def _in_world(context: Context, owner: Object, spot: Spot, trace: str) -> dict[str, list[Any]]:
    matrix = spot.to_world(context, owner)
    return {name: [row and matrix @ row for row in rows] for name, rows in spots.parse_trace(trace).items()}


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
