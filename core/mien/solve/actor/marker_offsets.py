"""Telling markers that were stuck on again from a new expression, and from another person's face.

A new expression moves a few markers for a while. Sticking them on again moves each by its own small amount,
for the whole take. Another face moves neighbours together, and further.
"""

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Array
from ...prepare.head_motion import rigid_moves
from .pose_library import PoseLibrary
from .range_of_motion import RangeOfMotion

_MISMATCH = 0.08  # of a marker's move
_SLIPPED = 2.5  # times the error to expect of a marker
_REWEIGHTINGS = 6
_NEIGHBOURS = 0.03  # metres
_ANOTHER_FACE = 1.2e-3  # metres of offset that neighbours share


def find_offsets(motion: Array, known: Array, rom: RangeOfMotion, library: PoseLibrary) -> tuple[Array, bool]:
    """Return the (markers, 3) offsets of a take's (frames, markers, 3) motion, and whether they are new.

    The first of the `known` (days, markers, 3) that suits is taken, so adding a day changes no earlier take.
    """
    usual = np.median(motion, axis=0)
    for offsets in known:
        move = usual - offsets
        doubt = np.hypot(rom.noise, _MISMATCH * np.linalg.norm(move, axis=1))
        if np.median(_unexplained(move, library) / doubt) < _SLIPPED:
            return offsets, False
    return estimate_offsets(motion, library), True


def estimate_offsets(motion: Array, library: PoseLibrary) -> Array:
    return library.offsets(motion.reshape(len(motion), -1), 0).reshape(-1, 3)


def _unexplained(move: Array, library: PoseLibrary) -> Array:
    """Return how much of each marker's move the library cannot explain, shape (markers,).

    The fit is robust, so that a new expression is not spread over the other markers.
    """
    modes = library.modes.reshape(len(library.modes), -1, 3)
    weights = np.ones(len(move))
    for _ in range(_REWEIGHTINGS):
        weighted = (modes * weights[:, None]).reshape(len(modes), -1)
        system = weighted @ library.modes.T + library.noise**2 * np.eye(len(modes))
        explained = np.tensordot(np.linalg.solve(system, weighted @ move.ravel()), modes, 1)
        left = np.linalg.norm(move - explained, axis=1)
        weights = 1 / (1 + (left / (np.median(left) + library.noise)) ** 2)
    return left


def shared_offset(offsets: Array, shape: Array) -> float:
    """Return how far neighbouring markers are off together, in metres, beyond a move of the whole head."""
    rigid = rigid_moves(shape).reshape(6, -1)
    offsets = offsets - (np.linalg.lstsq(rigid.T, offsets.ravel(), rcond=None)[0] @ rigid).reshape(-1, 3)
    near = np.exp(-cdist(shape, shape, "sqeuclidean") / (2 * _NEIGHBOURS**2)) * (1 - np.eye(len(shape)))
    return float(np.sqrt(max(np.sum(near * (offsets @ offsets.T)) / (near.sum() + 1e-30), 0)))


def is_another_face(offsets: Array, shape: Array) -> bool:
    return shared_offset(offsets, shape) > _ANOTHER_FACE
