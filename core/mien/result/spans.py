"""Open intervals of frames. A row has a start, an end, its line's number, and whatever it carries."""

import numpy as np

from ..arrays import Array, Mask
from .motion import Motion
from .retiming import Retiming

START, END, LINE = range(3)
ENDS = slice(START, LINE)
WIDTH = 3


def inside(spans: Array, frames: Array) -> Mask:
    """Say which frames lie in any of the spans."""
    if not len(spans):
        return np.zeros(len(frames), bool)
    starts, ends = spans[np.argsort(spans[:, START]), ENDS].T
    latest = np.searchsorted(starts, frames) - 1
    return (latest >= 0) & (frames < np.maximum.accumulate(ends)[latest])


def merged(spans: Array) -> Array:
    """Return the spans with those of one line that overlap made one."""
    found = [spans[:0]]
    for line in np.unique(spans[:, LINE]):
        own = spans[spans[:, LINE] == line]
        own = own[np.argsort(own[:, START])]
        reached = np.maximum.accumulate(own[:, END])
        begins = np.concatenate([[True], own[1:, START] >= reached[:-1]])
        found.append(own[begins])
        found[-1][:, END] = reached[np.append(begins[1:], True)]
    return np.concatenate(found)


def among_lines(spans: Array, motion: Motion) -> Array:
    """Return the spans, cut wherever another line begins to play, and each given to its line."""
    if motion.lines is None or not len(spans):
        return spans
    cuts = motion.first + np.flatnonzero(np.diff(motion.lines, prepend=0, append=0))
    found = []
    for span in spans:
        own = cuts[(cuts - 1 > span[START]) & (cuts < span[END])]
        pieces = np.tile(span, (len(own) + 1, 1))
        pieces[1:, START] = own - 1
        pieces[:-1, END] = own
        pieces[:, LINE] = motion.line_at(np.floor(pieces[:, START]) + 1)
        found.append(pieces)
    return np.concatenate(found)


def retimed(spans: Array, retiming: Retiming) -> Array:
    """Return the spans at their new frames, less any that have closed up."""
    spans = spans.copy()
    moved = retiming.exactly(spans[:, ENDS])
    if retiming.stretch != 1:
        moved = np.floor(moved + 0.5)
    np.copyto(spans[:, ENDS], moved, where=retiming.moves(spans[:, LINE])[:, None])
    return spans[spans[:, START] < spans[:, END]]


def clipped(spans: Array, start: float, end: float, line: int) -> Array:
    """Return what lies of the spans between two frames, as this line's."""
    spans = spans.copy()
    spans[:, ENDS] = spans[:, ENDS].clip(start, end)
    spans[:, LINE] = line
    return spans[spans[:, START] < spans[:, END]]
