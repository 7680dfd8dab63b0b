"""The artist's work on the keys of one curve: found in it, kept, and laid over new motion."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, Mask
from .keys import (
    ARTISTS,
    FILLER,
    FRAME,
    FREE,
    HANDLE_TYPES,
    HANDLES,
    HEIGHTS,
    INTERPOLATION,
    LINEAR,
    MIENS,
    NO_KEYS,
    ORIGIN,
    SMOOTH,
    STRAIGHT,
    STYLE,
    TIMES,
    VALUE,
    find_frames,
    has_set_handles,
    joined,
    straight_keys,
)
from .motion import Motion
from .retiming import Retiming

# Given keys and frames: the same keys with their automatic handles placed, and what they play at each frame.
Player = Callable[[Array, Array], tuple[Array, Array]]

# Mien's value and gain beneath a key when it was set, and when it was last baked.
_UNDER, _GAIN, _UNDER_NOW, _GAIN_NOW = range(4)
_EVERYWHERE = np.array([[-np.inf, np.inf]])
_ROUNDING = 4 * np.finfo(np.float32).eps


@dataclass(frozen=True, eq=False)
class Edits:
    """The artist's `keys`, and `spans`: (spans, 2) open intervals of frames in which the curve is theirs.

    A key rides on Mien's motion. `anchors` (keys, 4) says what that was beneath it, so that a gain scales
    the key with its neighbours, and a pin lifts it with them. `styles` is what the artist chose for Mien's
    own keys, such as stepping: each row is a frame, and the style from there on, with NaN for no choice.
    """

    keys: Array = field(default_factory=lambda: NO_KEYS)
    anchors: Array = field(default_factory=lambda: np.zeros((0, 4)))
    spans: Array = field(default_factory=lambda: np.zeros((0, 2)))
    styles: Array = field(default_factory=lambda: np.zeros((0, 1 + len(STRAIGHT))))

    def __bool__(self) -> bool:
        return bool(len(self.spans) or len(self.styles))

    @classmethod
    def whole(cls, keys: Array, motion: Motion) -> "Edits":
        """Return the edits of a curve that is all the artist's."""
        keys = keys.copy()
        keys[:, ORIGIN] = ARTISTS
        return cls(keys, _anchors(keys, motion), _EVERYWHERE)

    def covers(self, frames: Array) -> Mask:
        return _inside(self.spans, frames)

    def absorbing(self, written: Array, now: Array, motion: Motion) -> tuple["Edits", Array]:
        """Add what differs `now` from the keys that were `written` of `motion`.

        Returns the edits, and the keys as they are now, each with its origin.
        """
        if not len(written):
            edits = Edits.whole(now, motion)
            return edits, edits.keys
        rows, found = find_frames(written, now[:, FRAME])
        before = written[rows]
        now = now.copy()
        now[:, ORIGIN] = before[:, ORIGIN]
        restyled = (now[:, STYLE] != before[:, STYLE]).any(1)
        touched = ~found | _reshaped(before, now) | (restyled & (before[:, ORIGIN] != MIENS))
        gone = np.setdiff1d(written[:, FRAME], now[:, FRAME])
        # A filler cannot end a span, since it is made anew from the keys around it.
        ends = ~touched & (now[:, ORIGIN] != FILLER)
        bounds = np.concatenate([[-np.inf], now[ends, FRAME], [np.inf]])
        after = np.unique(np.searchsorted(bounds, np.concatenate([now[touched, FRAME], gone])))
        spans = np.column_stack([bounds[after - 1], bounds[after]])
        taken = _inside(spans, now[:, FRAME])
        now[taken, ORIGIN] = ARTISTS
        kept = ~_inside(spans, self.keys[:, FRAME])
        miens = now[:, ORIGIN] == MIENS
        edits = Edits(
            np.concatenate([self.keys[kept], now[taken]]),
            np.concatenate([self.anchors[kept], _anchors(now[taken], motion)]),
            _merged(np.concatenate([self.spans, spans])),
            self._restyled(before[miens], now[miens], motion) if (restyled & miens).any() else self.styles,
        )
        return edits._in_order(), now

    def over(self, motion: Motion, hold: bool) -> "Edits":
        """Return the edits on new motion. With `hold`, keys keep their values but for a change of gain."""
        keys, anchors = self.keys.copy(), self.anchors.copy()
        under, gain = _anchors(keys, motion)[:, [_UNDER, _GAIN]].T
        if hold:
            # A gain of zero hides a key, which must be there again afterwards.
            held = (anchors[:, _GAIN_NOW] != 0) | (anchors[:, _GAIN] == 0)
            keys[held] = self.shown()[held]
            ratio = _ratio(gain, anchors[:, _GAIN_NOW])
            at_old_gain = under + (under - motion.rest) * (_ratio(1, ratio) - 1)
            anchors[held, _UNDER] = np.where(ratio == 0, anchors[:, _UNDER_NOW], at_old_gain)[held]
            anchors[held, _GAIN] = anchors[held, _GAIN_NOW]
        anchors[:, _UNDER_NOW], anchors[:, _GAIN_NOW] = under, gain
        return replace(self, keys=keys, anchors=anchors)

    def shown(self) -> Array:
        """Return the artist's keys as they ride on the motion that they were last put `over`."""
        under, gain, under_now, gain_now = self.anchors.T[..., None]
        keys = self.keys.copy()
        heights = keys[:, HEIGHTS].astype(float)
        keys[:, HEIGHTS] = heights + (under_now - under) + (_ratio(gain_now, gain) - 1) * (heights - under)
        return keys

    def laid_on(self, motion: Motion, play: Player) -> Array:
        """Return all the keys of the curve: Mien's, and within the spans the artist's."""
        # A span needs a key at each end, or the edit would reach further than it did.
        miens = motion.keys(also=self.spans[np.isfinite(self.spans)].astype(np.float32))
        miens = miens[~self.covers(miens[:, FRAME])]
        chosen = self._styles_at(miens[:, FRAME])
        miens[:, STYLE] = np.where(np.isnan(chosen), miens[:, STYLE], chosen)
        keys = joined(miens, self.shown())
        lifted = motion.lifted_frames()
        missing = lifted[self.covers(lifted) & ~np.isin(lifted, keys[:, FRAME])]
        return _filled(keys, missing, motion, play) if len(missing) and len(keys) else keys

    def retimed(self, retiming: Retiming) -> "Edits":
        keys = retimed_keys(self.keys, retiming)
        inner = self.spans + np.array([0.5, -0.5])
        moves = retiming.moving(inner).all(1, keepdims=True)
        moved = self.spans * retiming.stretch + retiming.shift
        if retiming.stretch != 1:
            moved = np.floor(moved + 0.5)
        spans = np.where(moves, moved, self.spans)
        spans = _merged(spans[spans[:, 0] < spans[:, 1]])
        strays = keys[~_inside(spans, keys[:, FRAME]), FRAME].astype(float)
        spans = _merged(np.concatenate([spans, np.column_stack([np.ceil(strays) - 1, np.floor(strays) + 1])]))
        styles = self.styles.copy()
        styles[:, 0] = retiming.exactly(styles[:, 0])
        return Edits(keys, self.anchors, spans, styles[np.argsort(styles[:, 0])])._in_order()

    def without(self, dropped: Callable[[Array], Mask]) -> "Edits":
        """Return the edits less the keys at the `dropped` frames, and the spans that they leave bare."""
        gone = dropped(self.keys[:, FRAME])
        starts, stays = self.spans[:, 0], self.keys[~gone, FRAME]
        bare = ~np.isin(np.arange(len(starts)), np.searchsorted(starts, stays) - 1)
        emptied = np.isin(np.arange(len(starts)), np.searchsorted(starts, self.keys[gone, FRAME]) - 1)
        inside = dropped(self.spans + np.array([0.5, -0.5])).all(1)
        spans = self.spans[~(bare & (emptied | inside))]
        return Edits(self.keys[~gone], self.anchors[~gone], spans, self.styles)

    def _in_order(self) -> "Edits":
        order = np.argsort(self.keys[:, FRAME], kind="stable")
        return replace(self, keys=self.keys[order], anchors=self.anchors[order])

    def _styles_at(self, frames: Array) -> Array:
        if not len(self.styles):
            return np.full((len(frames), len(STRAIGHT)), np.nan)
        return self.styles[(np.searchsorted(self.styles[:, 0], frames, "right") - 1).clip(0), 1:]

    def _restyled(self, before: Array, now: Array, motion: Motion) -> Array:
        """Return `styles` with what changed on Mien's keys, in as few rows as say it."""
        chosen = np.where(now[:, STYLE] != before[:, STYLE], now[:, STYLE], self._styles_at(now[:, FRAME]))
        chosen[chosen == (SMOOTH if motion.tolerance else STRAIGHT)] = np.nan
        if np.isnan(chosen).all():
            return self.styles[:0]
        changes = np.diff(np.nan_to_num(chosen, nan=-1), axis=0, prepend=np.inf).any(1)
        return np.column_stack([now[changes, FRAME], chosen[changes]])


def retimed_keys(keys: Array, retiming: Retiming) -> Array:
    """Return the keys at their new frames, in their old order."""
    frames = keys[:, FRAME].astype(float)
    keys = keys.copy()
    reaches = (keys[:, TIMES] - frames[:, None]) * retiming.stretch
    keys[:, TIMES] = retiming.to_whole_frames(frames)[:, None] + reaches
    return keys


def unlifted(keys: Array, motion: Motion) -> Array:
    """Return the keys less what pins add to them."""
    keys = keys.copy()
    keys[:, HEIGHTS] -= motion.lift_at(keys[:, FRAME])[:, None]
    return keys


def _filled(keys: Array, missing: Array, motion: Motion, play: Player) -> Array:
    """Key every frame of each segment that a pin bends, so that the curve changes nowhere else."""
    times = keys[:, FRAME]
    segments = np.unique(np.searchsorted(times, missing))
    inner = segments[(segments > 0) & (segments < len(keys))]
    between = [np.arange(np.floor(times[each - 1]) + 1, times[each]) for each in inner]
    frames = np.unique(np.concatenate([missing, *between]))
    placed, values = play(unlifted(keys, motion), frames)
    lift = motion.lift_at(frames)
    level = np.zeros(len(frames), bool)
    level[1:-1] = (
        (values[1:-1] == values[:-2]) & (values[1:-1] == values[2:]) & (frames[2:] - frames[:-2] == 2)
    )
    needed = ~level | np.isin(frames, missing)
    placed[:, HEIGHTS] += motion.lift_at(times)[:, None]
    placed[:, [FRAME, VALUE, ORIGIN]] = keys[:, [FRAME, VALUE, ORIGIN]]
    placed[segments[segments > 0] - 1, INTERPOLATION] = LINEAR
    # Automatic handles are smoothed along the whole curve, so new keys would bend it far away.
    curved = placed[:, INTERPOLATION] != LINEAR
    placed[curved | np.roll(curved, 1), HANDLE_TYPES] = FREE
    return joined(placed, straight_keys(frames[needed], (values + lift)[needed], FILLER))


def _reshaped(before: Array, now: Array) -> Mask:
    """Say which keys have another value, or a handle that the artist has moved."""
    sizes = np.maximum(np.abs(before[:, HANDLES]), 1)
    bent = (np.abs(now[:, HANDLES] - before[:, HANDLES]) > 4 * _ROUNDING * sizes).any(1)
    raised = np.abs(now[:, VALUE] - before[:, VALUE]) > _ROUNDING * np.maximum(np.abs(before[:, VALUE]), 1)
    return raised | (has_set_handles(now) & (bent | ~has_set_handles(before)))


def _anchors(keys: Array, motion: Motion) -> Array:
    under = motion.at(keys[:, FRAME])
    gain = motion.gain_of(keys[:, VALUE])
    return np.column_stack([under, gain, under, gain])


def _ratio(new: Array | float, old: Array) -> Array:
    """Return new over old, or 1 where old is zero."""
    return np.where(old == 0, 1, new / np.where(old == 0, 1, old))


def _inside(spans: Array, frames: Array) -> Mask:
    if not len(spans):
        return np.zeros(len(frames), bool)
    latest = np.searchsorted(spans[:, 0], frames) - 1
    return (latest >= 0) & (frames < spans[latest, 1])


def _merged(spans: Array) -> Array:
    """Return open intervals in order, with those that overlap made one."""
    if not len(spans):
        return spans
    starts, ends = spans[np.argsort(spans[:, 0])].T
    reached = np.maximum.accumulate(ends)
    begins = np.concatenate([[True], starts[1:] >= reached[:-1]])
    return np.column_stack([starts[begins], reached[np.append(begins[1:], True)]])
