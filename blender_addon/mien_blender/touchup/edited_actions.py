"""The actions that a touch-up writes to: each owner plays a copy, and its original is never changed.

The copy that the first of them plays has the pins.
"""

import zlib
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Action, Key, Text

from mien.arrays import Array, Mask
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.take import WeightTake

from ..blend import animation, splice, stored, versions
from ..model.properties import MienModel
from ..result import ensemble
from ..result.pin_properties import VERSION, MienTouch
from ..rig.addresses import Channel
from ..rig.channels import FaceChannels
from ..transaction import backups

_SUFFIX = " touched up"
_UNCHANGED = 1e-7


def weights(block: Text) -> WeightTake:
    return stored.fetch(block, take_from_bytes)  # type: ignore[return-value]


def first_touch(face: FaceChannels) -> MienTouch:
    return animation.playing(face.owners[0]).mien_touch


def last_change(face: FaceChannels) -> WeightTake | None:
    """What the pins have added to the copies, under the names that the shapes have now."""
    touch, names = first_touch(face), face.shapes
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


def play_copies(face: FaceChannels) -> None:
    """Meshes that shared an action share its copy."""
    made: dict[object, Action] = {}
    for owner in face.owners:
        original = animation.playing(owner)
        if original is not None and MienTouch.of(original).version:
            continue
        source = original or (None if isinstance(owner, Key) else owner)
        if source not in made:
            name = original.name if original else (owner.user if isinstance(owner, Key) else owner).name
            made[source] = original.copy() if original else bpy.data.actions.new(name)
            made[source].name = name.removesuffix(_SUFFIX) + _SUFFIX
            made[source].use_fake_user = False
            made[source].mien_touch.version, made[source].mien_touch.action = VERSION, original
            _hand_on_examples(original, made[source])
        if original is None:
            versions.editable_curves(made[source], owner)
        animation.assign(owner, made[source])
    ensemble.note_others(face)


def write(face: FaceChannels, samples: WeightTake, change: WeightTake, stale: Mask | None = None) -> None:
    """Make each copy its original plus `change`. `samples` stand in where the original has no plain curve.

    The `stale` channels are written even if their change is as it was.
    """
    touch, base = first_touch(face), face.values(samples.columns(face.shapes))
    added, written = _added(face, samples, change), _added(face, samples, last_change(face))
    for column, copies in enumerate(face.channels.values()):
        same = np.allclose(added[:, column], written[:, column], rtol=0, atol=_UNCHANGED)
        if not same or (stale is not None and stale[column]):
            for channel in copies:
                copy = animation.playing(channel.owner)
                _add(copy, copy.mien_touch.action, channel, touch.start, base[:, column], added[:, column])
    keep(touch, "change", change)
    touch.digest = digest(face)


def digest(face: FaceChannels) -> str:
    """Differs once the artist has changed a key, a slider that has none, or a shape's name."""
    total, counted = 0, set()
    for name, copies in face.channels.items():
        total = zlib.crc32(name.encode(), total)
        for channel in copies:
            if curve := ensemble.live_curve(animation.playing(channel.owner), channel):
                total = splice.checksum(curve, total)
                counted.add(curve)
            elif not (channel.owner.animation_data and len(channel.owner.animation_data.nla_tracks)):
                total = zlib.crc32(repr(channel.get()).encode(), total)
    for action in dict.fromkeys(filter(None, map(animation.playing, face.owners))):
        for curve in versions.all_curves(action):  # the head's and the body's, which the copy has too
            total = total if curve in counted else splice.checksum(curve, total)
    return f"{total:08x}"


def adopt(face: FaceChannels, samples: WeightTake) -> None:
    """Keep what the artist has changed by hand: each copy, less its pins, becomes its own original."""
    start, base, originals = first_touch(face).start, face.values(samples.columns(face.shapes)), {}
    for copy in _copies(face):
        originals[copy] = copy.copy()
        originals[copy].mien_touch.forget()
        originals[copy].name = copy.name.replace(_SUFFIX, " edited")
    # By the samples that the pins were added to: weights that are read back from bones need not be those.
    pinned = _added(face, weights(first_touch(face).samples), last_change(face))
    for copies, before, added in zip(face.channels.values(), base.T, pinned.T, strict=True):
        # The head and the teeth may share a curve, which must lose the pins only once.
        by_curve = {ensemble.live_curve(animation.playing(c.owner), c) or c.owner: c for c in copies}
        for channel in by_curve.values() if added.any() else ():
            if (copy := animation.playing(channel.owner)) in originals:
                _take_out(originals[copy], copy, channel, start, before, added)
    for copy, original in originals.items():
        _spare(copy.mien_touch.action)
        copy.mien_touch.action = original
        ensemble.exchange_others(original, originals)


def restore(face: FaceChannels) -> None:
    """Play the originals again, with the sliders that they do not move as they were."""
    samples, copies = weights(first_touch(face).samples), _copies(face)
    first = face.values(samples.columns(face.shapes)[:1])[0]
    for channels, value in zip(face.channels.values(), first, strict=True):
        for channel in channels:
            if ensemble.live_curve(animation.playing(channel.owner), channel):
                channel.set(value)
    for owner in face.owners:
        if (copy := animation.playing(owner)) in copies:
            animation.assign(owner, copy.mien_touch.action)
    ensemble.note_others(face)
    for copy in copies:
        _hand_on_examples(copy, copy.mien_touch.action)
        copy.mien_touch.forget()
    backups.discard(copies)


def apply(face: FaceChannels) -> None:
    for copy in _copies(face):
        _spare(copy.mien_touch.action)
        copy.mien_touch.forget()


def _copies(face: FaceChannels) -> set[Action]:
    playing = filter(None, map(animation.playing, face.owners))
    return {action for action in playing if MienTouch.of(action).version}


def _hand_on_examples(action: Action | None, successor: Action | None) -> None:
    """An example is of the result as the artist has it, with any pins that come or go later."""
    for shown in (each for each in bpy.data.scenes if action and successor and not each.library):
        for example in (each for each in MienModel.of(shown).examples if each.action == action):
            example.action = successor


def _spare(original: Action | None) -> None:
    """A fake user, so that saving the file does not drop it."""
    if original is not None and not original.library:
        original.use_fake_user = True


def _added(face: FaceChannels, samples: WeightTake, change: WeightTake | None) -> Array:
    """(frames, channels): what a change of the weights adds to each curve."""
    before = samples.columns(face.shapes)
    after = before + (change.columns(face.shapes) if change else 0)
    return face.values(after) - face.values(before)


def _take_out(action: Action, copy: Action, channel: Channel, start: int, base: Array, added: Array) -> None:
    """From a twin of the touched-up `copy`, what pins `added`. Their keys must not pass for the artist's."""
    curve, source = (ensemble.live_curve(each, channel) for each in (action, copy.mien_touch.action))
    if curve is None or source is None or not (splice.is_plain(curve) and splice.is_plain(source)):
        _add(action, copy, channel, start, base + added, -added)
    elif (left_over := splice.unsplice(curve, source, start, added)).any():
        splice.splice(curve, curve, start, -left_over)


def _add(
    action: Action, source: Action | None, channel: Channel, start: int, base: Array, added: Array
) -> None:
    backups.before_editing(action)
    curves, place = versions.editable_curves(action, channel.owner), {"index": channel.array_index}
    curve = curves.find(channel.path, **place) or curves.new(channel.path, **place)
    original = ensemble.live_curve(source, channel)
    if original is not None and splice.is_plain(original):
        splice.splice(curve, original, start, added)
    else:
        splice.bake(curve, start, base + added)
