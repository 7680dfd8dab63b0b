"""Mien's share of a redraw of the sidebar, with no window: all that Blender would ask of its Python."""

from functools import cache
from types import SimpleNamespace
from typing import Any

_ROWS = 5  # of a list, in view


class _Layout:
    """Takes any widget, and asks what Blender would for it: a button's poll, a value, a list's rows."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return lambda *_, **__: _Layout(self._context)

    def panel(self, *_: Any, **__: Any) -> tuple["_Layout", "_Layout"]:
        return self, self

    def prop(self, group: Any, name: str, **_: Any) -> None:
        getattr(group, name)

    def operator(self, idname: str, **_: Any) -> Any:
        import bpy

        operator = getattr(bpy.types, f"MIEN_OT_{idname.removeprefix('mien.')}", None)
        if hasattr(operator, "poll"):
            operator.poll(self._context)
        return SimpleNamespace()

    def template_list(self, kind: str, _: str, data: Any, name: str, *rest: Any, **options: Any) -> None:
        import bpy

        shown = getattr(bpy.types, kind)
        items = list(getattr(data, name))
        stand_in = _List(shown)
        flags = (
            shown.filter_items(stand_in, self._context, data, name)[0]
            if hasattr(shown, "filter_items")
            else []
        )
        rows = [item for item, flag in zip(items, flags, strict=True) if flag] if flags else items
        if not hasattr(shown, "draw_row"):
            return
        for item in rows[:_ROWS]:
            shown.draw_row(stand_in, self._context, self, item)


class _List:
    """Stands for an instance of a list's class."""

    filter_name = ""
    bitflag_filter_item = 1

    def __init__(self, kind: type) -> None:
        self._kind = kind

    def __getattr__(self, name: str) -> Any:
        found = vars(self._kind)[name]
        return found.__get__(self) if hasattr(found, "__get__") else found


class _Context:
    """Blender's, with a sidebar of the usual width."""

    region = SimpleNamespace(width=280)

    def __getattr__(self, name: str) -> Any:
        import bpy

        return getattr(bpy.context, name)


def draw_sidebar() -> None:
    """Draw every panel that applies, as if all were open."""
    import bpy

    from mien_blender.blend import redraws

    context = _Context()
    panels = [getattr(bpy.types, name) for name in _panel_names()]
    redraws.begin()
    for panel in panels:
        if panel.poll(context) and (
            not hasattr(panel, "bl_parent_id") or getattr(bpy.types, panel.bl_parent_id).poll(context)
        ):
            panel.draw(SimpleNamespace(layout=_Layout(context)), context)
    redraws.end()


@cache
def _panel_names() -> list[str]:
    import bpy

    return [name for name in dir(bpy.types) if name.startswith("MIEN_PT_")]
