"""The keys that an artist set on one of Mien's curves, lifted off it and laid on another."""

from dataclasses import dataclass

import numpy as np
from bpy.types import FCurve

from mien.arrays import Array, Mask

from ..blend import fcurves, splice
from . import corrections

_SAME = 1e-5
_PAIRS = ("co", "handle_left", "handle_right")


@dataclass(frozen=True, eq=False)
class HandEdits:
    """The artist's `keys`, and `spans`: (spans, 2) open intervals of frames in which the curve is theirs."""

    keys: splice.Keys
    spans: Array

    def covers(self, frames: Array) -> Mask:
        latest = np.searchsorted(self.spans[:, 0], frames) - 1
        return (latest >= 0) & (frames < self.spans[latest, 1])

    def moved(self, shift: float, stretch: float) -> "HandEdits":
        """With every frame times `stretch`, plus `shift`."""
        pairs = {name: (self.keys[name] * [stretch, 1] + [shift, 0]).astype(np.float32) for name in _PAIRS}
        return HandEdits(self.keys | pairs, self.spans * stretch + shift)


def find(curve: FCurve, written: Array | None) -> HandEdits | None:
    """What was added, moved, bent or deleted since the curve's signature was `written`, if anything."""
    before = np.zeros((0, 3)) if written is None else written
    now = corrections.signature(curve, smooth=bool(before[:, 2].any()))
    if not len(now) or np.array_equal(now, before):
        return None
    # Pins that came and went leave rounding behind, and keys along a level line: neither is an edit.
    own = np.ones(len(now), bool)
    if len(before):
        at = np.searchsorted(before[:, 0], now[:, 0]).clip(max=len(before) - 1)
        on_a_key = (before[at, 0] == now[:, 0]) | (len(before) == 1 == len(now))
        own = ~on_a_key | (np.abs(now[:, 1:] - before[at, 1:]) > _SAME).any(1)
    gone = ~np.isin(before[:, 0], now[:, 0])
    gone &= np.abs(np.interp(before[:, 0], *now[:, :2].T) - before[:, 1]) > _SAME
    touched = np.concatenate([now[own, 0], before[gone, 0]])
    if not len(touched):
        return None
    bounds = np.concatenate([[-np.inf], now[~own, 0], [np.inf]])
    after = np.unique(np.searchsorted(bounds, touched))
    return HandEdits(
        splice.only(splice.read(curve), own), np.column_stack([bounds[after - 1], bounds[after]])
    )


def lay_over(curve: FCurve, edits: HandEdits) -> Array:
    """Put the artist's keys in place of a new curve's, in their spans. Returns the signature of Mien's."""
    keys, miens = splice.read(curve), corrections.signature(curve)
    frames, ends = keys["co"][:, 0], np.unique(edits.spans[np.isfinite(edits.spans)])
    ends = ends[~np.isin(ends.astype(np.float32), frames)]
    # Where the curve has no key at a span's end, it gets one, or the edit would reach further than it did.
    joins = splice.straight_keys(ends, np.array(list(map(curve.evaluate, ends))), thin=False)
    splice.write(curve, [splice.only(keys, ~edits.covers(frames)), joins, edits.keys])
    miens = np.concatenate([miens, np.pad(joins["co"], ((0, 0), (0, 1)))])
    return miens[np.argsort(miens[:, 0])]


def is_worked_on(curve: FCurve, edits: HandEdits | None) -> bool:
    return bool(edits or curve.modifiers or curve.extrapolation != "CONSTANT")


def carry(old: FCurve, edits: HandEdits | None, curve: FCurve, shift: float, stretch: float) -> Array | None:
    """Give a new curve the artist's work on an `old` one. Returns Mien's keys' signature, if it changed."""
    signature = lay_over(curve, edits.moved(shift, stretch)) if edits else None
    if not curve.modifiers:
        fcurves.copy_modifiers(old, curve)
    return signature


def key_under(curve: FCurve, edits: HandEdits | None, start: float, values: Array, tolerance: float) -> Array:
    """Key the curve anew, but for the artist's `edits`. Returns the signature of Mien's keys."""
    curve.keyframe_points.clear()
    fcurves.set_keys(curve, start, values, tolerance)
    return lay_over(curve, edits) if edits else corrections.signature(curve)
