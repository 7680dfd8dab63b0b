"""Filling as Akhter et al. print it: least squares on a basis cut off in shape and in frequency."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...interpolation import bridge_gaps
from ...progress import Progress, silent
from ..stabilised import StabilisedFace
from .basis import TRAJECTORY_BASES, BilinearBasis, learn_shapes

_WINDOW_SECONDS = 3.0
_TOLERANCE = 0.002  # of the face's size, for each basis: together about the paper's half millimetre
_MOST_TRAJECTORIES = 36
_MOST_SHAPES = 32
_RIDGE = 1e-3


def fill_truncated(faces: Sequence[StabilisedFace], kind: str, progress: Progress = silent) -> Array:
    """Reconstruct the first face's offsets in overlapping windows, on a basis learned from them all."""
    face = faces[0]
    structure = face.offsets.reshape(len(face.offsets), -1)
    length = min(len(structure), max(4, round(_WINDOW_SECONDS * face.rate)))
    basis = choose_basis(_sequences(faces, length), kind, _TOLERANCE * face.size)
    fade = np.hanning(length + 2)[1:-1, None] ** 2
    total = np.zeros_like(structure)
    weight = np.zeros((len(structure), 1))
    for start in _starts(len(structure), length, length // 2):
        progress(start / len(structure), "Solving")
        window = slice(start, start + length)
        if np.isnan(structure[window]).any():
            total[window] += fade * basis.reconstruct(basis.coefficients_from_seen(structure[window], _RIDGE))
        else:
            total[window] += fade * structure[window]
        weight[window] += fade
    return (total / weight).reshape(face.offsets.shape)


def choose_basis(sequences: Sequence[Array], kind: str, tolerance: float) -> BilinearBasis:
    """Return the smallest Θ, and then B, that each keep a marker's RMS error within `tolerance`.

    Section 3.6.3.
    """
    length = len(sequences[0])
    joined = np.hstack(sequences)
    allowed = tolerance**2 * joined.size / 3
    for count in range(min(4, length), min(_MOST_TRAJECTORIES, length) + 1):
        trajectories = TRAJECTORY_BASES[kind](length, count)
        if np.sum(joined**2) - np.sum((np.linalg.qr(trajectories)[0].T @ joined) ** 2) <= allowed:
            break
    shapes, strengths = learn_shapes(sequences, trajectories)
    left_out = np.cumsum(strengths[::-1] ** 2)
    return BilinearBasis(trajectories, shapes[:, : np.clip(np.sum(left_out > allowed), 1, _MOST_SHAPES)])


def _sequences(faces: Sequence[StabilisedFace], length: int) -> list[Array]:
    """Return stretches of (length, 3 markers) to learn from, with their gaps bridged."""
    usable = [face.offsets for face in faces if face.tracked] or [faces[0].offsets]
    poses = np.nan_to_num(np.concatenate([bridge_gaps(offsets) for offsets in usable]))
    poses = np.pad(poses.reshape(len(poses), -1), ((0, max(0, length - len(poses))), (0, 0)), mode="edge")
    return [poses[start : start + length] for start in _starts(len(poses), length, length)]


def _starts(frames: int, length: int, hop: int) -> list[int]:
    return [*range(0, frames - length, hop), frames - length]
