"""Recognising a set of markers in a recording, whatever its place, axes, unit and order of columns."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import MienError, listed
from ...names import find_markers
from ...prepare.head_motion import fit_rigid, sample_frames
from ...take import MarkerTake

FEWEST_MARKERS = 4

_MOST_ABSENT = 0.25  # of the set
# In radii of the face: an expression can hold a few markers the first distance off, and none the second.
_DISPLACED, _ASTRAY = 0.2, 0.5
_SAMPLED_FRAMES = 100
_MIRROR = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Registration:
    """One recording against a layout: each marker's column in it (-1 for none), whether its axes are of
    the other hand, and the (markers, 3) `offsets` at which its markers were stuck.
    """

    columns: Indices
    mirrored: bool
    offsets: Array
    notes: tuple[str, ...] = ()

    def select(self, points: Array) -> Array:
        """Return the recording's (frames, its markers, 3) in the layout's order and hand."""
        selected = points.take(self.columns, 1)
        selected[:, self.columns < 0] = np.nan
        return selected * _MIRROR if self.mirrored else selected

    def seen(self, take: MarkerTake) -> Mask:
        """Return which markers are seen, shape (frames, markers), in the layout's order."""
        return take.visible[:, self.columns] & (self.columns >= 0)


def recognise(names: tuple[str, ...], rest: Array, take: MarkerTake, owner: str = "model") -> Registration:
    """Register a take against the `owner`'s markers, by their names and then their places.

    The offsets are left at zero.
    """
    take.check_labelled()
    if take.flat != (not rest[:, 2].any()):
        raise MienError(f"the take is {'2D' if take.flat else '3D'}, and the {owner}'s markers are not")
    seen = take.visible.any(0)
    found = find_markers(names, take.names)
    columns = np.array([-1 if column is None or not seen[column] else column for column in found])
    absent = [name for name, column in zip(names, columns, strict=True) if column < 0]
    if len(absent) > _MOST_ABSENT * len(names):
        others = [name for column, name in enumerate(take.names) if column not in found]
        instead = f", and has {listed(others, 4)} instead" if others else ""
        lacks = f"{len(absent)} of the {owner}'s {len(names)} markers ({listed(absent, 4)})"
        raise MienError(f"this is another marker set: the take lacks {lacks}{instead}")
    hands = [Registration(columns, mirrored, np.zeros_like(rest)) for mirrored in (False, True)]
    sample = take.points[sample_frames(np.flatnonzero(hands[0].seen(take).any(1)), _SAMPLED_FRAMES)]
    strays = [_strays(hand.select(sample), rest) for hand in hands]
    mirrored = bool(np.mean(strays[1]) < 0.5 * np.mean(strays[0]))
    farthest = [names[index] for index in np.argsort(-strays[mirrored])]
    displaced = np.count_nonzero(strays[mirrored] > _DISPLACED)
    astray = strays[mirrored] > _ASTRAY
    if displaced > _MOST_ABSENT * len(names):
        elsewhere = f"{displaced} markers sit elsewhere on the face ({listed(farthest[:displaced], 4)})"
        raise MienError(f"this is another marker set: it has the {owner}'s names, but {elsewhere}")
    moved = farthest[: np.count_nonzero(astray)]
    notes = [f"The take lacks {listed(absent)}: told from the other markers."] if absent else []
    if moved:
        notes.append(f"Ignored {listed(moved)}: far from where the {owner} has them.")
    return replace(hands[mirrored], columns=np.where(astray, -1, columns), notes=tuple(notes))


def _strays(points: Array, rest: Array) -> Array:
    """Return how near each marker ever comes to its place in `rest`, in radii of the face. 0 if unseen."""
    points = points[well_seen(points)]
    if not len(points):
        raise MienError("too few of the markers are seen at once")
    weights = np.ones(len(rest))
    for _ in range(3):  # so that a few markers astray do not drag the rest with them
        apart = np.linalg.norm(superimpose(points, rest, weights) - rest, axis=2) / radius(rest)
        nearest = np.nan_to_num(np.fmin.reduce(apart, axis=0))
        weights = 1 / (nearest + _DISPLACED / 3) ** 2
    return nearest


def superimpose(points: Array, shape: Array, weights: Array) -> Array:
    """Move, turn and scale each frame of (frames, markers, 3) onto `shape`.

    Scaling each frame takes out the unit, and in a 2D take the distance from the camera.
    """
    stabilised = fit_rigid(shape, points, weights).remove(points)
    shares = np.where(np.isnan(stabilised[..., :1]), 0.0, weights[:, None])
    centre = np.sum(shares * shape, axis=1, keepdims=True) / shares.sum(1, keepdims=True)
    agreement = np.nansum(shares * (stabilised - centre) * (shape - centre), axis=(1, 2), keepdims=True)
    size = np.sum(shares * (shape - centre) ** 2, axis=(1, 2), keepdims=True)
    return centre + (stabilised - centre) * size / np.where(agreement > 0, agreement, size + 1e-300)


def radius(shape: Array) -> float:
    """Return the RMS distance of (markers, 3) from their centre."""
    return float(np.sqrt(np.sum(shape.var(0))))


def well_seen(points: Array) -> Mask:
    """Return where enough markers are seen to tell the rest, shape (frames,)."""
    return np.sum(~np.isnan(points[..., 0]), axis=1) >= max(FEWEST_MARKERS, points.shape[1] // 3)
