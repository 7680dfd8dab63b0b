"""The ordering test of Akhter et al., section 4.1.1: a wrong label turns a triangle of markers over."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ..arrays import Array, Indices, Mask
from ..bilinear.stabilised import StabilisedFace, stabilise
from ..take import MarkerTake
from .gaps import runs_of
from .matching import spacing_of

_LONGEST_SIDE = 2.5  # spacings
_THINNEST = 0.25  # height over the longest side: a sliver turns over in an ordinary expression
_TURNED = -0.3  # of the usual area: closing lips and lids flatten a triangle, but take it no further
_FRAMES_AT_ONCE = 2000


@dataclass(frozen=True)
class Suspect:
    """Frames `start` up to `stop`, in which triangles are turned over. `markers` are the likeliest causes."""

    start: int
    stop: int
    markers: tuple[str, ...]


def find_suspects(take: MarkerTake) -> list[Suspect]:
    """Return the stretches of a labelled take whose labels should be looked at."""
    seen = take.visible.any(0)
    if seen.sum() < 3:
        return []
    blame = flipped_corners(stabilise(take.points[:, seen], take.rate))
    names = np.array(take.names)[seen]
    suspects = []
    for _, start, stop in zip(*runs_of(blame.any(1)[:, None]), strict=True):
        worst = np.argsort(-blame[start:stop].sum(0, dtype=int), kind="stable")[:2]
        suspects.append(Suspect(int(start), int(stop), tuple(names[worst].tolist())))
    return suspects


def flipped_corners(face: StabilisedFace) -> Indices:
    """Count the turned-over triangles that each marker is a corner of, shape (frames, markers).

    The paper compares a frame with the one before, which shows where an error starts and ends. Comparing with
    the usual face, the head held still, shows all of it.
    """
    usual = face.median_shape()
    triangles = _triangulate(usual)
    normals = _normals(usual, triangles)
    normals /= np.sum(normals**2, axis=1, keepdims=True)
    blame = np.zeros(face.offsets.shape[:2], np.uint8)
    for start in range(0, len(blame), _FRAMES_AT_ONCE):
        points = face.rest + face.offsets[start : start + _FRAMES_AT_ONCE]
        frames, flipped = np.nonzero(np.sum(_normals(points, triangles) * normals, axis=2) < _TURNED)
        np.add.at(blame, (start + frames[:, None], triangles[flipped]), 1)
    return blame


def _triangulate(shape: Array) -> Indices:
    """Return the well-shaped triangles of the face, seen from the front, shape (triangles, 3)."""
    centred = shape - shape.mean(0)
    try:
        triangles = Delaunay(centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]).simplices
    except QhullError:  # the markers lie on a line
        return np.zeros((0, 3), int)
    longest = np.linalg.norm(shape[triangles] - shape[np.roll(triangles, 1, axis=1)], axis=2).max(1)
    plump: Mask = np.linalg.norm(_normals(shape, triangles), axis=1) > _THINNEST * longest**2
    return triangles[plump & (longest < _LONGEST_SIDE * spacing_of(shape))]


def _normals(points: Array, triangles: Indices) -> Array:
    first, second, third = (points[..., corner, :] for corner in triangles.T)
    return np.cross(second - first, third - first)
