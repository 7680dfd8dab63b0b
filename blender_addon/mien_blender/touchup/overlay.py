"""The pins in the viewport, the chosen one's path before and after, and the point under the mouse."""

from dataclasses import dataclass

from bpy.types import Context, Object
from mathutils import Vector

from ..blend import timeline
from ..blend.properties import is_take
from ..pen import AFTER, BEFORE, WHITE, Colour, Pen
from ..result import effectors
from ..result.drawing import Drawing
from ..result.effectors import Effector
from ..result.pin_properties import MienTouch
from . import chart, owners
from .properties import MienTouchTool

_COLOURS: dict[str, Colour] = {
    "HOLDS": AFTER,
    "MUTED": (0.55, 0.55, 0.55, 1.0),
    "LOST": (0.55, 0.55, 0.55, 1.0),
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
    """`index` is that of the pin which was taken up, if one was. `clock` is as a `MienTouch`'s."""

    effector: Effector
    index: int | None
    drawing: Drawing
    holds: bool
    axis: Vector | None
    clock: tuple[int, float]


_pointed_at: list[Hovered | Dragged | None] = [None]


def show(pointed_at: Hovered | Dragged | None) -> bool:
    """Show what is pointed at, and return whether that differs from what was shown."""
    before = _pointed_at[0]
    _pointed_at[0] = pointed_at
    return before != pointed_at


def draw(context: Context) -> None:
    (pointed_at,) = _pointed_at
    dragged = pointed_at if isinstance(pointed_at, Dragged) else None
    with Pen(context) as pen:
        for owner, touch in owners.pinned(context):
            _draw_pins(context, pen, owner, touch, dragged)
        if dragged:
            _draw_drag(context, pen, dragged)
        elif isinstance(pointed_at, Hovered) and pointed_at.frame == context.scene.frame_current:
            (pixel,) = pen.pixels([pointed_at.place])
            pen.ring(pixel, 9, WHITE)
            pen.text(pixel and pixel + Vector((14, -4)), pointed_at.label, WHITE)


def _draw_pins(context: Context, pen: Pen, owner: Object, touch: MienTouch, dragged: Dragged | None) -> None:
    """Draw the pins: each is large on its own frames, and fades with the time to them."""
    listed = (MienTouchTool.of(context.scene).subject == "MARKERS") == is_take(owner)
    for index, pin in enumerate(touch.pins):
        taken_up = dragged and (dragged.index, dragged.effector) == (index, Effector.of(pin))
        if taken_up or (drawing := effectors.drawn(context, owner, pin)) is None:
            continue
        away = pin.frames_away(timeline.now(context.scene)) / (pin.reach * touch.clock()[1])
        chosen = listed and index == touch.pin_index and not dragged
        if chosen and away <= 1 and not pin.mute:
            _draw_paths(context, pen, drawing, touch.clock())
        colour = (*_COLOURS[pin.fit][:3], max(1 - away, _FAINTEST))
        _draw_pin(pen, drawing, colour, 3 if away else 6, chosen)


def _draw_drag(context: Context, pen: Pen, dragged: Dragged) -> None:
    if (axis := dragged.axis) is not None:
        far = axis * context.region_data.view_distance / 2
        place = dragged.drawing.wanted[0]
        colour = (*(0.3 + 0.7 * abs(part) for part in axis.to_tuple()), 0.9)  # X is red, Y green and Z blue
        pen.line(pen.pixels([place - far, place + far]), 1, colour)
    _draw_paths(context, pen, dragged.drawing, dragged.clock)
    _draw_pin(pen, dragged.drawing, _COLOURS["HOLDS" if dragged.holds else "UNREACHABLE"], 6, chosen=True)


def _draw_paths(context: Context, pen: Pen, drawing: Drawing, clock: tuple[int, float]) -> None:
    pen.line(pen.pixels(drawing.after), 1.5, AFTER)
    pen.line(pen.pixels(drawing.before), 1.5, BEFORE)
    chart.draw(context, pen, drawing, clock)


def _draw_pin(pen: Pen, drawing: Drawing, colour: Colour, size: float, chosen: bool) -> None:
    for ends in zip(pen.pixels(drawing.reached), pen.pixels(drawing.wanted), strict=True):
        pen.line(ends, 2, colour)
        pen.diamond(ends[1], size + 2, (*(WHITE[:3] if chosen else (0, 0, 0)), colour[3]))
        pen.diamond(ends[1], size, colour)
