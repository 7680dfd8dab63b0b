"""What an action makes a character's shapes do, whether it keys shape keys or controls."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import ID, Action, Context, FCurve, Key, Object

from mien.arrays import Array
from mien.errors import MienError
from mien.take import WeightTake

from ..blend import animation, fcurves, timeline, versions
from ..rig import characters, probing
from ..rig.addresses import Channel
from ..rig.channels import FaceChannels, face_channels
from ..rig.characters import Character
from ..rig.shape_keys import driven_shapes
from . import lookup
from .properties import MienResult


def first_playing(head: Object) -> Action | None:
    return lookup.playing(head) or next(filter(None, map(animation.playing, characters.players(head))), None)


def current(head: Object) -> Action:
    """Return the action that the character's face plays now. It stands for any others that play with it."""
    action = first_playing(head)
    if action is None:
        raise MienError(f"{head.name} plays no action yet; retarget a take, or animate the face")
    return action


def curves_of(face: FaceChannels, action: Action) -> dict[str, FCurve]:
    parts = {owner: _part(action, owner, face) for owner in face.owners}
    found: dict[str, FCurve] = {}
    for name, copies in face.channels.items():
        curves = (_live_curve(parts[channel.owner], channel) for channel in copies)
        if curve := next(filter(None, curves), None):
            found[name] = curve
    return found


def shape_curves(character: Character, action: Action) -> dict[str, FCurve]:
    """Return the curve that `action` has for each of the character's channels that it animates."""
    return curves_of(face_channels(character), action)


def keyed_frames(character: Character, action: Action) -> Array:
    """Return every scene frame at which one of the character's shapes has a key, in order."""
    times = [fcurves.keys_of(curve)[:, 0] for curve in shape_curves(character, action).values()]
    return np.unique(np.concatenate(times)) if times else np.zeros(0)


def read(
    character: Character, action: Action, frames: Array | None = None, rate: float | None = None
) -> WeightTake:
    """Return what the shapes do under `action`, at scene `frames` that are `1 / rate` seconds apart.

    By default those are the action's own frames at the scene's rate. On a face of shape keys, driven
    ones are read as evaluated.
    """
    if frames is None:
        frames = np.arange(round(action.frame_range[0]), round(action.frame_range[1]) + 1, dtype=float)
    probing.refresh(character)
    face = face_channels(character)
    curves = curves_of(face, action)
    columns = {} if face.has_controls else _driven_values(character, action, frames)
    if not curves and not columns:
        raise MienError(f"{action.name} animates none of the shape keys or controls of {character.name}")
    times = frames.tolist()
    values = np.tile(face.rest, (len(frames), 1))
    for column, name in zip(values.T, face.channels, strict=True):
        if name in curves:
            column[:] = list(map(curves[name].evaluate, times))
    for name, column in zip(face.shapes, face.weights(values).T, strict=True):
        columns.setdefault(name, column)
    return WeightTake(
        tuple(columns), np.column_stack(list(columns.values())), rate=rate or timeline.rate(character.scene)
    )


def played(face: FaceChannels, frames: Array) -> Array:
    """Return the (frames, shapes) weights of the playing actions. An unkeyed channel holds its value."""
    times = frames.tolist()
    values = np.empty((len(frames), len(face.channels)))
    for column, (channel, *_) in zip(values.T, face.channels.values(), strict=True):
        curve = _live_curve(animation.playing(channel.owner), channel)
        column[:] = list(map(curve.evaluate, times)) if curve else channel.get()
    return face.weights(values)


def _driven_values(character: Character, action: Action, frames: Array) -> dict[str, Array]:
    """Return the values of driven shape keys. Only playing the scene evaluates a driver."""
    keys = character.head.data.shape_keys
    names = driven_shapes(keys) if keys else []
    if not names:
        return {}
    whole = np.arange(np.floor(frames.min()), np.ceil(frames.max()) + 1)
    with _playing_for_now(character.context, keys, action):
        rows = timeline.read_each(character.scene, whole, lambda: [keys.key_blocks[n].value for n in names])
    return {
        name: np.interp(frames, whole, column) for name, column in zip(names, np.transpose(rows), strict=True)
    }


@contextmanager
def _playing_for_now(context: Context, keys: Key, action: Action) -> Iterator[None]:
    before = animation.playing(keys)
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
        timeline.refresh(context.scene)


def _live_curve(action: Action | None, channel: Channel) -> FCurve | None:
    curve = animation.curve_at(action, channel.owner, channel.path, channel.array_index)
    return curve if fcurves.is_live(curve) else None


def _part(action: Action, owner: ID, face: FaceChannels) -> Action | None:
    """Return what an owner plays when the face plays `action`."""
    if action in map(animation.playing, face.owners):
        return action if isinstance(owner, Key) else animation.playing(owner)
    parts = MienResult.of(action).parts
    noted = None if isinstance(owner, Key) or not parts else parts.get(face.names.name(owner))
    return noted.action if noted else action
