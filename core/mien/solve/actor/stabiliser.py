"""Finding the face among a take's markers, and holding it still, upright and at a standard size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import MienError, listed
from ...interpolation import bridge_gaps
from ...names import find_markers
from ...prepare.head_motion import HeadMotion, fit_rigid, sample_frames, track_head, typical_shape
from ...prepare.orientation import face_axes, face_markers
from ...take import MarkerTake
from .marker_set import FEWEST_MARKERS
from .range_of_motion import LEAST_MARKERS, MOST_MARKERS, RADIUS, check_enough_markers, not_a_face

_SELDOM = 0.2  # of the frames in which the usual marker is seen
_MOST_TRAVEL = 0.15  # of the radius: the usual marker strays no further than this on a face
_FRAMES_FOR_THE_SHAPE = 150
_ROUNDS = 8
_BULGE = 0.35  # how far a face recedes at one standard deviation to the side, in those
_FIRMNESS = 2e-3  # the squared turn, in radians, at which the take's word on depth equals that guess
_FLOOR = 5e-3  # of the face's size: no marker counts as stiller than this


@dataclass(frozen=True, eq=False)
class Stabiliser:
    """Lays each frame, on its own, on the (markers, 3) `shape`, which is upright and of standard size.

    `steadiness` (markers,) is how much each counts in that. A take is `size` times as large. `axes` (3, 3)
    stands the picture of a `flat` take upright.
    """

    shape: Array
    steadiness: Array
    size: float
    axes: Array
    flat: bool

    def can_pose(self, seen: Mask) -> Mask:
        """Return the frames that show enough markers to tell the head's pose from the face's motion."""
        return seen.sum(1) >= max(FEWEST_MARKERS, seen.shape[1] // (2 if self.flat else 5))

    def stabilise(self, points: Array) -> tuple[Array, Array]:
        """Hold (frames, markers, 3) still, keeping their gaps.

        Also return the head's (frames, 3, 3) turns.
        """
        if self.flat:
            head, still = stabilise_picture(points @ self.axes.T / self.size, self.shape, self.steadiness)
            return still, head.rotations
        points = points / self.size
        head = fit_rigid(self.shape, points, self.steadiness)
        return head.remove(points), head.rotations

    @property
    def as_recorded(self) -> Array:
        """The shape as `recognise` wants it: a picture has no third axis."""
        return self.shape @ self.axes * [1, 1, 0] if self.flat else self.shape


def find_stabiliser(take: MarkerTake, face: Mask) -> Stabiliser:
    """Build a stabiliser from the take's markers that are on the `face`, or refuse what is no face."""
    names = np.array(take.names, object)[face].tolist()
    flat = take.flat
    points = take.points[_sample_showing_all(take.visible[:, face])][:, face].astype(float)
    shape, travel = typical_shape(points)
    shape -= shape.mean(0)
    radius = float(np.sqrt(np.mean(np.sum(shape**2, axis=1))))
    if radius <= 1e-9 * np.nanmax(np.abs(points)):
        raise MienError("this is not a face: all its markers are at one place")
    freedom = np.median(travel) / radius
    most = _MOST_TRAVEL * (2 if flat else 1)  # a picture changes with a turn
    if freedom > most and not take.vouched:
        raise not_a_face(
            f"its markers wander by {freedom:.0%} of their spread, and a face's by under {most:.0%}"
        )
    axes = face_axes(shape, travel, names, flat)
    shape = shape @ axes.T
    size = radius / RADIUS
    shape, steadiness = learn_depth(points @ axes.T, shape) if flat else (shape, track_head(points, shape)[1])
    return Stabiliser(shape / size, steadiness / steadiness.sum(), size, axes, flat)


def choose_markers(take: MarkerTake, kept: Sequence[str]) -> tuple[Mask, int, list[str]]:
    """Return which markers are the face's, how many lie far from it, and notes. Those `kept` always are."""
    take.check_labelled()
    visible = take.visible
    if take.frames == 1 or visible.any(1).sum() == 1:
        raise MienError("a take of one frame holds no motion to retarget")
    counts = visible.sum(0)
    usable = counts > _SELDOM * np.median(counts[counts > 0]) if counts.any() else counts > 0
    check_enough_markers(usable)
    if usable.sum() > MOST_MARKERS:
        raise MienError(f"the take has {usable.sum():,} markers to use, and the limit is {MOST_MARKERS:,}")
    face = usable.copy()
    face[usable] = face_markers(take.points[_sample_showing_all(visible[:, usable])][:, usable])
    anchored = [column for column in find_markers(kept, take.names) if column is not None]
    face[anchored] |= usable[anchored]
    if face.sum() < LEAST_MARKERS:
        if not take.vouched:
            raise not_a_face(f"no {LEAST_MARKERS} of its markers stay close together")
        face = usable
    reasons = {
        "never seen": counts == 0,
        "seldom seen": ~usable & (counts > 0),
        "not on the face": usable & ~face,
    }
    names = np.array(take.names, object)
    notes = [f"Ignored as {why}: {listed(names[which])}." for why, which in reasons.items() if which.any()]
    return face, int(np.sum(usable & ~face)), notes


def _sample_showing_all(seen: Mask) -> Indices:
    """Return evenly spaced frames, and with them the fullest in which each marker is seen."""
    counts = seen.sum(1, dtype=np.int16)
    fullest = np.argmax(seen * counts[:, None], axis=0)
    return np.union1d(sample_frames(np.flatnonzero(counts), _FRAMES_FOR_THE_SHAPE), fullest)


def learn_depth(points: Array, shape: Array) -> tuple[Array, Array]:
    """Return the (markers, 3) shape with a depth, and how much each marker counts in holding the head still.

    `points` is (frames, markers, 3) and lies in X and Z. The depth starts as a bulge, and is then learnt from
    how the markers shift as the head turns, under a scaled orthographic camera.
    """
    width = shape[:, 0].std()
    bulge = _BULGE * (shape[:, 0] ** 2 + 0.3 * shape[:, 2] ** 2) / width
    shape = np.column_stack([shape[:, 0], bulge - bulge.mean(), shape[:, 2]])
    weights = np.ones(len(shape))
    for _ in range(_ROUNDS):
        head, scales = _cameras(points, shape, weights)
        misses = _misses(points, shape, head, scales)
        weights = 1 / (np.nanmean(np.sum(misses**2, axis=2), axis=0) + (_FLOOR * width) ** 2)
        misses = np.nan_to_num(misses)
        view = head.rotations[:, ::2]
        firmness = _FIRMNESS * len(points) * np.diag([1e-3, 1, 1e-3])
        to_bulge = np.outer(bulge - bulge.mean() - shape[:, 1], firmness[1])
        pull = np.einsum("fmi,fij->mj", misses, view) + to_bulge
        shape = shape + np.linalg.solve(np.einsum("fij,fik->jk", view, view) + firmness, pull.T).T
    return shape, weights


def stabilise_picture(points: Array, shape: Array, weights: Array) -> tuple[HeadMotion, Array]:
    """Return the head's motion, and the points with the head held still, at the size and depth of `shape`."""
    head, scales = _cameras(points, shape, weights)
    # A move is taken to lie in the plane of the face, which the camera sees foreshortened.
    to_face = np.linalg.pinv(head.rotations[:, ::2, ::2], 0.2).transpose(0, 2, 1)
    moves = _misses(points, shape, head, scales) @ to_face
    return head, shape + np.insert(moves, 1, 0 * moves[..., 0], axis=2)


def _misses(points: Array, shape: Array, head: HeadMotion, scales: Array) -> Array:
    """Return (frames, markers, 2): each marker less where the camera sees `shape`, at the shape's size."""
    return (points / scales[:, None, None] - head.restore(shape[None]))[..., ::2]


def _cameras(points: Array, shape: Array, weights: Array) -> tuple[HeadMotion, Array]:
    """Return each frame's pose and scale: the best affine camera, made orthographic."""
    seen = ~np.isnan(points[..., 0])
    known = seen.sum(1) >= max(4, len(shape) // 2)
    if not known.any():
        raise MienError("no frame shows half of the markers, so the head's motion cannot be told")
    shares = (seen * weights)[known, :, None]
    shares /= shares.sum(1, keepdims=True)
    picture = np.nan_to_num(points[known][..., ::2])
    middles, centres = (shares * shape).sum(1), (shares * picture).sum(1)
    arms = shape - middles[:, None]
    weighted = (shares * arms).transpose(0, 2, 1)
    affine = np.full((len(points), 3, 2), np.nan)
    affine[known] = np.linalg.pinv(weighted @ arms, hermitian=True) @ weighted @ picture
    left, stretches, right = np.linalg.svd(bridge_gaps(affine), full_matrices=False)
    x, z = (left @ right).transpose(2, 0, 1)
    rotations = np.stack([x, np.cross(z, x), z], axis=1)
    scales = np.maximum(stretches.mean(1), 1e-9)
    shifts = np.full((len(points), 3), np.nan)
    shifts[known] = np.insert(centres / scales[known, None], 1, 0, axis=1)
    shifts[known] -= np.einsum("fij,fj->fi", rotations[known], middles)
    return HeadMotion(rotations, bridge_gaps(shifts)), scales
