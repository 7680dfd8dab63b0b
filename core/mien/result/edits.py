"""The artist's work on the keys of one curve: found in it, kept, and laid over new motion."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..arrays import Array, Mask
from . import spans as span_rows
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
from .spans import END, ENDS, LINE, START, inside

# Given keys and frames: the same keys with their automatic handles placed, and what they play at each frame.
Player = Callable[[Array, Array], tuple[Array, Array]]

# Mien's value and gain beneath a key when it was set and when it was last baked, and the key's line.
_UNDER, _GAIN, _UNDER_NOW, _GAIN_NOW, _OF_LINE = range(5)
ANCHOR_WIDTH = 5
STYLE_WIDTH = span_rows.WIDTH + len(STRAIGHT)
_EVERYWHERE = np.array([[-np.inf, np.inf, 0]])
_ROUNDING = 4 * np.finfo(np.float32).eps


@dataclass(frozen=True, eq=False)
class Edits:
    """The artist's `keys`, and the `spans` of frames in which the curve is theirs.

    A key rides on Mien's motion. `anchors` says what that was beneath it, so that a gain scales the key with
    its neighbours, and a pin lifts it with them. `styles` are spans that carry what the artist chose for
    Mien's own keys there, such as stepping, with NaN for no choice.

    Each key and span belongs to the line that it was made in. So a line that is dragged across another
    takes its own work along, and none of the other's.
    """

    keys: Array = field(default_factory=lambda: NO_KEYS)
    anchors: Array = field(default_factory=lambda: np.zeros((0, ANCHOR_WIDTH)))
    spans: Array = field(default_factory=lambda: np.zeros((0, span_rows.WIDTH)))
    styles: Array = field(default_factory=lambda: np.zeros((0, STYLE_WIDTH)))

    def __bool__(self) -> bool:
        return bool(len(self.spans) or len(self.styles))

    @classmethod
    def whole(cls, keys: Array, motion: Motion) -> "Edits":
        """Return the edits of a curve that is all the artist's."""
        keys = keys.copy()
        keys[:, ORIGIN] = ARTISTS
        return cls(keys, _anchors(keys, motion), span_rows.among_lines(_EVERYWHERE, motion))

    @property
    def key_lines(self) -> Array:
        """The number of each key's line."""
        return self.anchors[:, _OF_LINE]

    def covers(self, frames: Array) -> Mask:
        return inside(self.spans, frames)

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
        spans = np.column_stack([bounds[after - 1], bounds[after], np.zeros(len(after))])
        taken = inside(spans, now[:, FRAME])
        now[taken, ORIGIN] = ARTISTS
        kept = ~inside(spans, self.keys[:, FRAME])
        miens = now[:, ORIGIN] == MIENS
        edits = Edits(
            np.concatenate([self.keys[kept], now[taken]]),
            np.concatenate([self.anchors[kept], _anchors(now[taken], motion)]),
            span_rows.merged(np.concatenate([self.spans, span_rows.among_lines(spans, motion)])),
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
        anchors[:, _UNDER_NOW] = under
        anchors[:, _GAIN_NOW] = gain
        return replace(self, keys=keys, anchors=anchors)

    def shown(self) -> Array:
        """Return the artist's keys as they ride on the motion that they were last put `over`."""
        under, gain, under_now, gain_now = self.anchors.T[:_OF_LINE, :, None]
        keys = self.keys.copy()
        heights = keys[:, HEIGHTS].astype(float)
        keys[:, HEIGHTS] = heights + (under_now - under) + (_ratio(gain_now, gain) - 1) * (heights - under)
        return keys

    def within(self, extents: Mapping[int, range]) -> "Edits":
        """Return the edits less any that lie where their line has been trimmed away."""
        if not extents:
            return self

        def bounds(lines: Array) -> Array:
            found = [extents.get(int(line)) for line in lines]
            ends = [(-np.inf, np.inf) if each is None else (each.start - 1, each.stop) for each in found]
            return np.reshape(ends, (-1, 2))

        frames = self.keys[:, FRAME]
        stays = (frames[:, None] * [1, -1] > bounds(self.key_lines) * [1, -1]).all(1)
        spans = self.spans.copy()
        spans[:, ENDS] = spans[:, ENDS].clip(*bounds(spans[:, LINE]).T[..., None])
        return Edits(
            self.keys[stays], self.anchors[stays], spans[spans[:, START] < spans[:, END]], self.styles
        )

    def laid_on(self, motion: Motion, play: Player) -> Array:
        """Return all the keys of the curve: Mien's, and within the spans the artist's."""
        # A span needs a key at each end, or the edit would reach further than it did.
        ends = self.spans[:, ENDS]
        miens = motion.keys(also=ends[np.isfinite(ends)].astype(np.float32))
        miens = miens[~self.covers(miens[:, FRAME])]
        chosen = self._styles_at(miens[:, FRAME])
        miens[:, STYLE] = np.where(np.isnan(chosen), miens[:, STYLE], chosen)
        keys = joined(miens, self.shown()[self._uppermost()])
        lifted = motion.lifted_frames()
        missing = lifted[self.covers(lifted) & ~np.isin(lifted, keys[:, FRAME])]
        return _filled(keys, missing, motion, play) if len(missing) and len(keys) else keys

    def retimed(self, retiming: Retiming) -> "Edits":
        """Return the edits at their new frames."""
        moves = retiming.moves(self.key_lines)
        keys = self.keys.copy()
        keys[moves] = retimed_keys(keys[moves], retiming)
        spans = span_rows.retimed(self.spans, retiming)
        strays = ~inside(spans, keys[:, FRAME])
        frames = keys[strays, FRAME].astype(float)
        around = np.column_stack([np.ceil(frames) - 1, np.floor(frames) + 1, self.key_lines[strays]])
        spans = span_rows.merged(np.concatenate([spans, around]))
        return Edits(keys, self.anchors, spans, span_rows.retimed(self.styles, retiming))._in_order()

    def without(self, line: int) -> "Edits":
        """Return the edits less those of one line."""
        stays = self.key_lines != line
        spans, styles = (rows[rows[:, LINE] != line] for rows in (self.spans, self.styles))
        return Edits(self.keys[stays], self.anchors[stays], spans, styles)

    def as_line(self, line: int, frames: range, margin: int) -> "Edits":
        """Return the edits within these frames as a line's. They ease out over `margin` more."""
        kept = (frames.start <= self.keys[:, FRAME]) & (self.keys[:, FRAME] <= frames[-1])
        anchors = self.anchors[kept]
        anchors[:, _OF_LINE] = line
        near = self.spans[(self.spans[:, END] > frames.start) & (self.spans[:, START] < frames[-1])]
        spans, styles = (
            span_rows.clipped(rows, frames.start - margin, frames[-1] + margin, line)
            for rows in (near, self.styles)
        )
        return Edits(self.keys[kept], anchors, span_rows.merged(spans), styles)

    def joined(self, other: "Edits") -> "Edits":
        """Return these edits and those of other lines together."""
        both = (
            np.concatenate([getattr(self, each.name), getattr(other, each.name)]) for each in fields(self)
        )
        return Edits(*both)._in_order()

    def _uppermost(self) -> Mask:
        """Say which keys show. One is hidden, and not lost, while a line's work lies over it."""
        frames = self.keys[:, FRAME]
        shows = (self.key_lines != 0) | ~inside(self.spans[self.spans[:, LINE] != 0], frames)
        shows[:-1] &= frames[:-1] != frames[1:]
        return shows

    def _in_order(self) -> "Edits":
        order = np.lexsort([self.key_lines, self.keys[:, FRAME]])
        return replace(self, keys=self.keys[order], anchors=self.anchors[order])

    def _styles_at(self, frames: Array) -> Array:
        chosen = np.full((len(frames), len(STRAIGHT)), np.nan)
        for style in self.styles:
            chosen[(style[START] < frames) & (frames < style[END])] = style[span_rows.WIDTH :]
        return chosen

    def _restyled(self, before: Array, now: Array, motion: Motion) -> Array:
        """Return `styles` with what changed on Mien's keys, in as few rows as say it."""
        chosen = np.where(now[:, STYLE] != before[:, STYLE], now[:, STYLE], self._styles_at(now[:, FRAME]))
        chosen[chosen == (SMOOTH if motion.tolerance else STRAIGHT)] = np.nan
        changes = np.diff(np.nan_to_num(chosen, nan=-1), axis=0, prepend=np.inf).any(1)
        cuts = now[changes, FRAME][1:].astype(float)
        starts = np.append(-np.inf, cuts - 1)
        ends = np.append(cuts, np.inf)
        styles = np.column_stack([starts, ends, np.zeros(len(ends)), chosen[changes]])
        styles = styles[~np.isnan(chosen[changes]).all(1)]
        return span_rows.among_lines(styles, motion) if len(cuts) else styles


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
    return np.column_stack([under, gain, under, gain, motion.line_at(keys[:, FRAME])])


def _ratio(new: Array | float, old: Array) -> Array:
    """Return new over old, or 1 where old is zero."""
    return np.where(old == 0, 1, new / np.where(old == 0, 1, old))
