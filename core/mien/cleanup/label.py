"""Naming the points of a cloud, and mending swaps in a labelled take (Akhter et al., section 4.1)."""

from dataclasses import dataclass, replace

import numpy as np

from .. import moments
from ..arrays import Indices
from ..errors import MienError, listed
from ..progress import Progress, silent, within
from ..take import MarkerTake, Status
from .fill import check_markers
from .flips import Suspect, find_suspects
from .label_em import label_frames
from .label_start import LEAST_MARKERS, follows_markers, from_fullest_frame, from_template
from .matching import NO_POINT, gather, unclaimed
from .swaps import unswapped


@dataclass(frozen=True, eq=False)
class Labelling:
    """A labelled `take`, the stretches that fail the triangle test, and the points left without a name."""

    take: MarkerTake
    suspects: list[Suspect]
    strays: MarkerTake | None


def label_markers(
    take: MarkerTake, template: MarkerTake | None = None, *, progress: Progress = silent
) -> MarkerTake:
    """Return the take with a column for each marker. No point is moved, and none is made up.

    The names are the `template`'s: a labelled frame of this take, or another take of the same markers. With
    none, a labelled take keeps its names and has its swaps mended, and a cloud gets arbitrary names.
    """
    return label_and_check(take, template, progress=progress).take


def label_and_check(
    take: MarkerTake, template: MarkerTake | None = None, *, progress: Progress = silent
) -> Labelling:
    """Do as `label_markers`, and also return what an artist needs to check the result and correct it."""
    check_markers(take)
    if template is not None:
        check_markers(template, "the template")
    most = int(take.visible.sum(1).max(initial=0))
    if most < LEAST_MARKERS:
        raise MienError(
            f"too few points to label: no frame shows more than {most}, and it takes {LEAST_MARKERS}"
        )
    progress(0.0, "Finding a frame to start from")
    if template is None and take.labelled and follows_markers(take):
        return _mend(take, within(progress, 0.05, 0.95))
    return _name(take, template, within(progress, 0.05, 0.95))


def arrange(take: MarkerTake, names: tuple[str, ...], chosen: Indices, *notes: str) -> Labelling:
    """Return the labelling that gives the markers `names` the take's `chosen` (frames, markers) columns."""
    marks = None
    if take.marks is not None:
        marks = np.take_along_axis(take.status, np.maximum(chosen, 0), axis=1)
        marks[chosen == NO_POINT] = Status.MISSING
    named = replace(take, names=names, points=gather(take.points, chosen), marks=marks, labelled=True)
    named = named.noting(*notes)
    if suspects := find_suspects(named):
        longest = sorted(suspects, key=lambda suspect: suspect.start - suspect.stop)
        places = (f"{' or '.join(s.markers)} {moments.at(s.start / take.rate)}" for s in longest)
        named = named.noting(f"A triangle of markers turns over, so check the labels of {listed(places, 2)}.")
    return Labelling(named, suspects, _strays(take, chosen))


def _name(take: MarkerTake, template: MarkerTake | None, progress: Progress) -> Labelling:
    start = from_fullest_frame(take) if template is None else from_template(take, template)
    chosen = label_frames(take, start, None, progress)
    left_out = np.count_nonzero(unclaimed(take.points, chosen))
    notes = [f"Labelled {len(start.names)} markers, and left out {left_out:,} stray points."]
    if template is None:
        when = moments.at(start.frame / take.rate)
        notes.append(f"With no template, the names are arbitrary, from the points {when}.")
    elif unseen := np.array(template.names)[~template.visible.any(0)].tolist():
        notes.append(f"The template does not show {listed(unseen)}, so the take goes without.")
    if unfound := np.array(start.names)[np.all(chosen == NO_POINT, axis=0)].tolist():
        notes.append(f"Never found: {listed(unfound)}.")
    return arrange(take, start.names, chosen, *notes)


def _mend(take: MarkerTake, progress: Progress) -> Labelling:
    chosen = unswapped(take, progress)
    moved = (chosen != NO_POINT) & (chosen != np.arange(len(take.names)))
    note = "Found no swapped labels."
    if moved.any():
        names = listed(np.array(take.names)[moved.any(0)])
        first = moved.any(1).argmax() / take.rate
        note = f"Mended {moved.sum():,} swapped samples of {names}, the first {moments.at(first)}."
    if left_out := np.count_nonzero(unclaimed(take.points, chosen)):
        note += f" That left {left_out:,} stray points without a name."
    return arrange(take, take.names, chosen, note)


def _strays(take: MarkerTake, chosen: Indices) -> MarkerTake | None:
    """Return the unclaimed points, packed into as few columns as hold them."""
    free = unclaimed(take.points, chosen)
    if not free.any():
        return None
    packed = np.argsort(~free, axis=1, kind="stable")[:, : free.sum(1).max()]
    points = gather(take.points, np.where(np.take_along_axis(free, packed, axis=1), packed, NO_POINT))
    return MarkerTake(tuple(f"*{n}" for n in range(packed.shape[1])), points, labelled=False, rate=take.rate)
