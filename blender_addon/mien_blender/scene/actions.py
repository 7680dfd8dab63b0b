"""Shape keys as animation channels: which can be keyed, and what an action makes them do."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import ID, Action, Context, FCurve, Key, Object, ShapeKey

from mien.arrays import Array
from mien.errors import MienError
from mien.take import WeightTake

from . import characters, timeline, versions

# Maya's exporter puts each mesh's own deformer before the shape: `blendShape2.jawOpen`.
_DEFORMER = re.compile(r"^.+\.(?=[^\W\d].{2})(?!(?i:left|right)$)")


def channel(name: str, channels: Collection[str]) -> str | None:
    """The channel that a shape key follows: the one of its name, or of its name under another deformer."""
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
    """A character's channels, the head's first, each with the shape keys that it may key."""
    channels: dict[str, list[ShapeKey]] = {}
    for keys in all_keys:
        driven, earlier = set(driven_shapes(keys)), list(channels)
        for block in keys.key_blocks[1:]:
            if not block.mute and block.name not in driven:
                channels.setdefault(channel(block.name, earlier) or block.name, []).append(block)
    return channels


def sliders(all_keys: Sequence[Key]) -> dict[str, tuple[float, float]]:
    """Each channel's least and greatest weight."""
    channels = blocks_by_channel(all_keys)
    return {name: (blocks[0].slider_min, blocks[0].slider_max) for name, blocks in channels.items()}


def shape_limits(context: Context, head: Object) -> dict[str, tuple[float, float]]:
    """The least and greatest weight of each of the character's shapes."""
    return sliders(characters.shape_keys(context, head))


def playing(owner: ID) -> Action | None:
    data = owner.animation_data
    return data.action if data else None


def current(head: Object) -> Action:
    """The action that the character's face plays now."""
    action = playing(head.data.shape_keys)
    if action is None:
        raise MienError(f"{head.name} has no shape-key animation yet")
    return action


def shape_curves(context: Context, head: Object, action: Action) -> dict[str, FCurve]:
    """The curve that `action` has for each of the character's channels that it animates."""
    found: dict[str, FCurve] = {}
    for name, blocks in blocks_by_channel(characters.shape_keys(context, head)).items():
        for block in blocks:
            curves = versions.curves(action, block.id_data)
            curve = curves.find(path(block)) if curves else None
            if curve is not None and not curve.mute and not curve.is_empty:
                found.setdefault(name, curve)
    return found


def keyed_frames(context: Context, head: Object, action: Action) -> Array:
    """Every scene frame at which one of the character's shapes has a key, in order."""
    times = [keys_of(curve)[:, 0] for curve in shape_curves(context, head, action).values()]
    return np.unique(np.concatenate(times)) if times else np.zeros(0)


def keys_of(curve: FCurve) -> Array:
    """(keys, 2): each key's frame and value."""
    keys = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get("co", keys.ravel())
    return keys


def read(
    context: Context, head: Object, action: Action, frames: Array | None = None, rate: float | None = None
) -> WeightTake:
    """What the character's shapes do under `action`, at scene `frames` that are `1 / rate` seconds apart.

    By default those are the action's own frames at the scene's rate. Driven shapes are read as evaluated.
    """
    if frames is None:
        frames = np.arange(round(action.frame_range[0]), round(action.frame_range[1]) + 1, dtype=float)
    limits = sliders(characters.shape_keys(context, head))
    curves = shape_curves(context, head, action)
    columns = _driven_values(context, head, action, frames)
    if not curves and not columns:
        raise MienError(f"{action.name} animates none of the shape keys of {head.name}")
    times = frames.tolist()
    for name, (least, most) in limits.items():
        values = list(map(curves[name].evaluate, times)) if name in curves else np.zeros(len(times))
        columns.setdefault(name, np.clip(values, least, most))
    return WeightTake(
        tuple(columns), np.column_stack(list(columns.values())), rate=rate or timeline.rate(context.scene)
    )


def _driven_values(context: Context, head: Object, action: Action, frames: Array) -> dict[str, Array]:
    """Only playing the scene evaluates a driver, so it is played, at whole frames."""
    keys = head.data.shape_keys
    names = driven_shapes(keys)
    if not names:
        return {}
    whole = np.arange(np.floor(frames.min()), np.ceil(frames.max()) + 1)
    rows = []
    with _playing_for_now(context, keys, action):
        for frame in whole:
            context.scene.frame_set(int(frame))
            rows.append([keys.key_blocks[name].value for name in names])
    return {
        name: np.interp(frames, whole, column) for name, column in zip(names, np.transpose(rows), strict=True)
    }


@contextmanager
def _playing_for_now(context: Context, keys: Key, action: Action) -> Iterator[None]:
    before, frame = playing(keys), context.scene.frame_current
    values = [block.value for block in keys.key_blocks]
    # Where bones drive the shapes, the action is the armature's, and the shape keys have no use for it.
    borrowed = action != before and any(
        curve.data_path.startswith("key_blocks") for curve in versions.curves(action, keys)
    )
    if borrowed:
        versions.assign(keys.animation_data, action, keys)
    try:
        yield
    finally:
        if borrowed and before is None:
            keys.animation_data.action = None
        elif borrowed and before is not None:
            versions.assign(keys.animation_data, before, keys)
        keys.key_blocks.foreach_set("value", values)
        context.scene.frame_set(frame)
