"""The groups of properties that Mien keeps on an object, an action or a scene.

Merely reading `block.mien_take` adds that property to the block, and exporters pass it on. So whatever runs
unasked (a poll, a draw, a handler, a search of the scene) reads through the group's `of`.
"""

from functools import cache
from types import MappingProxyType
from typing import Any, Self, cast

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, PropertyGroup


class Group(PropertyGroup):
    """Properties that a kind of datablock has under the name `KEY`."""

    KEY = ""

    @classmethod
    def of(cls, block: ID) -> Self:
        """Return the block's group; or where it has none, the defaults, which cannot be set."""
        if block.is_property_set(cls.KEY, ghost=False):
            return getattr(block, cls.KEY)
        return cast(Self, _Defaults(block.bl_rna.properties[cls.KEY].fixed_type))


def on(block: ID) -> list[tuple[str, PropertyGroup]]:
    """Return the property groups that Mien has on the block, with their names."""
    kind: Any = type(block)
    return [(name, getattr(block, name)) for name in _group_names(kind) if block.is_property_set(name)]


@persistent
def sweep(*_: object) -> None:
    """A handler: take away the empty groups that Mien 1.0 left on every object of a file."""
    for block in (each for each in bpy.data.objects if not (each.library or each.override_library)):
        for name, group in on(block):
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
        raise AttributeError(f"{name} cannot be set on a block that lacks the group")
