"""A marker take made ready for the solve: the face alone, held still, upright and at a standard size."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..prepare.head_motion import HeadMotion, bridge_gaps, sample_frames, track_head, typical_shape
from ..prepare.orientation import face_axes, face_markers
from ..take import MarkerTake

RADIUS = 0.065  # metres: the markers' root mean square distance from their middle, on an adult's face
_LEAST_MARKERS = 8
_LEAST_FRAMES = 2
_FRAMES_FOR_THE_SHAPE = 300
_TELLING_FRAMES = 120


@dataclass(frozen=True, eq=False)
class Performance:
    """`still` is (frames, markers, 3) without gaps, Z up and facing -Y, and `seen` says what was measured.

    `head.restore(still * size)` gives the take's points again. `shape` is the (markers, 3) typical pose,
    and `telling` a few frames that span what the face does.
    """

    names: tuple[str, ...]
    still: Array
    seen: Mask
    head: HeadMotion
    size: float
    shape: Array
    telling: Indices
    rate: float
    flat: bool
    notes: tuple[str, ...]


def prepare_performance(take: MarkerTake, ignored: Mask) -> Performance:
    """Refuses what cannot be a facial performance. The (markers,) that are `ignored` take no part."""
    face, notes = _choose_markers(take, ignored)
    names = tuple(name for name, kept in zip(take.names, face, strict=True) if kept)
    points = take.points[:, face].astype(float)
    seen = ~np.isnan(points[..., 0])
    shape, travel = typical_shape(points[_sample_showing_all(seen)])
    shape -= shape.mean(0)
    size = float(np.sqrt(np.mean(np.sum(shape**2, axis=1)))) / RADIUS
    if size == 0:
        raise MienError("this is not a face: all its markers are at one place")
    shape = shape @ face_axes(shape, travel, names, take.flat).T
    head = track_head(points, shape)[0]
    still = bridge_gaps(head.remove(points)) / size
    if not seen.all():
        notes.append(f"Bridged gaps in {np.sum(~seen.all(0))} markers, {np.mean(~seen):.1%} of the samples.")
    telling = _telling_frames(still, seen)
    return Performance(names, still, seen, head, size, shape / size, telling, take.rate, take.flat, (*notes,))


def _choose_markers(take: MarkerTake, ignored: Mask) -> tuple[Mask, list[str]]:
    if not take.labelled:
        raise MienError("the take is unlabelled, so its columns do not follow markers: label it first")
    if take.frames < _LEAST_FRAMES:
        raise MienError("a take of one frame holds no motion to retarget")
    visible = take.visible
    face = visible.any(0) & ~ignored
    if face.sum() < _LEAST_MARKERS:
        raise MienError(f"a face needs at least {_LEAST_MARKERS} markers, and the take shows {face.sum()}")
    face[face] = face_markers(take.points[_sample_showing_all(visible[:, face])][:, face])
    if face.sum() < _LEAST_MARKERS:
        raise MienError(f"this is not a face: no {_LEAST_MARKERS} of its markers stay close together")
    reasons = {"never seen": ~visible.any(0), "not on the face": visible.any(0) & ~ignored & ~face}
    names = np.array(take.names, object)
    return face, [f"Ignored as {why}: {listed(names[which])}." for why, which in reasons.items() if which.any()]


def _sample_showing_all(seen: Mask) -> Indices:
    """A few hundred frames, among them the fullest in which each marker is seen."""
    counts = seen.sum(1, dtype=np.int16)
    fullest = np.argmax(seen * counts[:, None], axis=0)
    return np.union1d(sample_frames(np.flatnonzero(counts), _FRAMES_FOR_THE_SHAPE), fullest)


def _telling_frames(still: Array, seen: Mask) -> Indices:
    """Half are evenly spaced, and each of the others is the frame least like those before it."""
    counts = seen.sum(1)
    full = np.flatnonzero(counts >= 0.9 * np.quantile(counts, 0.75))
    pool = sample_frames(full, 10 * _TELLING_FRAMES)
    poses = still[pool].reshape(len(pool), -1)
    unlike, chosen = np.full(len(pool), np.inf), [0]
    for _ in range(_TELLING_FRAMES // 2):
        unlike = np.minimum(unlike, np.sum((poses - poses[chosen[-1]]) ** 2, axis=1))
        chosen.append(int(np.argmax(unlike)))
    return np.union1d(pool[chosen], sample_frames(full, _TELLING_FRAMES // 2))
