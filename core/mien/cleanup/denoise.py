"""Taking spikes and jitter out of a marker take (Akhter et al., section 4.1)."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Mask
from ..bilinear.stabilised import StabilisedFace, stabilise, steadied
from ..errors import MienError
from ..progress import Progress, silent, within
from ..take import MarkerTake, Status, WeightTake
from .fill import Cleanable, check_markers, fill_gaps
from .gaps import runs_of
from .shrinkage import shrink
from .spikes import find_spikes, jitter_of
from .weights import denoise_weights

MOST_STRENGTH = 4.0

_LEAST_FRAMES = 24
_LEAST_SPIKE = 0.008  # of the face's size: about a millimetre
_LEAST_JITTER = 2e-5  # of the face's size


def denoise(take: Cleanable, *, strength: float = 1.0, progress: Progress = silent) -> Cleanable:
    """Return the take without its spikes, which are marked as filled, and its jitter. Gaps stay gaps.

    At a `strength` of 1, as much jitter is removed as is found in the take. At 0 only the spikes go. A take
    of weights loses only its jitter.
    """
    if not 0 <= strength <= MOST_STRENGTH:
        raise MienError(f"the strength must be from 0 to {MOST_STRENGTH:g}, not {strength:g}")
    if isinstance(take, WeightTake):
        return denoise_weights(take, strength)  # type: ignore[return-value]
    check_markers(take)
    take.check_labelled()
    visible = take.visible
    shown = np.count_nonzero(visible.any(1))
    seen = visible.any(0) & ~take.strays
    if shown < _LEAST_FRAMES:
        raise MienError(f"too short to tell jitter from motion: it takes {_LEAST_FRAMES} frames, not {shown}")

    progress(0.0, "Finding spikes")
    axes = 2 if take.flat else 3
    spikes = np.zeros_like(visible)
    face = _stabilised(take, seen)
    spikes[:, seen] = find_spikes(face.offsets[..., :axes], take.rate, _LEAST_SPIKE * face.size)
    gapped = replace(take, points=np.where(spikes[..., None], np.nan, take.points))
    whole = fill_gaps(gapped, progress=within(progress, 0.1, 0.3))
    points = whole.points.copy()
    notes = [_spike_note(spikes)]
    if strength > 0:
        face = _stabilised(whole, seen)
        measured = whole.status[:, seen] != Status.FILLED
        points[:, seen, :axes] = _without_jitter(face, measured, axes, strength, within(progress, 0.3, 1.0))
        moved = np.linalg.norm(points - take.points, axis=2)[visible & ~spikes].mean()
        amount = f"{moved / face.size:.2%} of the face's width" if take.flat else f"{1000 * moved:.2g} mm"
        notes.append(f"Removed jitter, which moved a sample by {amount} on average.")
    points[~visible] = np.nan
    marks = np.where(spikes, np.uint8(Status.FILLED), take.status)
    return replace(take, points=points, marks=marks).noting(*notes)


def _stabilised(take: MarkerTake, markers: Mask) -> StabilisedFace:
    return steadied(stabilise(take.points[:, markers].astype(float), take.rate))


def _without_jitter(
    face: StabilisedFace, measured: Mask, axes: int, strength: float, progress: Progress
) -> Array:
    """Return (frames, markers, axes) in the take's own axes."""
    offsets = face.offsets.copy()
    jitter = jitter_of(np.where(measured[..., None], offsets[..., :axes], np.nan))
    jitter = np.maximum(jitter, _LEAST_JITTER * face.size)
    offsets[..., :axes] = jitter * shrink(
        offsets[..., :axes] / jitter, face.rest, face.rate, strength, progress
    )
    return face.world(offsets)[..., :axes]


def _spike_note(spikes: Mask) -> str:
    count = len(runs_of(spikes)[0])
    return f"Replaced {count:,} spike{'s' * (count != 1)}." if count else "Found no spikes."
