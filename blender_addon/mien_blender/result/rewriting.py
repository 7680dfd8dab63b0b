"""Changing a result under the artist's own keys, and reading what those keys changed."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import ID, Action, FCurve

from mien.arrays import Array, Mask
from mien.take import WeightTake

from ..blend import animation
from ..rig.channels import FaceChannels
from ..transaction import backups
from . import actions, corrections, ensemble, hand_edits, keyframes

if TYPE_CHECKING:
    from mien.retarget.draft import Draft

Parts = Mapping[ID, Action | None]  # what each of a face's owners plays in one result

_ROUNDING = 1e-5


def rewrite(
    face: FaceChannels, parts: Parts, before: "Draft", after: "Draft", start: int, tolerance: float
) -> Mask:
    """Make a result of `before` one of `after`, but for the artist's keys. Returns which channels changed."""
    action = parts[face.owners[0]]
    assert action is not None
    old, new = _values(face, before), _values(face, after)
    changed, written = (old != new).any(0), corrections.written(action, ()) or {}
    effects = face.effects
    for each in filter(None, set(parts.values())):
        backups.before_editing(each)
    for column, label in enumerate(face.channels):
        as_written = written.get(label)
        for curve in _curves(face, parts, label) if changed[column] and as_written is not None else ():
            edits, reach = hand_edits.find(curve, as_written), keyframes.reach(face, effects, column)
            dense = not tolerance and len(as_written) == len(new) == len(curve.keyframe_points)
            with ensemble.still_miens(curve):
                written[label] = (
                    _set_values(curve, as_written, new[:, column])
                    if dense and edits is None
                    else hand_edits.key_under(curve, edits, start, new[:, column], tolerance * reach)
                )
    corrections.keep_written(action, written)
    for each in filter(None, set(parts.values())):
        each.update_tag()
    return changed


def carry(face: FaceChannels, earlier: Parts, shift: float, stretch: float) -> int:
    """Lay the artist's keys of an `earlier` result on the one that plays. Returns how many curves had any."""
    source, now, count = (
        earlier[face.owners[0]],
        {owner: animation.playing(owner) for owner in face.owners},
        0,
    )
    found = {label: curves[0] for label in face.channels if (curves := _curves(face, earlier, label))}
    written = corrections.written(source, list(found)) if source else None
    action = now[face.owners[0]]
    if written is None or action is None:
        return 0
    fresh = corrections.written(action, ()) or {}
    for label, old in found.items():
        edits = hand_edits.find(old, written.get(label))
        worked_on = hand_edits.is_worked_on(old, edits)
        count += worked_on
        for curve in _curves(face, now, label) if worked_on else ():
            if (signature := hand_edits.carry(old, edits, curve, shift, stretch)) is not None:
                fresh[label] = signature
    if count:
        corrections.keep_written(action, fresh)
    return count


def edits_of(face: FaceChannels, action: Action, draft: "Draft", start: float, tolerance: float) -> Array:
    """(frames, shapes): what the artist has added to the draft's weights, whose first is at frame `start`."""
    curves, values = actions.curves_of(face, action), _values(face, draft)
    written, edited = corrections.written(action, list(curves)) or {}, values.copy()
    frames, effects = (start + np.arange(draft.frames)).tolist(), face.effects
    for column, label in enumerate(face.channels):
        curve = curves.get(label)
        if curve is not None and (curve.modifiers or hand_edits.find(curve, written.get(label))):
            change = np.array(list(map(curve.evaluate, frames))) - values[:, column]
            edited[:, column] += change * (
                np.abs(change) > _ROUNDING + tolerance * keyframes.reach(face, effects, column)
            )
    edits = face.weights(edited) - face.weights(values)
    return _in_order(edits * (np.abs(edits) > _ROUNDING), face.shapes, draft.names)


def without_edits(face: FaceChannels, action: Action, frames: Array) -> Array | None:
    """(frames, shapes): a result that has no draft, as Mien wrote it. None if that is not known."""
    curves, times = actions.curves_of(face, action), frames.tolist()
    written = corrections.written(action, list(curves))
    if written is None:
        return None
    values = np.tile(face.rest, (len(frames), 1))
    for column, label in zip(values.T, face.channels, strict=True):
        if label in curves and label in written:
            column[:] = list(map(curves[label].evaluate, times))
            if edits := hand_edits.find(curves[label], written[label]):
                column[:] = np.where(
                    edits.covers(frames), np.interp(frames, *written[label][:, :2].T), column
                )
    return face.weights(values)


def _values(face: FaceChannels, draft: "Draft") -> Array:
    return face.values(_in_order(draft.delivered, draft.names, face.shapes))


def _in_order(values: Array, names: tuple[str, ...], wanted: tuple[str, ...]) -> Array:
    return values if names == wanted else WeightTake(names, values, rate=1).columns(wanted)


def _curves(face: FaceChannels, parts: Parts, label: str) -> list[FCurve]:
    """Each once: the head and the teeth may share one."""
    curves = (ensemble.live_curve(parts[channel.owner], channel) for channel in face.channels[label])
    return list(dict.fromkeys(filter(None, curves)))


def _set_values(curve: FCurve, signature: Array, values: Array) -> Array:
    """The quick way, for straight keys that stay on their frames. Returns the curve's new signature."""
    signature = signature.copy()
    signature[:, 1] = values
    curve.keyframe_points.foreach_set("co", signature[:, :2].ravel())
    return signature
