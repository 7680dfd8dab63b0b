"""Laying one face over another, with no landmarks and no knowledge of which shape is which.

Two faces lie well on each other when what one can do, the other can do too. So the warp is the one that gives
the spaces spanned by their shapes the most in common: the sum of their squared canonical correlations.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array

from ...arrays import Array, Indices
from .front_view import PIXELS, FrontView

_KNOTS = np.linspace(-0.5, 0.5, 7)  # heights in the source's frame, from below the chin to above the brows
_RIDGE = 0.3
_MOST_MODES = 40
_STIFFNESS = 0.02
_STARTS = 3
# A step's size along each of a warp's numbers.
_STRIDES = np.concatenate([[1, 1, 0.3, 0.3], np.full(len(_KNOTS), 2), np.full(len(_KNOTS), 0.4)])

Score = Callable[[Array], float]


@dataclass(frozen=True, eq=False)
class Warp:
    """Takes each row of the source's face to its own height on the target's, and stretches it sideways.

    `numbers` holds the logarithms of the scales in X and Z, the shifts in X and Z, and then for each knot the
    logarithm of a further width, and for each a further rise.
    """

    source: FrontView
    target: FrontView
    numbers: Array

    def carry(self, places: Array) -> Array:
        """Carry (n, 2) places in X and Z from the source to the target, in metres."""
        x, z = ((places - self.source.centre) / self.source.width).T
        widths, heights = _rows(self.numbers, z)
        return (
            np.column_stack([x * widths + self.numbers[2], heights]) * self.target.width + self.target.centre
        )

    def overlay(self) -> FrontView:
        """Return the source's view, with the target's shapes in place of its own, at the source's size."""
        sampler, _ = _sampler(self.numbers, PIXELS)
        motion = (sampler @ self.target.motion.reshape(PIXELS**2, -1)).reshape(self.target.motion.shape)
        size = float(np.exp(self.numbers[:2].mean())) * self.target.width / self.source.width
        return replace(self.source, motion=motion / size, peaks=self.target.peaks / size)


def find_warp(source: FrontView, target: FrontView) -> Warp:
    """Try many sizes and heights, since one rig may have only a mouth, and refine the best few."""
    coarse = _agreement(source.motion, target.motion, blur=1.5, stride=2)
    starts = [
        np.pad([size, size, 0, rise * max(1, np.exp(size))], (0, 2 * len(_KNOTS)))
        for size, rise in product(np.linspace(-0.9, 0.9, 7), np.linspace(-0.36, 0.36, 13))
    ]
    starts.sort(key=coarse, reverse=True)
    rough = max((_climb(coarse, start, (0.1, 0.05)) for start in starts[:_STARTS]), key=coarse)
    fine = _agreement(source.motion, target.motion, blur=0.7, stride=1)
    return Warp(source, target, _climb(fine, rough, (0.04, 0.02)))


def _climb(score: Score, numbers: Array, steps: Iterable[float]) -> Array:
    """Move one number at a time for as long as the score rises, in ever smaller steps."""
    best = score(numbers)
    for step, stride, sign in product(steps, np.diag(_STRIDES), (1, -1)):
        while (value := score(trial := numbers + sign * step * stride)) > best:
            numbers = trial
            best = value
    return numbers


def _agreement(source: Array, target: Array, blur: float, stride: int) -> Score:
    side = PIXELS // stride
    ours = _modes(source, blur, stride).reshape(side**2 * 3, -1)
    theirs = _modes(target, blur, stride).reshape(side**2, -1)

    def score(numbers: Array) -> float:
        sampler, areas = _sampler(numbers, side)
        if areas.min() <= 0:
            return -np.inf
        # Weighing by the root of the change in area keeps the modes orthonormal: zooming gains nothing.
        sampler.data *= np.repeat(np.sqrt(areas), 4)
        shared = np.sum((ours.T @ (sampler @ theirs).reshape(len(ours), -1)) ** 2)
        widths, rises = numbers[4:].reshape(2, -1)
        strains = np.concatenate([np.diff(widths), np.diff(rises) / np.diff(_KNOTS), np.diff(numbers[:2])])
        return float(np.log(shared + 1e-9) - _STIFFNESS * strains @ strains)

    return score


def _modes(motion: Array, blur: float, stride: int) -> Array:
    """Return (samples, modes): a nearly orthonormal basis, in which a blink counts as much as the jaw."""
    side = PIXELS // stride
    soft = gaussian_filter(motion, (blur, blur, 0, 0), mode="constant")
    flat = soft.reshape(side, stride, side, stride, -1).mean((1, 3)).reshape(-1, motion.shape[-1])
    flat /= np.maximum(np.linalg.norm(flat, axis=0), 1e-20)
    strengths, mixes = np.linalg.eigh(flat.T @ flat)
    return flat @ (mixes / np.sqrt(strengths + _RIDGE))[:, -_MOST_MODES:]


def _rows(numbers: Array, heights: Array) -> tuple[Array, Array]:
    """Return how much the source's rows at `heights` are widened, and their heights in the target's frame."""
    widths, rises = (np.interp(heights, _KNOTS, values) for values in numbers[4:].reshape(2, -1))
    return np.exp(numbers[0] + widths), np.exp(numbers[1]) * (heights + rises) + numbers[3]


def _sampler(numbers: Array, side: int) -> tuple[csr_array, Array]:
    """Return the (pixels, pixels) matrix that warps a picture bilinearly, and each pixel's change in area."""
    grid = (np.arange(side) + 0.5) / side - 0.5
    widths, heights = _rows(numbers, grid)
    rows, row_weights = _between(np.repeat(heights, side), side)
    columns, column_weights = _between(np.outer(widths, grid).ravel() + numbers[2], side)
    index = (rows[:, None] * side + columns).reshape(4, -1).T.ravel()
    weights = (row_weights[:, None] * column_weights).reshape(4, -1).T.ravel().astype(np.float32)
    sampler = csr_array((weights, index, np.arange(0, len(index) + 1, 4)), shape=(side**2, side**2))
    return sampler, np.repeat(widths * np.gradient(heights) * side, side)


def _between(places: Array, side: int) -> tuple[Indices, Array]:
    """Return the (2, n) pixels on either side of each place, and weights that fade out past the frame."""
    at = (places + 0.5) * side - 0.5
    pixels = np.clip(np.floor(at), 0, side - 2).astype(np.int32) + np.array([[0], [1]], np.int32)
    return pixels, np.maximum(1 - np.abs(at - pixels), 0)
