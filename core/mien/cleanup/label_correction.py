"""One correction of a label, spread through time (Akhter et al., section 4.1.1)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .. import moments
from ..arrays import Array, Indices, Mask
from ..bilinear.shape_prior import distance_kernel
from ..bilinear.stabilised import stabilise
from ..errors import MienError
from ..prepare.head_motion import fit_rigid
from ..progress import Progress, silent
from ..take import MarkerTake
from .label import Labelling, arrange
from .label_em import glimpses
from .label_start import LEAST_MARKERS
from .matching import NO_POINT, gather
from .tracker import Tracker


def correct_label(
    take: MarkerTake,
    marker: str,
    frame: int,
    place: Array,
    *,
    strays: MarkerTake | None = None,
    progress: Progress = silent,
) -> Labelling:
    """Give `marker` the point nearest to `place` in one frame, and follow that either way in time.

    The point may be one of the `strays`. If it is another marker's, the two trade. The correction ends where
    the take's own labels are right again.
    """
    take.check_labelled()
    index = take.index(marker)
    pool = _with_strays(take, strays)
    if not 0 <= frame < take.frames or take.visible[frame].sum() < LEAST_MARKERS:
        raise MienError(f"a correction needs a frame of the take that shows {LEAST_MARKERS} markers or more")
    column = int(np.nanargmin(np.linalg.norm(pool.points[frame] - place, axis=1)))
    if column == index:
        raise MienError(f"that point is {take.names[index]} already")
    before = np.where(take.visible, np.arange(len(take.names)), NO_POINT)
    chosen = before.copy()
    if column < len(take.names):
        chosen[frame, column] = before[frame, index]
    chosen[frame, index] = column

    known = np.flatnonzero(np.any(chosen != NO_POINT, axis=0))
    start = gather(pool.points[frame], chosen[frame, known])
    rest = _face_at(start, take.points[:, known], take.rate)
    tracker = Tracker(rest, distance_kernel(rest, np.full(len(rest), np.nan)), take.rate, learned=False)
    for half, leg in enumerate((range(frame + 1, take.frames), range(frame - 1, -1, -1))):
        progress(half / 2, "Following the correction")
        followed = tracker.follow(start, (pool.points[at] for at in leg), known)
        _spread(chosen, known, (chosen != before)[frame, known], zip(leg, followed, strict=True))
    ghosts = glimpses(chosen >= len(take.names))
    ghosts[frame] = False
    chosen[ghosts] = NO_POINT
    changed = np.flatnonzero(np.any(chosen != before, axis=1)) / take.rate
    note = f"Corrected {take.names[index]} {moments.span(changed[0], changed[-1])}."
    return arrange(pool, take.names, chosen, note)


def _spread(chosen: Indices, known: Indices, involved: Mask, followed: Iterable[tuple[int, Indices]]) -> None:
    """Write what is `followed` of the `involved` markers, and of any whose point they take, into `chosen`."""
    for frame, columns in followed:
        while (robbed := np.isin(known, columns[involved]) & ~involved).any():
            involved = involved | robbed
        had = chosen[frame, known[involved]]
        found = columns[involved]
        if np.any(had != NO_POINT) and np.array_equal(had, found):
            return
        chosen[frame, known[involved]] = found


def _face_at(start: Array, points: Array, rate: float) -> Array:
    """Return the corrected frame, with its hidden markers where they usually are."""
    seen = ~np.isnan(points[..., 0]).all(0)
    usual = np.full_like(start, np.nan)
    usual[seen] = stabilise(points[:, seen], rate).median_shape()
    return np.where(np.isnan(start), fit_rigid(usual, start[None]).restore(usual[None])[0], start)


def _with_strays(take: MarkerTake, strays: MarkerTake | None) -> MarkerTake:
    if strays is None:
        return take
    marks = None if take.marks is None else np.hstack([take.status, strays.status])
    return replace(
        take, names=take.names + strays.names, points=np.hstack([take.points, strays.points]), marks=marks
    )
