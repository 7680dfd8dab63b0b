"""A marker take made ready for the solve: the face alone, held still, upright and at a standard size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..face.marker_names import LANDMARK, OUTLINE
from ..face.patterns import named_like
from ..prepare.head_motion import HeadMotion, bridge_gaps, sample_frames, track_head, typical_shape
from ..prepare.orientation import face_axes, face_markers
from ..take import MarkerTake
from .depth import add_depth

RADIUS = 0.065  # metres: the markers' root mean square distance from their middle, on an adult's face
LEAST_MARKERS = 8
_SELDOM = 0.2  # of the frames in which the usual marker is seen
_MOST_TRAVEL = 0.15  # of the radius: the usual marker strays no further than this on a face
_FRAMES_FOR_THE_SHAPE = 150
_TELLING_FRAMES = 120
# The error to expect of a point that does not move, in metres on a face of standard size.
_MARKER_NOISE = 0.2e-3
_VIDEO_NOISE = 1e-3
_OUTLINE_NOISE = 4e-3  # a tracker's jaw line slides over the face as the head turns
_MISMATCH = 0.15  # the share of a marker's motion that another face's shapes cannot be expected to explain


@dataclass(frozen=True, eq=False)
class Capture:
    """`still` is (frames, markers, 3) without gaps, Z up and facing -Y, and `seen` says what was measured.

    Times `size`, it is as large as the take. `shape` is its (markers, 3) typical pose, and `telling` a few
    frames that span what the face does. In a `flat` take, depth is a guess. `outliers` counts the markers
    that were left out as too far from the others.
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
    outliers: int
    notes: tuple[str, ...]

    @property
    def poses(self) -> Array:
        """(frames, markers, 3): the telling frames."""
        return self.still[self.telling]

    @property
    def noise(self) -> Array:
        """(markers,): the error to expect of each, were it still."""
        if named_like(LANDMARK, self.names).all():
            return np.where(named_like(OUTLINE, self.names), _OUTLINE_NOISE, _VIDEO_NOISE)
        return np.full(len(self.names), _VIDEO_NOISE if self.flat else _MARKER_NOISE)

    def only(self, markers: Mask, why: str) -> "Capture":
        """Without the other markers, and with a note that says `why`."""
        if markers.all():
            return self
        names = np.array(self.names, object)
        return replace(
            self,
            names=tuple(names[markers]),
            still=self.still[:, markers],
            seen=self.seen[:, markers],
            shape=self.shape[markers],
            notes=(*self.notes, f"Ignored as {why}: {listed(names[~markers])}."),
        )

    def trust(self, rest: Array) -> Array:
        """(markers, 3): one over the error to expect of each coordinate's moves from `rest`."""
        error = np.hypot(self.noise, _MISMATCH * np.sqrt(np.mean((self.poses - rest) ** 2, axis=(0, 2))))
        return np.array([1.0, not self.flat, 1.0]) / error[:, None]


def prepare_capture(take: MarkerTake, wanted: Mapping[str, bool]) -> Capture:
    """Refuses what cannot be a facial performance. `wanted` says of some markers whether to use them."""
    face, outliers, notes = _choose_markers(take, wanted)
    names = tuple(name for name, kept in zip(take.names, face, strict=True) if kept)
    points, flat = take.points[:, face].astype(float, copy=False), take.flat
    seen = ~np.isnan(points[..., 0])
    sample = _sample_showing_all(seen)
    shape, travel = typical_shape(points[sample])
    shape -= shape.mean(0)
    radius = float(np.sqrt(np.mean(np.sum(shape**2, axis=1))))
    if radius <= 1e-9 * np.nanmax(np.abs(points[sample])):
        raise MienError("this is not a face: all its markers are at one place")
    if np.median(travel) > _MOST_TRAVEL * radius * (2 if flat else 1):  # a picture changes as the head turns
        raise MienError("this is not a face: its markers move about too freely")
    axes = face_axes(shape, travel, names, flat)
    shape, size = shape @ axes.T, radius / RADIUS
    if flat:
        head, still, shape = add_depth(points @ axes.T, shape, sample)
    else:
        head = track_head(points, shape)[0]
        still = head.remove(points)
    still = bridge_gaps(still) / size
    if not seen.all():
        notes.append(f"Bridged gaps in {np.sum(~seen.all(0))} markers: {np.mean(~seen):.1%} of the samples.")
    return Capture(
        names=names,
        still=still,
        seen=seen,
        head=head,
        size=size,
        shape=shape / size,
        telling=_telling_frames(still, seen),
        rate=take.rate,
        flat=flat,
        outliers=outliers,
        notes=tuple(notes),
    )


def full_frames(seen: Mask) -> Indices:
    """The frames that show nearly as many markers as the take's better frames do."""
    counts = seen.sum(1)
    return np.flatnonzero(counts >= 0.85 * np.quantile(counts[counts > 0], 0.75))


def _choose_markers(take: MarkerTake, wanted: Mapping[str, bool]) -> tuple[Mask, int, list[str]]:
    if not take.labelled:
        raise MienError("the take is unlabelled, so its columns do not follow markers: label it first")
    visible = take.visible
    if take.frames == 1 or visible.any(1).sum() == 1:
        raise MienError("a take of one frame holds no motion to retarget")
    counts = visible.sum(0)
    allowed = np.array([wanted.get(name, True) for name in take.names], bool)
    usable = allowed & (counts > _SELDOM * np.median(counts[counts > 0]) if counts.any() else False)
    if usable.sum() < LEAST_MARKERS:
        raise MienError(
            f"a face needs at least {LEAST_MARKERS} markers, and the take has {usable.sum()} to use"
        )
    face = usable.copy()
    face[usable] = face_markers(take.points[_sample_showing_all(visible[:, usable])][:, usable])
    face |= usable & [wanted.get(name, False) for name in take.names]
    if face.sum() < LEAST_MARKERS:
        raise MienError(f"this is not a face: no {LEAST_MARKERS} of its markers stay close together")
    reasons = {
        "never seen": counts == 0,
        "seldom seen": allowed & ~usable & (counts > 0),
        "not on the face": usable & ~face,
    }
    names = np.array(take.names, object)
    notes = [f"Ignored as {why}: {listed(names[which])}." for why, which in reasons.items() if which.any()]
    return face, int(np.sum(usable & ~face)), notes


def _sample_showing_all(seen: Mask) -> Indices:
    """Evenly spaced frames, and with them the fullest in which each marker is seen."""
    counts = seen.sum(1, dtype=np.int16)
    fullest = np.argmax(seen * counts[:, None], axis=0)
    return np.union1d(sample_frames(np.flatnonzero(counts), _FRAMES_FOR_THE_SHAPE), fullest)


def _telling_frames(still: Array, seen: Mask) -> Indices:
    """Half are evenly spaced, and each of the others is the frame least like those before it."""
    full = full_frames(seen)
    pool = sample_frames(full, 15 * _TELLING_FRAMES)
    # The median of three frames, so that a spike is not taken for an expression.
    around = np.clip(pool + np.array([[-1], [0], [1]]), 0, len(still) - 1)
    poses = np.median(still[around], axis=0).reshape(len(pool), -1)
    spiked = np.abs(still[pool].reshape(poses.shape) - poses).max(1)
    calm = spiked <= max(0.03 * RADIUS, np.median(spiked))
    pool, poses = pool[calm], poses[calm]
    squares = np.sum(poses**2, axis=1)
    unlike, chosen = np.full(len(pool), np.inf), [0]
    for _ in range(_TELLING_FRAMES // 2):
        unlike = np.minimum(unlike, squares - 2 * poses @ poses[chosen[-1]] + squares[chosen[-1]])
        chosen.append(int(np.argmax(unlike)))
    return np.union1d(pool[chosen], sample_frames(pool, _TELLING_FRAMES // 2))
