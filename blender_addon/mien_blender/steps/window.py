"""The window, while an operator waits in it."""

from bpy.types import Context, Event

NAVIGATION = frozenset({"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM"})


def asks_to_stop(context: Context, event: Event) -> bool:
    """Return whether this is an Esc that is meant for Mien. While the timeline plays, Esc stops only that."""
    pressed = (event.type, event.value) == ("ESC", "PRESS") and not event.is_repeat
    return pressed and not context.screen.is_animation_playing


def redraw(context: Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
