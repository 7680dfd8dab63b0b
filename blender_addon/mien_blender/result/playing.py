"""What a result's curves play, as weights of the character's shapes."""

import numpy as np
from bpy.types import FCurve

from mien.arrays import Array, Indices, Mask
from mien.result.mixing import before_gains
from mien.result.pin_change import in_order
from mien.result.track import Track

from ..blend import animation, fcurves
from . import lines
from .layout import Slot
from .motions import Motions
from .properties import MienResultLine
from .result import Result

_ROUNDING = 1e-5


def beneath_pins(result: Result, frames: Indices, motions: Motions | None = None) -> Array:
    """Return the (frames, shapes) weights of the lines and the artist's edits, at whole scene frames."""
    motions = motions or Motions(result)
    rows = (frames - motions.mixed.first).clip(0, len(motions.mixed.weights) - 1)
    weights = motions.mixed.weights[rows].astype(float)
    miens = motions.values.T[rows].astype(float)
    values = miens.copy()
    curves = {role: result.curves(role) for role in result.parts}
    for slot in (each for each in result.layout.slots if not (each.part or each.leader)):
        track = result.track(slot)
        curve = curves.get(slot.role, {}).get(slot.name)
        if track is None or result.is_the_bodys(slot):
            curve = animation.curve_at(result.parts.get(slot.role), slot.channel.owner, *slot.place)
            values[:, slot.column] = _played(slot, curve, frames)
        elif track.virtual and curve is None:
            values[:, slot.column] = np.interp(frames, *track.edits.keys[:, :2].T)
        elif track.is_fixed:
            values[:, slot.column] = _played(slot, curve, frames)
        elif curve is not None and (own := _the_artists(track, frames)).any():
            values[own, slot.column] = fcurves.evaluate(curve, frames[own]) - motions.of(slot).lift_at(
                frames[own]
            )
    if (edited := (np.abs(values - miens) > _ROUNDING).any(1)).any():
        weights[edited] += result.face.weights(values[edited]) - result.face.weights(miens[edited])
    return weights


def played(result: Result, frames: Indices) -> Array:
    """Return the (frames, shapes) weights with the pins too, at whole frames that follow one another."""
    motions = Motions(result)
    pinned = motions.change.spread(motions.change.added, int(frames[0]), len(frames))
    return beneath_pins(result, frames, motions) + pinned


def as_corrected(result: Result, line: MienResultLine) -> Array:
    """Return what the line's draft would have had to be, for the artist to find their work already done.

    That is (frames, shapes) as the draft has them, and exactly the draft's wherever they changed nothing.
    Life, expressions and other lines are no change of theirs.
    """
    draft = lines.draft_of(line)
    layer = lines.layer_of(result, line)
    motions = Motions(result)
    ids = result.face.shape_ids
    own = tuple(line.shapes.split("\n"))
    frames = np.arange(draft.frames) + lines.draft_frames(result, line).start
    rows = motions.mixed.rows(frames[0], len(frames))
    change = played(result, frames) - motions.mixed.weights[rows]
    changed = (np.abs(change) > _ROUNDING) & layer.given
    if result.record.is_performance:
        for region in set(result.regions):
            changed[:, result.regions == region] &= (motions.line_numbers(region)[rows] == line.number)[
                :, None
            ]
    weights = layer.weights[layer.rows(frames[0], len(frames))] + change
    wanted = before_gains(weights, lines.gains_of(result, line), in_order(draft.corrected, own, ids))
    return np.where(in_order(changed, ids, own), in_order(wanted, ids, own), draft.corrected)


def changed_frames(result: Result) -> Array:
    """Return the frames, in order, at which the artist set or deleted a key of the face, or a pin acts."""
    span = lines.span(result)
    every = np.arange(span.start, span.stop, dtype=float)
    found = [result.change.frames.astype(float)]
    for slot in result.layout.slots:
        if not slot.part and (track := result.track(slot)) and track.is_worked_on:
            found.append(track.set_frames())
            if (
                not result.record.tolerance
                and track.edits.spans.size
                and np.isfinite(track.edits.spans).all()
            ):
                found.append(every[track.edits.covers(every)])
    return np.unique(np.concatenate(found))


def fixed_shapes(result: Result) -> Mask:
    """Say which shapes no pin can move, since the artist has muted, locked or deleted a curve of theirs."""
    slots = (each for each in result.layout.slots if not (each.part or each.leader))
    columns = [
        slot.column
        for slot in slots
        if result.is_the_bodys(slot) or ((track := result.track(slot)) and track.is_fixed)
    ]
    return (result.face.effects[:, columns] != 0).any(1)


def _played(slot: Slot, curve: FCurve | None, frames: Indices) -> Array | float:
    return fcurves.evaluate(curve, frames) if curve and fcurves.is_live(curve) else slot.channel.get()


def _the_artists(track: Track, frames: Indices) -> Mask:
    """Say at which frames the curve may differ from Mien's."""
    return track.edits.covers(frames.astype(float)) | bool(
        track.settings.keys() & {"modifiers", "extrapolation"}
    )
