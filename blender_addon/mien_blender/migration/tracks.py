"""One curve of a result of Mien 1.0 or 1.1, as a track."""

from dataclasses import replace

import numpy as np
from bpy.types import FCurve

from mien.arrays import Array
from mien.result.edits import Edits
from mien.result.keys import (
    ARTISTS,
    FILLER,
    FRAME,
    HANDLES,
    MIENS,
    NO_KEYS,
    ORIGIN,
    SMOOTH,
    STYLE,
    VALUE,
    find_frames,
    joined,
    straight_keys,
)
from mien.result.motion import Motion
from mien.result.track import Track

from ..blend import fcurves
from ..result.layout import Slot

_SAME = 2e-5  # pins that came and went left this much rounding behind


def upgraded(
    slot: Slot,
    curve: FCurve | None,
    original: FCurve | None,
    written: Array | None,
    motion: Motion,
    held: tuple[int, Array] | None,
) -> Track | None:
    """Return the track of a `curve`, which was `original` before any pins, or None if there is none.

    `written` has the frames, values and tangents of Mien's keys. Where the artist's animation had no curve,
    `held` is a first frame and the values from there on.
    """
    beneath = replace(motion, values=motion.values - motion.lift_at(motion.frames), lift=None)
    track = Track(*slot.place)
    if original is not None and not original.is_empty:
        keys = fcurves.read_keys(original)
        track = replace(track, written=NO_KEYS if written is None else _as_keys(written, keys))
        track = track.absorbing(keys, fcurves.read_settings(original), beneath)
    elif held is not None:
        keys = straight_keys(held[0] + np.arange(len(held[1])), held[1])[: None if np.ptp(held[1]) else 1]
        track = replace(track, edits=Edits.whole(keys, beneath), virtual=True)
    elif curve is None and written is None:
        return None
    if curve is None:
        return track if track.virtual else Track(*slot.place, deleted=True)
    track = replace(track, edits=track.edits.over(motion, hold=False))
    if curve != original:
        track = _over_pins(track, curve, original, motion)
    return replace(
        track,
        checksum=fcurves.checksum(curve),
        digest=track.digest_for(motion),
        group=fcurves.group_of(curve),
    )


def as_it_is(curve: FCurve | None) -> Array | None:
    """Return a curve's keys as if Mien had written them all, where the record of that cannot be read."""
    if curve is None:
        return None
    keys = fcurves.keys_of(curve)
    return np.column_stack([keys, np.full(len(keys), np.nan)])


def _as_keys(written: Array, now: Array) -> Array:
    """Return the keys that Mien wrote. Those that are `now` still as they were give their handles."""
    keys = straight_keys(written[:, 0], written[:, 1])
    rows, found = find_frames(now, keys[:, FRAME])
    same = found & (np.abs(now[rows, VALUE] - keys[:, VALUE]) <= _SAME)
    keys[same, VALUE] = now[rows[same], VALUE]
    tangents = now[rows, HANDLES][:, 3] - now[rows, HANDLES][:, 1]
    unknown = np.isnan(written[:, 2])
    if np.nan_to_num(written[:, 2]).any() or (
        np.median(now[:, STYLE][:, 0]) == SMOOTH[0] and (unknown.all() or len(keys) < 3)
    ):
        unbent = same & (unknown | (np.abs(tangents - written[:, 2]) <= _SAME))
        keys[unbent] = now[rows[unbent]]
    # Pins also dropped the keys along a level line, which was no edit.
    level = np.abs(np.interp(keys[:, FRAME], now[:, FRAME], now[:, VALUE]) - keys[:, VALUE]) <= _SAME
    return keys[found | ~level]


def _over_pins(track: Track, curve: FCurve, original: FCurve | None, motion: Motion) -> Track:
    """Add the keys that the artist set on the copy that had the pins."""

    def expected(frames: Array) -> Array:
        if original is None:
            return (
                np.interp(frames, *track.edits.keys[:, :2].T) + motion.lift_at(frames)
                if track.virtual
                else motion.at(frames)
            )
        return fcurves.evaluate(original, frames) + motion.lift_at(frames)

    now = fcurves.read_keys(curve)
    pinned = now.copy()
    values = expected(now[:, FRAME])
    differs = np.abs(values - now[:, VALUE]) > _SAME
    if original is not None and original.modifiers and curve.modifiers:  # so no pin touched it
        differs = np.abs(fcurves.evaluate(curve, now[:, FRAME]) - values) > _SAME
    pinned[differs, VALUE] = now[differs, VALUE] + 1
    pinned[:, ORIGIN] = np.where(track.edits.covers(now[:, FRAME]), FILLER, MIENS)
    own = np.isin(now[:, FRAME], track.edits.keys[:, FRAME]) & (not track.virtual)
    pinned[own, ORIGIN] = ARTISTS
    gone = np.setdiff1d(track.written_keys[:, FRAME], now[:, FRAME])
    gone = gone[np.abs(fcurves.evaluate(curve, gone) - expected(gone)) > _SAME]
    # Pins baked a curve's modifiers into its keys.
    settings = {**track.settings, **fcurves.read_settings(curve)}
    absorbed = replace(track, written=joined(pinned, straight_keys(gone, expected(gone)))).absorbing(
        now, settings, motion
    )
    return replace(absorbed, virtual=track.virtual and not differs.any())
