"""Finding the swaps in a labelled take. Its labels stand unless there is plain evidence against them."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from ..bilinear.stabilised import stabilise
from ..progress import Progress
from ..take import MarkerTake
from .label_em import label_frames
from .label_start import from_own_names
from .matching import NO_POINT, gather, spacing_of, unclaimed

_PLAINLY_OFF = 0.5  # of the spacing: lips and lids that merely meet are nearer than this to their places
_PLAINLY_BETTER = 0.5  # of the distance under the file's labels


def unswapped(take: MarkerTake, progress: Progress) -> Indices:
    """Return the column that truly holds each marker, shape (frames, markers)."""
    columns = np.arange(len(take.names))
    seen = take.visible.any(0)
    followed = label_frames(take, from_own_names(take), columns[seen], progress)
    chosen = np.full(take.visible.shape, NO_POINT)
    chosen[:, _commonest_columns(followed, len(columns))] = followed
    # A point that no marker claimed, such as a spike, stays where the file had it.
    chosen = np.where(unclaimed(take.points, chosen) & (chosen == NO_POINT), columns, chosen)
    labelled = np.where(take.visible, columns, NO_POINT)
    return np.where(_convincing(take, chosen, chosen != labelled), chosen, labelled)


def _commonest_columns(followed: Indices, columns: int) -> Indices:
    """Return the column that each followed marker was in most, in case the first frame had a swap."""
    votes = np.array([np.bincount(path[path != NO_POINT], minlength=columns) for path in followed.T])
    return linear_sum_assignment(votes, maximize=True)[1]


def _convincing(take: MarkerTake, chosen: Indices, changed: Mask) -> Mask:
    """Return the changes that, a whole swap at a time, bring points much nearer to where they belong."""
    frames, markers = np.nonzero(changed & (chosen != NO_POINT))
    if not len(frames):
        return changed
    columns = chosen[frames, markers]
    swaps = _swaps(chosen, changed)
    expected, spacing = _expected_places(gather(take.points, chosen), take.rate, changed)
    swap = swaps[frames, markers]
    points = take.points[frames, columns]
    before, after, count = (
        np.bincount(swap, amounts, minlength=swaps.max() + 1)
        for amounts in (
            np.linalg.norm(points - expected[frames, columns], axis=1),
            np.linalg.norm(points - expected[frames, markers], axis=1),
            None,
        )
    )
    return changed & ((before > _PLAINLY_OFF * spacing * count) & (after < _PLAINLY_BETTER * before))[swaps]


def _swaps(chosen: Indices, changed: Mask) -> Indices:
    """Number the (frames, markers) changes, alike where they hang together in a frame or over time."""
    sample = np.arange(chosen.size).reshape(chosen.shape)
    frames, markers = np.nonzero(changed & (chosen != NO_POINT))
    lasting = changed[:-1] & changed[1:]
    ends = (
        np.r_[sample[frames, markers], sample[:-1][lasting]],
        np.r_[sample[frames, chosen[frames, markers]], sample[1:][lasting]],
    )
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(chosen.size, chosen.size))
    return connected_components(links, directed=False)[1].reshape(chosen.shape)


def _expected_places(points: Array, rate: float, changed: Mask) -> tuple[Array, float]:
    """Return each marker's usual place, moved as its unchanged neighbours are; and the markers' spacing."""
    face = stabilise(points, rate)
    usual = face.median_shape()
    spacing = spacing_of(usual[face.visible.any(0)])
    witnesses = face.visible & ~changed
    weights = np.nan_to_num(1 / (1 + (cdist(usual, usual) / spacing) ** 6))
    moves = np.where(witnesses[..., None], face.rest + face.offsets - usual, 0.0)
    moved = weights @ moves / (witnesses @ weights + 1e-300)[..., None]
    return face.motion.restore(usual + moved), spacing
