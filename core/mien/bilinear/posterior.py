"""The likeliest values of the missing samples, under a Gaussian prior on the bilinear coefficients.

With precision T in time and Λ in space, a take S costs tr(Sᵀ T S Λ). Its precision is the Kronecker product
of Akhter et al.'s eq. 16, and only the rows of the missing samples are ever formed.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array, Mask
from ..progress import Progress, silent
from .chain import solve_chain, time_blocks
from .stabilised import StabilisedFace, mean_seen
from .time_prior import TimePrior

_MEMORY_SECONDS = 5.0
_MOST_INERTIA_SECONDS = 0.05
_ACTIVITY_SECONDS = 0.07
_CALM = 0.1
_FRAMES_FOR_INERTIA = 1000


def likeliest(
    guess: Array,
    unknown: Mask,
    precision: Array,
    time: TimePrior,
    activity: Array,
    progress: Progress = silent,
) -> Array:
    """Return `guess` (frames, markers, 3) with its `unknown` (frames, markers) samples solved for."""
    if not unknown.any():
        return guess
    values = guess.reshape(len(guess), -1).copy()
    frames, columns = np.nonzero(np.repeat(unknown, 3, axis=1))
    in_time = time.precision(len(guess), activity)
    time_block = time_blocks(in_time, frames)

    def block(rows: slice, others: slice) -> Array:
        return time_block(rows, others) * precision[columns[rows, None], columns[others]]

    touched, row = np.unique(frames, return_inverse=True)
    pull = (in_time[touched] @ values @ precision)[row, columns]
    values[frames, columns] -= solve_chain(frames, block, pull, progress)
    return values.reshape(guess.shape)


def learn_time_prior(face: StabilisedFace) -> TimePrior:
    """Return the inertia that the typical marker shows: none in a jittery take, whose last step says nothing.

    Steps that correlate by r from frame to frame are a Markov chain whose inertia is √r / (1 - r).
    """
    middle = np.arange(1, len(face.offsets) - 1, 1 + len(face.offsets) // _FRAMES_FOR_INERTIA)
    before, after = (face.offsets[middle + side] - face.offsets[middle + side - 1] for side in (0, 1))
    products = np.sum(before * after, axis=2)
    lengths = np.sum(before**2 + after**2, axis=2) / 2
    cosines = products[lengths > 0] / lengths[lengths > 0]
    correlation = np.clip(np.median(cosines), 0, 0.99) if cosines.size else 0.99
    inertia = min(np.sqrt(correlation) / (1 - correlation), _MOST_INERTIA_SECONDS * face.rate)
    return TimePrior(float(inertia), _MEMORY_SECONDS * face.rate)


def activity_of(face: StabilisedFace) -> Array:
    """Return how busy the visible face is, (frames,), about 1.

    A hidden marker is likelier to move when it is.
    """
    energy = mean_seen(np.diff(face.offsets, axis=0, prepend=np.nan) ** 2, axis=(1, 2))
    typical = mean_seen(energy)
    if not typical > 0:
        return np.ones(len(energy))
    busy = gaussian_filter1d(np.nan_to_num(energy / typical, nan=1.0), _ACTIVITY_SECONDS * face.rate)
    return (busy + _CALM) ** 0.75
