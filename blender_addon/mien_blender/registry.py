"""What a feature may add to Blender. Each addition notes how to take it away again."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.props import CollectionProperty, PointerProperty
from bpy.types import ID, PropertyGroup

from .blend.groups import Group

_OVERRIDABLE: Any = {"LIBRARY_OVERRIDABLE"}


class Registry:
    """Closing `undo` takes away all that was added, the last first."""

    def __init__(self, undo: ExitStack) -> None:
        self.on_disabling = undo.callback

    def classes(self, classes: Iterable[type]) -> None:
        for cls in classes:
            if issubclass(cls, PropertyGroup):
                _allow_overrides(cls)
            bpy.utils.register_class(cls)
            self.on_disabling(bpy.utils.unregister_class, cls)

    def group(self, owner: type[ID], group: type[Group], overridable: bool = False) -> None:
        """Give each block of a type these properties. If `overridable`, a library override keeps its own."""
        override = _OVERRIDABLE if overridable else set()
        self._property(owner, group.KEY, PointerProperty(type=group, override=override))

    def listener(self, function: Callable[..., Any], *hooks: Any) -> None:
        """Add a function to each hook: a list of handlers, Blender's or Mien's, or a menu."""
        for hook in hooks:
            hook.append(function)
            self.on_disabling(hook.remove, function)

    def overlay(
        self, draw: Callable[[], None], space: Any = bpy.types.SpaceView3D, region: str = "WINDOW"
    ) -> None:
        """Draw over every editor of a kind, in pixels."""
        handle = space.draw_handler_add(draw, (), region, "POST_PIXEL")
        self.on_disabling(space.draw_handler_remove, handle, region)

    def _property(self, owner: type[ID], name: str, declared: object) -> None:
        setattr(owner, name, declared)
        self.on_disabling(delattr, owner, name)


def _allow_overrides(group: type[PropertyGroup]) -> None:
    """Let a library override change and keep every property of the group."""
    for declared in group.__annotations__.values():
        if hasattr(declared, "keywords"):
            grows = declared.function is CollectionProperty
            declared.keywords.setdefault("override", _OVERRIDABLE | ({"USE_INSERTION"} if grows else set()))
