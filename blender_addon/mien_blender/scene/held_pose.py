"""The artist's own pose, kept aside while a live face is shown in its place.

It is kept in the scene, so an undo step or an autosave that catches the live face holds the way back too.
"""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import bpy
from bpy.types import Scene

if TYPE_CHECKING:
    from .addresses import Channel

_HELD = "mien_held_pose"
_BLOCKS = {"OBJECT": "objects", "KEY": "shape_keys", "ARMATURE": "armatures", "MESH": "meshes"}
_BLOCKS |= {"SCENE": "scenes"}


class Spot(NamedTuple):
    """Where a channel is. A reference to a bone or a shape key would crash Blender once that was deleted."""

    id_type: str
    name: str
    library: str | None
    session_uid: int
    holder: str
    attribute: str
    component: int

    @classmethod
    def of(cls, channel: "Channel") -> "Spot":
        owner = channel.owner
        holder = "" if channel.holder == owner else channel.holder.path_from_id()
        library = owner.library.filepath if owner.library else None
        return cls(
            owner.id_type, owner.name, library, owner.session_uid, holder, channel.attribute, channel.index
        )


def find(spots: Iterable[Spot]) -> "list[Channel | None]":
    """None for each that is gone."""
    from .addresses import Channel

    owners: dict[tuple[Any, ...], Any] = {}
    found: list[Channel | None] = []
    for spot in spots:
        if spot[:4] not in owners:
            owners[spot[:4]] = _owner(spot)
        try:
            owner = owners[spot[:4]]
            holder = owner.path_resolve(spot.holder) if spot.holder else owner
            holder.path_resolve(spot.attribute)
            found.append(Channel(owner, holder, spot.attribute, spot.component))
        except (AttributeError, ValueError):
            found.append(None)
    return found


def is_held(scene: Scene) -> bool:
    return scene.get(_HELD) is not None


def hold(scene: Scene, spots: Sequence[Spot]) -> None:
    put_back()
    values = [(spot, channel.get()) for spot, channel in zip(spots, find(spots), strict=True) if channel]
    scene[_HELD] = json.dumps(values)


def put_back() -> None:
    """Does nothing, and costs nothing, unless a pose is held."""
    for scene in bpy.data.scenes:
        if not is_held(scene) or scene.library:
            continue
        with suppress(ValueError, TypeError, LookupError, AttributeError):  # a file may hold anything
            held = json.loads(scene.pop(_HELD))
            for channel, (_, value) in zip(find(Spot(*spot) for spot, _ in held), held, strict=True):
                if channel and channel.get() != value:
                    channel.set(float(value))


def _owner(spot: Spot) -> Any:
    blocks = getattr(bpy.data, _BLOCKS[spot.id_type])
    renamed = (each for each in blocks if each.session_uid == spot.session_uid)
    return blocks.get((spot.name, spot.library)) or next(renamed, None)
