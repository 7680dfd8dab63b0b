"""Whether brows are held. Relaxed brows lie between a raise and a frown, so height alone cannot tell.

A frown lowers mostly the brows' inner ends, and draws them together. A raise lifts them more evenly.
"""

import numpy as np

from ...arrays import Array, Mask

_PLAIN = 3e-3  # metres of height between two poses
_LEAST_CONTRAST = 0.15  # in how knitted the usual raise and frown are; markers with less cannot tell
_LIKE_A_FROWN = 0.75  # of the way from the one to the other
_SURELY_DRAWN = 2.0  # times as far together as the usual frown draws them


def holds_brows(poses: Array, shapes: Array, rest: Array) -> Mask:
    """Return (poses, poses): whether the one has them raised or knitted, if the other is relaxed.

    `shapes` is (3, markers, 3): how a usual face raises the inner and the outer brow, and frowns.
    """
    never = np.zeros((len(poses), len(poses)), bool)
    reach = np.sum(shapes**2, axis=2)
    if reach.max(1).min() < _PLAIN**2:
        return never
    reach /= reach.sum(1, keepdims=True)
    outward = np.sign(rest[:, 0] - reach[0] @ rest[:, 0])

    def measured(moves: Array) -> tuple[Array, Array, Array]:
        """Return the inner ends' lift, and for each metre of it their spread and how knitted they were."""
        inner, outer = moves[..., 2] @ reach[0], moves[..., 2] @ reach[1]
        lift = np.maximum(inner, _PLAIN / 10)
        spread = (moves[..., 0] * outward) @ reach[2] / lift
        return inner, spread, spread + 1 - outer / lift

    _, (_, drawn), (raising, frowning) = measured(np.array([shapes[0] + shapes[1], -shapes[2]]))
    if frowning - raising < _LEAST_CONTRAST:
        return never
    lift, spread, knitted = measured(poses[:, None] - poses)
    raised = (lift > _PLAIN) & (knitted < raising + _LIKE_A_FROWN * (frowning - raising))
    unknitted = (lift > _PLAIN) & (knitted > frowning) & (spread > _SURELY_DRAWN * drawn)
    return raised | unknitted.T
