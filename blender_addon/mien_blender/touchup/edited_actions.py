"""The actions that a touch-up writes to: each mesh plays a copy, and its original is never changed.

The copy that the head plays, which is the first of the keys throughout, has the pins.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Action, FCurve, Key, ShapeKey, Text

from mien.arrays import Array
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.take import WeightTake

from ..scene import actions, splice, stored, versions
from .properties import VERSION, MienTouch

_SUFFIX = " touched up"


def weights(block: Text) -> WeightTake:
    return stored.fetch(block, take_from_bytes)  # type: ignore[return-value]


def last_change(all_keys: Sequence[Key]) -> WeightTake | None:
    """What the pins have added to the copies, under the names that the shapes have now."""
    touch, names = actions.playing(all_keys[0]).mien_touch, actions.blocks_by_channel(all_keys)
    if touch.change is None:
        return None
    change = weights(touch.change)
    gone, new = [n for n in change.names if n not in names], [n for n in names if n not in change.names]
    renamed = dict(zip(gone, new, strict=True)) if len(gone) == len(new) else {}
    return replace(change, names=tuple(renamed.get(name, name) for name in change.names))


def keep(touch: MienTouch, field: str, take: WeightTake) -> None:
    before = getattr(touch, field)
    setattr(touch, field, stored.keep(f"touch-up {field}", take_to_bytes(take)))
    stored.discard(before)


def live_curve(action: Action | None, block: ShapeKey) -> FCurve | None:
    curves = versions.curves(action, block.id_data) if action else None
    curve = curves.find(actions.path(block)) if curves else None
    return curve if curve and not curve.mute and not curve.is_empty else None


def play_copies(all_keys: Sequence[Key]) -> None:
    """Meshes that shared an action share its copy."""
    made: dict[Action | None, Action] = {}
    for keys in all_keys:
        original = actions.playing(keys)
        if original is not None and original.mien_touch.version:
            continue
        if original not in made:
            made[original] = original.copy() if original else bpy.data.actions.new(keys.user.name)
            made[original].name = (original or keys.user).name.removesuffix(_SUFFIX) + _SUFFIX
            made[original].use_fake_user = False
            made[original].mien_touch.version, made[original].mien_touch.action = VERSION, original
        if original is None:
            versions.editable_curves(made[original], keys)
        versions.assign(keys.animation_data or keys.animation_data_create(), made[original], keys)


def write(all_keys: Sequence[Key], samples: WeightTake, change: WeightTake) -> None:
    """Make each copy its original plus `change`. `samples` stand in where the original has no plain curve."""
    touch = actions.playing(all_keys[0]).mien_touch
    written = last_change(all_keys)
    for name, blocks in actions.blocks_by_channel(all_keys).items():
        added = change.columns((name,))[:, 0]
        if np.any(added.astype(np.float32) != (written.columns((name,))[:, 0] if written else 0)):
            for block in blocks:
                copy = actions.playing(block.id_data)
                _add(copy, copy.mien_touch.action, block, touch.start, samples.columns((name,))[:, 0], added)
    keep(touch, "change", change)
    touch.digest = digest(all_keys)


def digest(all_keys: Sequence[Key]) -> str:
    """Differs once the artist has changed a key, a slider that has none, or a shape's name."""
    total = 0
    for name, blocks in actions.blocks_by_channel(all_keys).items():
        total = zlib.crc32(name.encode(), total)
        for block in blocks:
            if curve := live_curve(actions.playing(block.id_data), block):
                total = splice.checksum(curve, total)
            elif not (block.id_data.animation_data and len(block.id_data.animation_data.nla_tracks)):
                total = zlib.crc32(repr(block.value).encode(), total)
    return f"{total:08x}"


def adopt(all_keys: Sequence[Key], samples: WeightTake) -> None:
    """Keep what the artist has changed by hand: each copy, less its pins, becomes its own original."""
    touch = actions.playing(all_keys[0]).mien_touch
    written, originals = last_change(all_keys), {}
    for copy in _copies(all_keys):
        originals[copy] = copy.copy()
        originals[copy].mien_touch.forget()
        originals[copy].name = copy.name.replace(_SUFFIX, " edited")
    for name, blocks in actions.blocks_by_channel(all_keys).items():
        added = written.columns((name,))[:, 0]
        for block in blocks if added.any() else ():
            if (copy := actions.playing(block.id_data)) in originals:
                _add(
                    originals[copy], copy, block, touch.start, samples.columns((name,))[:, 0] + added, -added
                )
    for copy, original in originals.items():
        _spare(copy.mien_touch.action)
        copy.mien_touch.action = original


def restore(all_keys: Sequence[Key]) -> None:
    """Play the originals again, with the sliders that they do not move as they were."""
    samples, copies = weights(actions.playing(all_keys[0]).mien_touch.samples), _copies(all_keys)
    for name, blocks in actions.blocks_by_channel(all_keys).items():
        for block in blocks:
            if name in samples.names and live_curve(actions.playing(block.id_data), block):
                block.value = samples.values[0, samples.names.index(name)]
    for keys in all_keys:
        if (copy := actions.playing(keys)) in copies:
            if copy.mien_touch.action is None:
                keys.animation_data.action = None
            else:
                versions.assign(keys.animation_data, copy.mien_touch.action, keys)
    for copy in copies:
        copy.mien_touch.forget()
        if copy.users == copy.use_fake_user:
            bpy.data.actions.remove(copy)


def apply(all_keys: Sequence[Key]) -> None:
    for copy in _copies(all_keys):
        _spare(copy.mien_touch.action)
        copy.mien_touch.forget()


def _copies(all_keys: Sequence[Key]) -> set[Action]:
    return {action for keys in all_keys if (action := actions.playing(keys)) and action.mien_touch.version}


def _spare(original: Action | None) -> None:
    """A fake user, so that saving the file does not drop it."""
    if original is not None and not original.library:
        original.use_fake_user = True


def _add(
    action: Action, source: Action | None, block: ShapeKey, start: int, base: Array, added: Array
) -> None:
    curves, path = versions.editable_curves(action, block.id_data), actions.path(block)
    curve, original = curves.find(path) or curves.new(path), live_curve(source, block)
    if original is not None and splice.is_plain(original):
        splice.splice(curve, original, start, added)
    else:
        splice.bake(curve, start, base + added)
