"""Where a dial is in Blender's data, in a form that can be stored and that outlasts renaming the rig."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import bpy
from bpy.types import ID, Object

from mien.errors import MienError

from . import face_bones, identity

ROTATION = "rotation"  # whichever of the three properties the rotation mode uses
QUOTED = r'\["(?:[^"\\]|\\.)*"\]'
_LAST_PART = re.compile(rf"(.*?)\.?({QUOTED}|\b[A-Za-z_]\w*)")
_ELSEWHERE = {"OBJECT": "objects", "ARMATURE": "armatures", "MESH": "meshes", "SCENE": "scenes"}
_ELSEWHERE |= {"KEY": "shape_keys"}


@dataclass(frozen=True)
class Channel:
    """One number that can be keyed: `attribute` of `target`, which is `owner` or a part of it."""

    owner: ID
    target: Any
    attribute: str
    index: int = -1

    @property
    def custom(self) -> str | None:
        """The name of the custom property that it is, if it is one."""
        return bpy.utils.unescape_identifier(self.attribute[2:-2]) if self.attribute[0] == "[" else None

    @property
    def path(self) -> str:
        before = "" if self.target == self.owner else self.target.path_from_id()
        return before + ("." if before and not self.custom else "") + self.attribute

    @property
    def array_index(self) -> int:
        return max(self.index, 0)

    def get(self) -> float:
        value = self.target.path_resolve(self.attribute)
        return float(value if self.index < 0 else value[self.index])

    def set(self, value: float) -> None:
        held = self.target.path_resolve(self.attribute)
        if self.index >= 0:
            held[self.index] = value
        elif self.custom:
            self.target[self.custom] = round(value) if isinstance(held, int) else float(value)
        else:
            setattr(self.target, self.attribute, value)
        if self.custom:  # which moves nothing until its owner is tagged
            self.owner.update_tag()


@dataclass(frozen=True)
class Address:
    """`owner` is as `Owners.name` gives it, and `target` a path from there, with any bone by its id."""

    owner: str
    target: str
    attribute: str
    index: int = -1

    @property
    def key(self) -> str:
        return json.dumps([self.owner, self.target, self.attribute, self.index], ensure_ascii=False)

    @classmethod
    def of(cls, key: str) -> "Address":
        return cls(*json.loads(key))

    @property
    def neutral(self) -> float:
        return float(self.attribute == "scale")

    def channels(self, owners: "Owners") -> list[Channel]:
        """Return its channel; or all four, for an axis of a rotation that Blender keeps as four numbers."""
        owner = owners.find(self.owner)
        try:
            target = owner.path_resolve(owners.path_now(owner, self.target)) if self.target else owner
            if self.attribute != ROTATION:
                target.path_resolve(self.attribute)
                return [Channel(owner, target, self.attribute, self.index)]
        except (AttributeError, ValueError) as error:
            raise MienError(f"the rig has lost the control {self.target or self.attribute}") from error
        if target.rotation_mode in ("QUATERNION", "AXIS_ANGLE"):
            return [Channel(owner, target, f"rotation_{target.rotation_mode.lower()}", i) for i in range(4)]
        return [Channel(owner, target, "rotation_euler", self.index)]


class Owners:
    """Names for the datablocks that hold a character's controls. Its own are named by their role."""

    def __init__(self, head: Object) -> None:
        self.armature = face_bones.armature(head)
        self._roles: dict[str, ID] = {"head": head, "mesh": head.data}
        if self.armature:
            self._roles |= {"armature": self.armature, "bones": self.armature.data}
        self._head = head
        self._ids: dict[ID, Mapping[str, str]] = {}
        self._names: dict[ID, Mapping[str, str]] = {}

    def name(self, owner: ID) -> str | None:
        """Return None for a kind of datablock that Mien does not key."""
        role = next((role for role, each in self._roles.items() if each == owner), None)
        if role or owner.id_type not in _ELSEWHERE:
            return role
        own = identity.id_of(owner) if isinstance(owner, Object) else owner.name
        return f"{_ELSEWHERE[owner.id_type]}:{own}"

    def find(self, name: str) -> ID | None:
        collection, _, own = name.partition(":")
        if collection not in _ELSEWHERE.values():
            return self._roles.get(name)
        blocks = getattr(bpy.data, collection)
        named = blocks.get((own, None)) or blocks.get(own)
        if collection != "objects":
            return named
        # A duplicate has its original's id, so the one that this face reads comes first.
        candidates = chain(self._driving(), filter(None, [named]), blocks)
        return next((each for each in candidates if identity.id_of(each) == own), None)

    def address(self, owner: ID, target: str, attribute: str, index: int = -1) -> Address:
        return Address(self.name(owner) or "", self.stored_path(owner, target), attribute, index)

    def id_of(self, channel: Channel) -> str:
        return f"{self.name(channel.owner)} {self.stored_path(channel.owner, channel.path)} {channel.index}"

    def id_of_part(self, owner: ID, target: Any) -> str | None:
        """Return the id of an object, or of its bone or shape key. Anything else has none."""
        if isinstance(target, Object):
            return identity.id_of(target)
        return self._ids_in(owner).get(getattr(target, "name", ""))

    def stored_path(self, owner: ID, path: str) -> str:
        """Return a data path with its bone by its id."""
        return identity.translated(path, self._ids_in(owner))

    def path_now(self, owner: ID, path: str) -> str:
        """Return a `stored_path` with its bone by its name."""
        if owner not in self._names:
            self._names[owner] = identity.names(owner)
        return identity.translated(path, self._names[owner])

    def _ids_in(self, owner: ID) -> Mapping[str, str]:
        if owner not in self._ids:
            self._ids[owner] = identity.ids(owner)
        return self._ids[owner]

    def _driving(self) -> Iterator[Object]:
        for driven in (self._head.data.shape_keys, self.armature):
            if driven and driven.animation_data:
                for curve in driven.animation_data.drivers:
                    sources = (each.id for variable in curve.driver.variables for each in variable.targets)
                    yield from (each for each in sources if isinstance(each, Object))


def reset(owner: ID, path: str, index: int) -> None:
    """Put a channel at rest, or it would stay as its last curve left it."""
    target, attribute = split_path(path)
    with suppress(ValueError):
        channel = Channel(owner, owner.path_resolve(target) if target else owner, attribute)
        one = attribute == "scale" or (attribute, index) in (
            ("rotation_quaternion", 0),
            ("rotation_axis_angle", 2),
        )
        replace(channel, index=index if hasattr(owner.path_resolve(path), "__len__") else -1).set(float(one))


def split_path(path: str) -> tuple[str, str]:
    """Split a path into what holds a property, and the property: a name, or a custom one's in brackets."""
    found = _LAST_PART.fullmatch(path)
    return (found[1], found[2]) if found else ("", path)


def resolved(owner: Any, path: str) -> Any:
    """Return what is at a path from `owner`, or None. An empty path means the owner itself."""
    try:
        return owner.path_resolve(path) if path else owner
    except ValueError:
        return None
