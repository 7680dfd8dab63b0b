"""Which frames to fix next: poses that are frequent, poorly followed, and unlike those fixed so far."""

import numpy as np

from ...arrays import Array, Indices
from ...rig import Rig
from ...take import WeightTake
from .kernel import USUAL_SIZES, Moments, part_kernel
from .parts import FaceParts

_CANDIDATES = 300
_MOST_FIXED = 100
_IN_PLAY, _LEAST_DOUBT = 0.05, 0.02  # of a slider
_NOISE = 0.1  # of a slider: how closely a fix settles its own pose
_POOR = 0.0025  # metres: a frame whose markers are missed by this much counts double


def frames_to_fix(
    weights: WeightTake, rig: Rig, count: int, fixed: Array | None = None, misses: Array | None = None
) -> Indices:
    """Return the frames whose fixes would teach most, best first, each given that those before it are fixed.

    A frame is worth what its fix takes off the learner's doubt about the whole take, as seen on the mesh.
    `fixed` is (poses, the rig's shapes), from any take. `misses` is as `typical_misses` gives it.
    """
    face = FaceParts.of(rig)
    values = weights.columns(rig.names)
    frames = np.unique(np.linspace(0, weights.frames - 1, _CANDIDATES).round().astype(int))
    known = values[:0] if fixed is None else fixed[-_MOST_FIXED:]
    doubt, travel = _covariance(np.concatenate([values[frames], known]), face)
    size = travel**2 @ (np.einsum("sii->si", doubt)[:, : len(frames)] + _LEAST_DOUBT**2)
    for row in range(len(frames), doubt.shape[1]):
        _settle(doubt, row)
    doubt = doubt[:, : len(frames), : len(frames)].copy()
    concern = 1 / size  # a small miss shows as much in a murmur as a large one in a shout
    if misses is not None:
        concern *= 1 + (misses[frames] / _POOR) ** 2
    chosen: list[int] = []
    for _ in range(min(count, len(frames))):
        own = np.einsum("sii->si", doubt) + _NOISE**2
        worth = travel**2 @ (np.square(doubt) @ concern / own)
        worth[chosen] = -1
        chosen.append(int(worth.argmax()))
        _settle(doubt, chosen[-1])
    return frames[chosen]


def typical_misses(misses: Array) -> Array:
    """Return (frames,): the RMS of a solve's (frames, markers) misses, which is zero with no markers."""
    return np.sqrt(np.sum(np.nan_to_num(misses) ** 2, axis=1) / max(misses.shape[1], 1))


def _covariance(poses: Array, face: FaceParts) -> tuple[Array, Array]:
    """Return the learner's doubt before any fix, (shapes in play, poses, poses); and those shapes' travel."""
    moments = Moments(poses, np.zeros_like(poses), poses[:, :0])
    in_play = np.any(np.abs(poses) > _IN_PLAY * face.spans, axis=0) & (face.leaders < 0) & ~face.looks
    shapes = np.flatnonzero(in_play)
    doubt = np.zeros((len(shapes), len(poses), len(poses)), np.float32)
    for part in np.unique(face.parts[shapes]):
        own = face.parts[shapes] == part
        doubt[own] = part_kernel(face, np.zeros(0, int), shapes[own], USUAL_SIZES)(moments, moments)
    return doubt, (face.travel * face.spans)[shapes]


def _settle(doubt: Array, row: int) -> None:
    """Take off, in place, what a fix of this pose would tell."""
    told = doubt[:, row] / np.sqrt(doubt[:, row, row, None] + _NOISE**2)
    doubt -= told[:, :, None] * told[:, None]
