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

_STASH = "mien_held_pose"
_BLOCKS = {
    "OBJECT": "objects",
    "KEY": "shape_keys",
    "ARMATURE": "armatures",
    "MESH": "meshes",
    "SCENE": "scenes",
}


class ChannelRef(NamedTuple):
    """Where a channel is. A reference to a bone or a shape key would crash Blender once that was deleted."""

    id_type: str
    name: str
    library: str | None
    session_uid: int
    target: str
    attribute: str
    component: int

    @classmethod
    def of(cls, channel: "Channel") -> "ChannelRef":
        owner = channel.owner
        target = "" if channel.target == owner else channel.target.path_from_id()
        library = owner.library.filepath if owner.library else None
        return cls(
            owner.id_type, owner.name, library, owner.session_uid, target, channel.attribute, channel.index
        )


def find(refs: Iterable[ChannelRef]) -> "list[Channel | None]":
    """Return the channel of each reference, or None for one that is gone."""
    from .addresses import Channel

    owners: dict[tuple[Any, ...], Any] = {}
    found: list[Channel | None] = []
    for ref in refs:
        if ref[:4] not in owners:
            owners[ref[:4]] = _owner(ref)
        try:
            owner = owners[ref[:4]]
            target = owner.path_resolve(ref.target) if ref.target else owner
            target.path_resolve(ref.attribute)
            found.append(Channel(owner, target, ref.attribute, ref.component))
        except (AttributeError, ValueError):
            found.append(None)
    return found


def is_stashed(scene: Scene) -> bool:
    return scene.get(_STASH) is not None


def stash(scene: Scene, refs: Sequence[ChannelRef]) -> None:
    put_back()
    values = [(ref, channel.get()) for ref, channel in zip(refs, find(refs), strict=True) if channel]
    scene[_STASH] = json.dumps(values)


def put_back() -> None:
    """Restore any pose that is stashed in a scene. This costs nothing where none is."""
    for scene in bpy.data.scenes:
        if not is_stashed(scene) or scene.library:
            continue
        with suppress(ValueError, TypeError, LookupError, AttributeError):  # a file may hold anything
            stashed = json.loads(scene.pop(_STASH))
            for channel, (_, value) in zip(
                find(ChannelRef(*ref) for ref, _ in stashed), stashed, strict=True
            ):
                if channel and channel.get() != value:
                    channel.set(float(value))


def _owner(ref: ChannelRef) -> Any:
    blocks = getattr(bpy.data, _BLOCKS[ref.id_type])
    renamed = (each for each in blocks if each.session_uid == ref.session_uid)
    return blocks.get((ref.name, ref.library)) or next(renamed, None)
