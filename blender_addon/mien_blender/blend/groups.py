"""The groups of properties that Mien keeps on an object, an action or a scene.

Merely reading `block.mien_take` adds that property to the block, and exporters pass it on. So whatever runs
unasked (a poll, a draw, a handler, a search of the scene) reads through the group's `of`.
"""

from functools import cache
from types import MappingProxyType
from typing import Any, Self, cast

from bpy.types import ID, PropertyGroup, Text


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


def raw(group: PropertyGroup) -> dict[str, Any]:
    """Return all that is set in a group, by name."""
    return {name: plain(value) for name, value in group.items()}


def plain(value: Any) -> Any:
    """Return a copy that Blender's later changes do not reach."""
    if isinstance(value, str | bytes | ID) or not hasattr(value, "__len__"):
        return value
    return raw(value) if hasattr(value, "keys") else [plain(each) for each in value]


def living(value: Any) -> Any:
    """Return it with None for any block that has been removed."""
    if isinstance(value, dict):
        return {name: living(each) for name, each in value.items()}
    if isinstance(value, list):
        return [living(each) for each in value]
    try:
        return value.original if isinstance(value, ID) else value
    except ReferenceError:
        return None


def fill(group: PropertyGroup, values: dict[str, Any]) -> None:
    """Give a group these `raw` values and no others. No update function runs."""
    for field in list(group.keys()):
        del group[field]
    for field, value in values.items():
        group[field] = living(value)


def texts_of(block: ID) -> list[Text]:
    """Return the text blocks that Mien's groups on it point to."""

    def found_in(value: Any) -> list[Text]:
        if isinstance(value, dict | list):
            inner = value.values() if isinstance(value, dict) else value
            return [text for each in inner for text in found_in(each)]
        return [value] if isinstance(value, Text) else []

    return found_in([raw(group) for _, group in on(block)])
