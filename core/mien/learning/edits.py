"""The artist's edits one by one: where each lies, and which of them the examples themselves contradict."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from ..arrays import Array, Indices, Mask
from .gates import same_pose_radius
from .training_set import TrainingSet

FOLDS = 4

_PAUSE = 0.25  # seconds: changes that are closer together are one edit
_LONGEST, _PIECE = 6.0, 2.0  # seconds: a longer change is a habit and no edit, and is judged in pieces
_THROUGHOUT = 0.9  # of an example, which makes a habit too
_WITNESS_SECONDS = 0.1  # between the frames that are asked, so that one held pose is not the whole jury
_WITNESSES = 8
_AGREEMENT = 0.4  # of a change, which the same pose must show elsewhere
_ROWS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class Edit:
    """The `rows` that it spans, its `peak` among them, and the `columns` that it changes."""

    rows: Indices
    peak: int
    columns: Mask


def number_edits(changed: Mask, training_set: TrainingSet) -> Indices:
    """Number each edit from 1 in the frames that it spans, with 0 elsewhere."""
    numbers = np.zeros(len(changed), int)
    count = 0
    for span in training_set.spans:
        rows = np.flatnonzero(changed[span]) + span.start
        runs = np.split(rows, 1 + np.flatnonzero(np.diff(rows) > max(_PAUSE * training_set.rate, 1)))
        if len(rows):
            for run in runs:
                length = run[-1] + 1 - run[0]
                pieces = 1
                if length > min(_LONGEST * training_set.rate, _THROUGHOUT * (span.stop - span.start)):
                    pieces = min(max(round(length / (_PIECE * training_set.rate)), FOLDS), length)
                numbers[run[0] : run[-1] + 1] = count + 1 + np.arange(length) * pieces // length
                count += pieces
    return numbers


def folds_of(numbers: Indices) -> Indices:
    """Return each frame's fold for cross-validation.

    An edit is never split, and the frames around it go with it.
    """
    nearest = ndimage.distance_transform_edt(numbers == 0, return_distances=False, return_indices=True)[0]
    return np.unique(numbers[nearest], return_inverse=True)[1] % FOLDS


def find_one_offs(
    training_set: TrainingSet, change: Array, edited: Mask, poses: Array
) -> tuple[list[Edit], Mask]:
    """Return the edits whose pose comes back elsewhere without them, and the frames in which it does.

    `change` and `edited` are (frames, target width), and `poses` (frames, any), in sliders' travels.
    """
    numbers = number_edits(edited.any(1), training_set)
    change = change * edited.any(0)
    contradicted = _contradicted(training_set, change[:, edited.any(0)], edited.any(1), numbers, poses)
    sizes = np.sum(change**2, axis=1) * edited.any(1)
    one_offs = []
    for number in range(1, numbers.max() + 1):
        rows = np.flatnonzero(numbers == number)
        if sizes[rows] @ contradicted[rows] > sizes[rows].sum() / 2:
            one_offs.append(Edit(rows, int(rows[sizes[rows].argmax()]), edited[rows].any(0)))
    return one_offs, contradicted


def _contradicted(
    training_set: TrainingSet, change: Array, changed: Mask, numbers: Indices, poses: Array
) -> Mask:
    known = np.flatnonzero(training_set.known)
    moments = known // max(round(_WITNESS_SECONDS * training_set.rate), 1)
    witnesses = known[np.unique(moments, return_index=True)[1]]
    contradicted = np.zeros(len(changed), bool)
    margin = _PAUSE * training_set.rate
    for number in range(1, numbers.max() + 1):
        own = np.flatnonzero(numbers == number)
        apart = (witnesses < own[0] - margin) | (witnesses > own[-1] + margin)
        others = witnesses[apart | (training_set.owner[witnesses] != training_set.owner[own[0]])]
        own = own[changed[own]]
        if len(others) and len(own):
            for rows in np.array_split(own, 1 + len(own) // _ROWS_AT_ONCE):
                distances = cdist(poses[rows], poses[others])
                nearest = np.argsort(distances, axis=1)[:, :_WITNESSES]
                alike = np.take_along_axis(distances, nearest, 1) < same_pose_radius(poses[rows])[:, None]
                shown = np.einsum("rwk,rk->rw", change[others[nearest]], change[rows])
                agreement = np.clip(shown / np.sum(change[rows] ** 2, axis=1, keepdims=True), -1, 1)
                contradicted[rows] = np.sum(alike * agreement, axis=1) < _AGREEMENT * alike.sum(1)
    return contradicted
