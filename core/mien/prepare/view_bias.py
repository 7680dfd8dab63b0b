"""A tracker draws the same face a little differently from each side. That must not pass for an expression."""

import numpy as np

from ..arrays import Array
from ..face.geometry.landmarks import FACING_LIPS
from .head_motion import sample_frames

_BIAS = 4e-3  # metres: how far a landmark may be expected to stray in a side view
_EXPRESSION_SECONDS = 0.5  # frames as far apart as this are separate evidence
_FRAMES = 2000


def remove_view_bias(still: Array, turns: Array, seconds: float) -> None:
    """Take the motion that goes with the view, as far as it is small, out of `still` in place.

    A ridge regression for each coordinate, in which its own liveliness is the noise. So a still face loses
    most of what it does while turning, and a smile that comes with a turn loses little.
    """
    aside, above = turns[:, 1, 0], turns[:, 1, 2]
    views = np.column_stack([aside, aside**2, above, above**2])
    views -= views.mean(0)
    sample = sample_frames(still, _FRAMES)
    seen_from = sample_frames(views, _FRAMES)
    motion = np.ma.masked_invalid(sample).anom(0).filled(0)
    evidence = (1 + seconds / _EXPRESSION_SECONDS) / len(sample)
    ridge = (motion.var(0) + 1e-10)[..., None, None] / _BIAS**2 * np.eye(views.shape[1])
    pull = evidence * np.einsum("fv,fmi->miv", seen_from, motion)
    slopes = np.linalg.solve(evidence * seen_from.T @ seen_from + ridge, pull[..., None])[..., 0]
    # The lips' parting is seen from any side.
    slopes[FACING_LIPS] = slopes[FACING_LIPS].mean(1, keepdims=True)
    for view, slope in zip(views.T, slopes.transpose(2, 0, 1), strict=True):
        still -= view[:, None, None] * slope
