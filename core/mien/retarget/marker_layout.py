"""Where an actor's markers sit and how they move, so that a new recording is read as the examples were."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..errors import MienError, listed
from ..names import find_markers
from ..prepare.head_motion import bridge_gaps, fit_rigid, sample_frames, track_head, typical_shape
from ..prepare.orientation import face_markers
from ..take import MarkerTake

FEWEST_MARKERS = 4

_MOST_ABSENT = 0.25  # of the layout's markers
_ASTRAY = 0.3  # of the face's radius: farther than a marker is re-stuck, or any expression holds it
_MOST_MODES = 60
_EXEMPLARS = 200
_SAMPLED_FRAMES = 2000
_LEAST_NOISE = 1e-3  # of the face's radius
_BEST_MATCHED = 0.25  # of a take's frames
_MISMATCH = 0.03  # of a mode's variance: how far those frames are, on average, from their exemplars
_MIRROR = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Calibration:
    """One recording against a layout: each marker's column in it (-1 for none), whether its axes are of
    the other hand, and the (markers, 3) `offsets` at which its markers were stuck.
    """

    columns: Indices
    mirrored: bool
    offsets: Array
    notes: tuple[str, ...] = ()

    def select(self, points: Array) -> Array:
        """The recording's (frames, its markers, 3) in the layout's order and hand."""
        selected = np.where(self.columns[:, None] < 0, np.nan, points[:, self.columns])
        return selected * _MIRROR if self.mirrored else selected


@dataclass(frozen=True, eq=False)
class MarkerLayout:
    """`rest` is (markers, 3), and `weights` (markers,) say how much each counts in holding the head still.

    Motion is (frames, 3 * markers) from `rest`. It is taken to be Gaussian, with the covariance
    `modes.T @ modes + noise**2 I`, where the rows of `modes` are orthogonal. `exemplars` are frames of it.
    """

    names: tuple[str, ...]
    rest: Array
    weights: Array
    modes: Array
    noise: float
    exemplars: Array

    @property
    def flat(self) -> bool:
        return not self.rest[:, 2].any()

    def calibrate(self, take: MarkerTake) -> Calibration:
        """Find this layout in a take, or refuse it by naming how its markers differ."""
        calibration = _recognise(self.names, self.rest, take)
        points = calibration.select(take.points)
        points = sample_frames(points[well_seen(points)], _EXEMPLARS)
        offsets = self._offsets(self.motion(points, calibration.offsets))
        return replace(calibration, offsets=offsets.reshape(-1, 3))

    def motion(self, points: Array, offsets: Array) -> Array:
        """Selected points, in frames that are `well_seen`, as motion with no gaps. Each frame stands alone."""
        if not len(points):
            return np.zeros((0, self.rest.size))
        rest = self.rest + offsets
        motion = (hold_still(points, rest, self.weights) - rest).reshape(len(points), -1)
        missing = np.isnan(motion)
        gappy = np.flatnonzero(missing.any(1))
        patterns, groups = np.unique(missing[gappy], axis=0, return_inverse=True)
        for index, pattern in enumerate(patterns):
            rows = gappy[groups.ravel() == index]
            motion[rows] = self._complete(motion[rows], pattern)
        return motion

    def points(self, motion: Array) -> Array:
        """Motion as (frames, markers, 3), with the head held still."""
        return (self.rest + motion.reshape(len(motion), -1, 3)) * [1, 1, not self.flat]

    def expecting(self, motion: Array) -> "MarkerLayout":
        """The layout that also expects the (rows, 3 * markers) modes of `motion`, seen in no example."""
        poses = np.linalg.qr(_pose_modes(self.rest).T)[0]
        motion = (motion - motion @ poses @ poses.T) * np.tile([1, 1, not self.flat], len(self.rest))
        return replace(self, modes=_principal(np.concatenate([self.modes, motion]))[0])

    def _complete(self, motion: Array, missing: Mask) -> Array:
        """The Gaussian's mean given what is seen. The pose was fitted to part of the face, so it is freed."""
        poses = _pose_modes(self.rest)
        modes = np.concatenate([self.modes, poses])
        seen = modes[:, ~missing]
        gram = seen @ seen.T + self.noise**2 * np.eye(len(seen))
        amounts = np.linalg.solve(gram, seen @ motion[:, ~missing].T).T
        whole = np.where(missing, amounts @ modes, motion).reshape(len(motion), -1, 3) + self.rest
        return (hold_still(whole, self.rest, self.weights) - self.rest).reshape(len(motion), -1)

    def _offsets(self, motion: Array) -> Array:
        """What sets a take's most familiar frames apart from the exemplars, less what may be expression."""
        spreads = np.linalg.norm(self.modes, axis=1)
        axes = self.modes / np.maximum(spreads, 1e-300)[:, None]
        offsets, trust = motion.mean(0), 1.0
        for _ in range(6):
            along = axes @ offsets
            unexplained = np.sum((offsets - along @ axes) ** 2) / (len(offsets) - len(axes))
            doubt = trust * spreads**2 + 1e-300
            shrunk = offsets - (along * doubt / (doubt + unexplained)) @ axes
            apart = cdist(motion - shrunk, self.exemplars, "sqeuclidean")
            familiar = np.argsort(apart.min(1))[: 1 + int(_BEST_MATCHED * len(motion))]
            offsets = np.mean(motion[familiar] - self.exemplars[apart[familiar].argmin(1)], axis=0)
            trust = _MISMATCH
        return shrunk


def learn_layout(takes: Sequence[MarkerTake], *, steady: bool) -> MarkerLayout:
    """The face markers of the first take, as all of the takes move them.

    A `steady` layout holds the head by its stillest markers, so that its motion looks right. Otherwise all
    count alike, which loses nothing and does not depend on which parts of the face the examples moved.
    """
    first = takes[0]
    _check_labelled(first)
    face = face_markers(sample_frames(first.points, _EXEMPLARS))
    if face.sum() < FEWEST_MARKERS or not well_seen(first.points[:, face]).any():
        raise MienError(f"a model needs at least {FEWEST_MARKERS} markers that are seen together")
    names = tuple(name for name, kept in zip(first.names, face, strict=True) if kept)
    shape = typical_shape(first.points[:, face])[0] * [1, 1, not first.flat]
    if not radius(shape) > 0:
        raise MienError("the markers are all in one place")
    points = np.concatenate([_recognise(names, shape, take).select(take.points) for take in takes])
    points = sample_frames(points[well_seen(points)], _SAMPLED_FRAMES)
    weights = np.full(len(names), 1 / len(names))
    if steady:
        weights = track_head(hold_still(points, shape, weights), shape)[1]
    held = bridge_gaps(hold_still(points, shape, weights))
    rest = np.median(np.where(np.isnan(held), shape, held), axis=0) * [1, 1, not first.flat]
    motion = np.nan_to_num(bridge_gaps(hold_still(points, rest, weights)) - rest).reshape(len(points), -1)
    modes, noise = _principal(motion / np.sqrt(len(motion)))
    noise = max(noise, _LEAST_NOISE * radius(rest))
    return MarkerLayout(names, rest, weights, modes, noise, sample_frames(motion, _EXEMPLARS))


def hold_still(points: Array, shape: Array, weights: Array) -> Array:
    """(frames, markers, 3) with each frame moved, turned and scaled onto `shape`.

    Scaling each frame takes out the unit, and in a 2D take the distance from the camera.
    """
    held = fit_rigid(shape, points, weights).remove(points)
    shares = np.where(np.isnan(held[..., :1]), 0.0, weights[:, None])
    centre = np.sum(shares * shape, axis=1, keepdims=True) / shares.sum(1, keepdims=True)
    agreement = np.nansum(shares * (held - centre) * (shape - centre), axis=(1, 2), keepdims=True)
    size = np.sum(shares * (shape - centre) ** 2, axis=(1, 2), keepdims=True)
    return centre + (held - centre) * size / np.where(agreement > 0, agreement, size + 1e-300)


def _pose_modes(shape: Array) -> Array:
    """(7, 3 * markers): how small shifts, turns and changes of scale move a shape, each by about its size."""
    arms = shape - shape.mean(0)
    shifts = np.broadcast_to(radius(shape) * np.eye(3)[:, None], (3, *shape.shape))
    return np.concatenate([shifts, np.cross(np.eye(3)[:, None], arms), arms[None]]).reshape(7, -1)


def radius(shape: Array) -> float:
    """The RMS distance of (markers, 3) from their centre."""
    return float(np.sqrt(np.sum(shape.var(0))))


def _principal(motion: Array) -> tuple[Array, float]:
    """The leading modes of `motion.T @ motion`, and the spread along the others. Half are always left."""
    _, spreads, axes = np.linalg.svd(motion, full_matrices=False)
    kept = min(_MOST_MODES, motion.shape[1] // 2)
    noise = np.sqrt(np.sum(spreads[kept:] ** 2) / (motion.shape[1] - kept))
    return spreads[:kept, None] * axes[:kept], float(noise)


def well_seen(points: Array) -> Mask:
    """(frames,): where enough markers are seen to tell the rest."""
    return np.sum(~np.isnan(points[..., 0]), axis=1) >= max(FEWEST_MARKERS, points.shape[1] // 3)


def _check_labelled(take: MarkerTake) -> None:
    if not take.labelled:
        raise MienError("a model needs named markers, and this take is unlabelled: label it first")


def _recognise(names: tuple[str, ...], rest: Array, take: MarkerTake) -> Calibration:
    """The calibration but for its offsets: by the markers' names, checked against their places."""
    _check_labelled(take)
    if take.flat != (not rest[:, 2].any()):
        raise MienError(f"the take is {'2D' if take.flat else '3D'}, and the model's markers are not")
    seen = take.visible.any(0)
    found = find_markers(names, take.names)
    columns = np.array([-1 if column is None or not seen[column] else column for column in found])
    absent = [name for name, column in zip(names, columns, strict=True) if column < 0]
    if len(absent) > _MOST_ABSENT * len(names):
        others = [name for column, name in enumerate(take.names) if column not in found]
        instead = f", and has {listed(others, 4)} instead" if others else ""
        lacks = f"{len(absent)} of the model's {len(names)} markers ({listed(absent, 4)})"
        raise MienError(f"this is another marker set: the take lacks {lacks}{instead}")
    hands = [Calibration(columns, mirrored, np.zeros_like(rest)) for mirrored in (False, True)]
    strays = [_strays(sample_frames(hand.select(take.points), _EXEMPLARS), rest) for hand in hands]
    mirrored = bool(np.mean(strays[1]) < 0.5 * np.mean(strays[0]))
    astray = strays[mirrored] > _ASTRAY
    moved = [names[index] for index in np.argsort(-strays[mirrored])[: astray.sum()]]
    if len(absent) + len(moved) > _MOST_ABSENT * len(names):
        elsewhere = f"{len(moved)} markers sit elsewhere on the face ({listed(moved, 4)})"
        raise MienError(f"this is another marker set: it has the model's names, but {elsewhere}")
    notes = [f"The take lacks {listed(absent)}: told from the other markers."] * bool(absent)
    notes += [f"Ignored {listed(moved)}: far from where the model knows them."] * bool(moved)
    return replace(hands[mirrored], columns=np.where(astray, -1, columns), notes=tuple(notes))


def _strays(points: Array, rest: Array) -> Array:
    """(markers,): how far each stays from its place in `rest`, in radii, even at its nearest. 0 if unseen."""
    points = points[well_seen(points)]
    if not len(points):
        raise MienError("too few of the model's markers are seen at once")
    weights = np.ones(len(rest))
    for _ in range(3):  # so that a few markers astray do not drag the rest with them
        apart = np.linalg.norm(hold_still(points, rest, weights) - rest, axis=2) / radius(rest)
        nearest = np.nan_to_num(np.fmin.reduce(apart, axis=0))
        weights = 1 / (nearest + _ASTRAY / 3) ** 2
    return nearest
