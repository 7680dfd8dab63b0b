"""Solving a system whose unknowns are tied only to those within two frames, in time linear in the take."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..arrays import Array, Indices
from ..progress import Progress, silent

# The part of the matrix that ties two runs of unknowns.
Block = Callable[[slice, slice], Array]

_LEAST_BLOCK = 48  # unknowns: below this, Python's own time is more than the arithmetic's
_MOST_BYTES = 300e6


def solve_chain(frames: Indices, block: Block, right: Array, progress: Progress = silent) -> Array:
    """Solve a positive definite system by block Cholesky. `frames` gives each unknown's frame, in order.

    When the factor outgrows its budget, its older half is solved and let go, as if the unknowns yet to come
    were zero. They are hundreds of frames away by then, and `right` should be the pull on a first guess.
    """
    runs = _runs(frames)
    solution = np.zeros(len(right))
    pending: list[tuple[slice, Array, Array]] = []
    bytes_kept = 0
    own = block(runs[0], runs[0])
    pull = right[runs[0]]
    for run, following in pairwise([*runs, slice(0, 0)]):
        factor, _ = lapack.dpotrf(own, lower=True)
        half = blas.dtrsm(1.0, factor, np.column_stack([block(run, following), pull]), lower=True)
        tie = half[:, :-1]
        own = block(following, following) - tie.T @ tie
        pull = right[following] - tie.T @ half[:, -1]
        pending.append((run, factor, half))
        bytes_kept += factor.nbytes + half.nbytes
        if bytes_kept > _MOST_BYTES:
            _substitute(pending, solution)
            del pending[: len(pending) // 2]
            bytes_kept = sum(factor.nbytes + half.nbytes for _, factor, half in pending)
        progress(run.stop / len(right), "Solving")
    _substitute(pending, solution)
    return solution


def time_blocks(precision: sparse.csr_array, frames: Indices) -> Block:
    """Return a look-up of a precision in time, with two bands either side, for two runs of unknowns."""
    bands = np.zeros((precision.shape[0], 4))
    for band in range(min(3, len(bands))):
        bands[: len(bands) - band, band] = precision.diagonal(band)

    def block(rows: slice, columns: slice) -> Array:
        early, counts = np.unique(frames[rows], return_counts=True)
        late = frames[columns]
        apart = np.minimum(np.abs(early[:, None] - late), 3)
        return np.repeat(bands[np.minimum(early[:, None], late), apart], counts, axis=0)

    return block


def _runs(frames: Indices) -> list[slice]:
    """Return runs of whole frames, two at least, so that each is tied to its neighbours alone."""
    runs = []
    start = 0
    while start < len(frames):
        last = max(frames[start] + 1, frames[min(start + _LEAST_BLOCK, len(frames)) - 1])
        stop = int(np.searchsorted(frames, last, side="right"))
        runs.append(slice(start, stop))
        start = stop
    return runs


def _substitute(pending: list[tuple[slice, Array, Array]], solution: Array) -> None:
    following = np.zeros(pending[-1][2].shape[1] - 1)
    for run, factor, half in reversed(pending):
        following = blas.dtrsv(factor, half[:, -1] - half[:, :-1] @ following, lower=True, trans=1)
        solution[run] = following
