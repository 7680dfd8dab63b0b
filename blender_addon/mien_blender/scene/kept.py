"""Looking at what Mien keeps on an object, an action or a scene, without leaving a trace.

Merely reading `block.mien_take` adds that property to the block, and exporters pass it on. So whatever runs
unasked (a poll, a draw, a handler, a search of the scene) reads through `peek`. It needs no NumPy.
"""

from functools import cache
from types import MappingProxyType
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, Object, PropertyGroup


def peek(block: ID, name: str) -> Any:
    """The block's property group `name`; where it has none, a read-only one of the defaults."""
    if block.is_property_set(name, ghost=False):
        return getattr(block, name)
    return _Defaults(block.bl_rna.properties[name].fixed_type)


def is_take(candidate: Object) -> bool:
    return candidate.is_property_set("mien_take", ghost=False) and bool(candidate.mien_take.data)


def groups(block: ID) -> list[tuple[str, PropertyGroup]]:
    """The property groups that Mien has on the block, with their names."""
    kind: Any = type(block)
    return [(name, getattr(block, name)) for name in _group_names(kind) if block.is_property_set(name)]


@persistent
def sweep(*_: object) -> None:
    """A handler: take away the empty groups that Mien 1.0 left on every object of a file."""
    for block in (each for each in bpy.data.objects if not (each.library or each.override_library)):
        for name, group in groups(block):
            if _is_empty(group):
                block.property_unset(name)
                block.pop(name, None)  # from Blender 5.0, an older file's groups are custom properties too


def _is_empty(value: Any) -> bool:
    """A pointer that was only read is kept as an empty group."""
    return hasattr(value, "values") and not isinstance(value, ID) and all(map(_is_empty, value.values()))


@cache
def _group_names(kind: type[ID]) -> list[str]:
    fields = kind.bl_rna.properties
    return [
        field.identifier
        for field in fields
        if field.identifier.startswith("mien") and field.type == "POINTER"
    ]


class _Defaults:
    def __init__(self, group: Any) -> None:
        vars(self)["_group"] = group

    def __getattr__(self, name: str) -> Any:
        field = self._group.properties.get(name)
        if field is None:
            return getattr(type(self._group), name).__get__(self)  # a method or property of the group's class
        if field.type == "COLLECTION":
            return MappingProxyType({})
        if field.type == "POINTER":
            return None if isinstance(field.fixed_type, ID) else _Defaults(field.fixed_type)
        return tuple(field.default_array) if getattr(field, "is_array", False) else field.default

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{name} cannot be set through peek")
