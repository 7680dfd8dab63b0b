"""Which of a character's shape keys can be keyed, and which go by one name across its meshes."""

import re
from collections.abc import Collection, Sequence

from bpy.types import Key, ShapeKey

from . import identity

# Maya's exporter puts each mesh's own deformer before the shape: `blendShape2.jawOpen`.
_DEFORMER = re.compile(r"^.+\.(?=[^\W\d].{2})(?!(?i:left|right)$)")


def channel(name: str, channels: Collection[str]) -> str | None:
    """Return the channel that a shape key follows: that of its name, perhaps under another deformer."""
    if name in channels:
        return name
    bare = _DEFORMER.sub("", name)
    return next((other for other in channels if _DEFORMER.sub("", other) == bare), None)


def path(block: ShapeKey) -> str:
    return block.path_from_id("value")


def driven_shapes(keys: Key) -> list[str]:
    drivers = keys.animation_data.drivers if keys.animation_data else ()
    paths = {driver.data_path for driver in drivers if not driver.mute}
    return [block.name for block in keys.key_blocks if paths and path(block) in paths]


def blocks_by_channel(all_keys: Sequence[Key]) -> dict[str, list[ShapeKey]]:
    """Return a character's channels, the head's first, each with the shape keys that it may key."""
    channels: dict[str, list[ShapeKey]] = {}
    by_id: dict[str, str] = {}  # so that the teeth stay with a shape that was renamed on the head alone
    for keys in all_keys:
        driven = set(driven_shapes(keys))
        earlier = dict.fromkeys(channels)
        ids = identity.ids(keys)
        for block in keys.key_blocks[1:]:
            name = block.name
            if not block.mute and name not in driven:
                label = channel(name, earlier) or by_id.get(ids[name], name)
                channels.setdefault(label, []).append(block)
                by_id.setdefault(ids[name], label)
    return channels
