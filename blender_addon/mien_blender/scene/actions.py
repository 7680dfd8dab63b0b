"""What an action makes a character's shapes do, whether it keys shape keys or controls."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from bpy.types import Action, Context, FCurve, Key, Object

from mien.arrays import Array
from mien.errors import MienError
from mien.take import WeightTake

from . import characters, ensemble, fcurves, probing, timeline, versions
from .channels import FaceChannels
from .ensemble import playing as playing
from .shape_keys import blocks_by_channel
from .shape_keys import driven_shapes as driven_shapes


def channels(context: Context, head: Object) -> FaceChannels:
    """The character's channels as last found. A rig of controls that was never probed is probed now."""
    survey = probing.known(head)
    if survey is None and characters.may_have_controls(head):
        survey = probing.Examination(context, head).survey()
    return FaceChannels(head, characters.shape_keys(context, head), survey)


def sliders(all_keys: Sequence[Key]) -> dict[str, tuple[float, float]]:
    """The least and greatest weight of each shape key that can be keyed."""
    return {
        name: (each[0].slider_min, each[0].slider_max) for name, each in blocks_by_channel(all_keys).items()
    }


def shape_limits(context: Context, head: Object) -> dict[str, tuple[float, float]]:
    """As `sliders`, and of the poses of controls that have been found so far. It never probes."""
    limits, survey = sliders(characters.shape_keys(context, head)), probing.known(head)
    return limits | {name: (0.0, 1.0) for name in (survey.shapes if survey else ()) if name not in limits}


def current(head: Object) -> Action:
    """The action that the character's face plays now. It stands for any others that play with it."""
    action = next(filter(None, map(playing, characters.players(head))), None)
    if action is None:
        raise MienError(f"{head.name} plays no action yet; retarget a take, or animate the face")
    return action


def shape_curves(context: Context, head: Object, action: Action) -> dict[str, FCurve]:
    """The curve that `action` has for each of the character's channels that it animates."""
    return curves_of(channels(context, head), action)


def curves_of(face: FaceChannels, action: Action) -> dict[str, FCurve]:
    parts = ensemble.parts(action, face)
    found: dict[str, FCurve] = {}
    for name, copies in face.channels.items():
        for channel in copies:
            if name not in found and (curve := ensemble.live_curve(parts[channel.owner], channel)):
                found[name] = curve
    return found


def keyed_frames(context: Context, head: Object, action: Action) -> Array:
    """Every scene frame at which one of the character's shapes has a key, in order."""
    times = [fcurves.keys_of(curve)[:, 0] for curve in shape_curves(context, head, action).values()]
    return np.unique(np.concatenate(times)) if times else np.zeros(0)


def read(
    context: Context, head: Object, action: Action, frames: Array | None = None, rate: float | None = None
) -> WeightTake:
    """What the character's shapes do under `action`, at scene `frames` that are `1 / rate` seconds apart.

    By default those are the action's own frames at the scene's rate. On a face of shape keys, driven
    ones are read as evaluated.
    """
    if frames is None:
        frames = np.arange(round(action.frame_range[0]), round(action.frame_range[1]) + 1, dtype=float)
    probing.refresh(context, head)
    face = channels(context, head)
    curves = curves_of(face, action)
    columns = {} if face.has_controls else _driven_values(context, head, action, frames)
    if not curves and not columns:
        raise MienError(f"{action.name} animates none of the shape keys or controls of {head.name}")
    times, values = frames.tolist(), np.tile(face.rest, (len(frames), 1))
    for column, name in zip(values.T, face.channels, strict=True):
        if name in curves:
            column[:] = list(map(curves[name].evaluate, times))
    for name, column in zip(face.shapes, face.weights(values).T, strict=True):
        columns.setdefault(name, column)
    return WeightTake(
        tuple(columns), np.column_stack(list(columns.values())), rate=rate or timeline.rate(context.scene)
    )


def played(face: FaceChannels, frames: Array) -> Array:
    """(frames, shapes): the weights under the actions that play now. An unkeyed channel holds its value."""
    times, values = frames.tolist(), np.empty((len(frames), len(face.channels)))
    for column, (channel, *_) in zip(values.T, face.channels.values(), strict=True):
        curve = ensemble.live_curve(playing(channel.owner), channel)
        column[:] = list(map(curve.evaluate, times)) if curve else channel.get()
    return face.weights(values)


def _driven_values(context: Context, head: Object, action: Action, frames: Array) -> dict[str, Array]:
    """Only playing the scene evaluates a driver, so it is played, at whole frames."""
    keys = head.data.shape_keys
    names = driven_shapes(keys) if keys else []
    if not names:
        return {}
    whole = np.arange(np.floor(frames.min()), np.ceil(frames.max()) + 1)
    with _playing_for_now(context, keys, action):
        rows = timeline.read_each(context.scene, whole, lambda: [keys.key_blocks[n].value for n in names])
    return {
        name: np.interp(frames, whole, column) for name, column in zip(names, np.transpose(rows), strict=True)
    }


@contextmanager
def _playing_for_now(context: Context, keys: Key, action: Action) -> Iterator[None]:
    before = playing(keys)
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
