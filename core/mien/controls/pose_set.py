"""From the weights of posed shapes to the dials' values, and back."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, Indices
from .response import AMOUNTS, PosedShape

_EXACT = 1e-9  # a ridge that only settles which of two equal answers is given
_FAINT = 1e-4


class PoseSet:
    """`dials` has the key of each that the `shapes` move, and `strengths` how much skin a unit moves."""

    def __init__(self, shapes: Mapping[str, PosedShape], strengths: Mapping[str, float]) -> None:
        self.names = tuple(shapes)
        self.dials = tuple(dict.fromkeys(key for shape in shapes.values() for key in shape.pose))
        rows = [[shape.pose.get(key, 0.0) for key in self.dials] for shape in shapes.values()]
        self.poses = np.array(rows).reshape(len(self.names), len(self.dials))
        self.reach = np.abs(self.poses).max(0, initial=0)
        self._responses = [shape.response for shape in shapes.values()]
        known = np.array([strengths.get(key, 0.0) for key in self.dials]) * self.reach
        usual = np.median(known[known > 0]) if known.any() else 1.0
        self._scales = np.where(known > 0, known / usual, 1) / np.maximum(self.reach, 1e-30)

    def values(self, weights: Array) -> Array:
        """Return the (frames, dials) values for (frames, shapes) weights.

        The two directions of a slider add up.
        """
        amounts = np.zeros(weights.shape)
        for shape, response in enumerate(self._responses):
            amounts[:, shape] = np.interp(weights[:, shape], response, AMOUNTS)
        return amounts @ self.poses

    def weights(self, values: Array) -> Array:
        """Return the weights that give these (frames, dials), or the nearest that any do."""
        basis = self.poses * self._scales
        wanted = values * self._scales
        amounts = np.zeros((len(values), len(self.names)))
        for shapes in self._groups():
            amounts[:, shapes] = _nearest(basis[shapes], wanted)
        amounts[amounts < _FAINT] = 0
        for shape, response in enumerate(self._responses):
            amounts[:, shape] = np.interp(amounts[:, shape], AMOUNTS, response)
        return amounts

    def _groups(self) -> list[Indices]:
        """Group the shapes, so that none shares a dial with any outside its group."""
        from scipy.sparse.csgraph import connected_components

        used = self.poses != 0
        count, labels = connected_components(used @ used.T, directed=False)
        return [np.flatnonzero(labels == label) for label in range(count)]


def _nearest(basis: Array, wanted: Array) -> Array:
    """Return (frames, shapes), none below zero, for which `amounts @ basis` is nearest to `wanted`."""
    from scipy.optimize import nnls

    gram = basis @ basis.T
    pull = wanted @ basis.T
    sizes = np.maximum(np.diag(gram), 1e-30)
    if len(basis) == 1 or (len(basis) == 2 and np.count_nonzero(basis.any(0)) == 1 and gram[0, 1] < 0):
        return np.maximum(pull / sizes, 0)
    root = np.linalg.cholesky(gram + _EXACT * np.diag(sizes))
    # Dials often hold still, and outside a take they always do.
    moved = np.diff(pull, axis=0, prepend=np.nan).any(1)
    aims = np.linalg.solve(root, pull[moved].T).T
    solved = np.array([nnls(root.T, aim, maxiter=30 * len(basis))[0] for aim in aims])
    return solved.reshape(aims.shape)[np.cumsum(moved) - 1]
