"""Naming the points of an unlabelled take, and mending swaps in a labelled one (Akhter et al., section 4.1)."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Indices
from ..errors import MienError, listed
from ..progress import Progress, silent, within
from ..take import MarkerTake, Status
from .flips import Suspect, find_suspects
from .gaps import runs_of
from .label_em import label_frames
from .label_start import LEAST_MARKERS, follows_markers, from_fullest_frame, from_own_names, from_template
from .matching import NO_POINT, gather


def label_markers(
    take: MarkerTake, template: MarkerTake | None = None, *, progress: Progress = silent
) -> MarkerTake:
    """The take with a column for each marker. No point is moved, and none is made up.

    The names are the `template`'s: a labelled frame of this take, or another take of the same markers. With no
    template, a labelled take keeps its names and has its swaps mended, and a cloud gets arbitrary names.
    """
    return label_and_check(take, template, progress=progress)[0]


def label_and_check(
    take: MarkerTake, template: MarkerTake | None = None, *, progress: Progress = silent
) -> tuple[MarkerTake, list[Suspect]]:
    """As `label_markers`, with the stretches that fail the triangle test."""
    most = int(take.visible.sum(1).max(initial=0))
    if most < LEAST_MARKERS:
        raise MienError(
            f"too few points to label: no frame shows more than {most}, and it takes {LEAST_MARKERS}"
        )
    progress(0.0, "Finding a frame to start from")
    if template is None and take.labelled and follows_markers(take):
        labelled = _mend(take, within(progress, 0.05, 0.95))
    else:
        labelled = _name(take, template, within(progress, 0.05, 0.95))
    suspects = find_suspects(labelled)
    if suspects:
        places = (f"{' or '.join(s.markers)} at {s.start / take.rate:.1f} s" for s in suspects)
        labelled = labelled.noting(
            f"Check the labels of {listed(places, 3)}: a triangle of markers turns over."
        )
    return labelled, suspects


def rearranged(take: MarkerTake, names: tuple[str, ...], chosen: Indices) -> MarkerTake:
    """The take whose markers `names` have, in each frame, the `chosen` (frames, markers) columns of this one."""
    marks = np.take_along_axis(take.status, np.maximum(chosen, 0), axis=1)
    marks[chosen == NO_POINT] = Status.MISSING
    points = gather(take.points, chosen)
    return replace(
        take, names=names, points=points, marks=None if take.marks is None else marks, labelled=True
    )


def _name(take: MarkerTake, template: MarkerTake | None, progress: Progress) -> MarkerTake:
    start = from_fullest_frame(take) if template is None else from_template(take, template)
    chosen = label_frames(take.points, take.rate, start.rest, start.frame, start.chosen, None, progress)
    named = rearranged(take, start.names, chosen)
    left_out = int(take.visible.sum() - named.visible.sum())
    notes = [f"Labelled {len(start.names)} markers, and left out {left_out:,} stray points."]
    if template is None:
        notes.append(
            f"With no template, the names are arbitrary, from the points at {start.frame / take.rate:.1f} s."
        )
    if not named.visible.any(0).all():
        notes.append(f"Never found: {listed(np.array(start.names)[~named.visible.any(0)])}.")
    return named.noting(*notes)


def _mend(take: MarkerTake, progress: Progress) -> MarkerTake:
    start, own = from_own_names(take), np.flatnonzero(take.visible.any(0))
    followed = label_frames(take.points, take.rate, start.rest, start.frame, start.chosen, own, progress)
    chosen = np.full(take.visible.shape, NO_POINT)
    chosen[:, _commonest_columns(followed, len(take.names))] = followed
    # A point that no marker claimed is not ours to throw away: it stays, if its column is still free.
    claimed = np.zeros((take.frames, len(take.names) + 1), bool)
    np.put_along_axis(claimed, chosen, True, axis=1)
    columns = np.arange(len(take.names))
    chosen = np.where(take.visible & ~claimed[:, :-1] & (chosen == NO_POINT), columns, chosen)
    moved = (chosen != NO_POINT) & (chosen != columns)
    if not moved.any():
        return take.noting("Found no swapped labels.")
    names, first = np.array(take.names)[moved.any(0)], runs_of(moved.any(1)[:, None])[1][0]
    note = (
        f"Mended {moved.sum():,} swapped samples of {listed(names)}, the first at {first / take.rate:.1f} s."
    )
    return rearranged(take, take.names, chosen).noting(note)


def _commonest_columns(followed: Indices, columns: int) -> Indices:
    """The column that each followed marker was in most, in case the first frame had a swap of its own."""
    votes = np.array([np.bincount(path[path != NO_POINT], minlength=columns) for path in followed.T])
    return linear_sum_assignment(votes, maximize=True)[1]
