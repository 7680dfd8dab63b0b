"""Laying one face over another, with no landmarks and no knowledge of which shape is which.

Two faces lie well on each other when what one can do, the other can do too. So the warp is the one that gives
the spaces spanned by their shapes the most in common: the sum of their squared canonical correlations.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array

from ..arrays import Array
from .front_view import FrontView

_KNOTS = np.linspace(-0.5, 0.5, 7)  # heights in the source's picture, from below the chin to above the brows
_RIDGE = 0.3
_MOST_MODES = 40
_STIFFNESS = 0.02
_STARTS = 3


def overlay(source: FrontView, target: FrontView) -> Array:
    """The target's motion at the source's pixels, (PIXELS, PIXELS, 3, shapes), at the source's size."""
    warp = _find_warp(source.motion, target.motion)
    sampler, _ = _sampler(warp, len(source.motion))
    motion = (sampler @ target.motion.reshape(sampler.shape[1], -1)).reshape(target.motion.shape)
    size = np.exp(warp[:2].mean()) * target.width / source.width
    return motion / np.float32(size)


def _find_warp(source: Array, target: Array) -> Array:
    coarse, fine = (_agreement(source, target, blur, step) for blur, step in ((1.5, 2), (0.7, 1)))
    count = len(_KNOTS)
    starts = [
        np.array([size + wide, size - wide, 0, rise * max(1, np.exp(size)), *np.zeros(2 * count)])
        for size, wide, rise in product(np.linspace(-0.9, 0.9, 7), (0,), np.linspace(-0.36, 0.36, 13))
    ]
    best = sorted(starts, key=coarse, reverse=True)[:_STARTS]
    warp = max((_climb(coarse, start, (0.1, 0.05)) for start in best), key=coarse)
    return _climb(fine, warp, (0.04, 0.02))


def _climb(score: Callable[[Array], float], warp: Array, steps: tuple[float, ...]) -> Array:
    best = score(warp)
    reach = np.concatenate([[1, 1, 0.3, 0.3], np.full(len(_KNOTS), 2), np.full(len(_KNOTS), 0.4)])
    for step in steps:
        for move in np.diag(step * reach):
            for sign in (1, -1):
                start = best
                while (value := score(warp + sign * move)) > best:
                    warp, best = warp + sign * move, value
                if best > start:
                    break
    return warp


def _agreement(source: Array, target: Array, blur: float, step: int) -> Callable[[Array], float]:
    ours, theirs = (_modes(gaussian_filter(m, (blur, blur, 0, 0), mode="constant")[::step, ::step]) for m in (source, target))
    side = len(ours)
    ours, theirs = ours.reshape(side * side * 3, -1), theirs.reshape(side * side, -1)

    def score(warp: Array) -> float:
        sampler, areas = _sampler(warp, side)
        if areas.min() <= 0:
            return -np.inf
        sampler.data *= np.repeat(np.sqrt(areas), 4)
        shared = np.sum((ours.T @ (sampler @ theirs).reshape(len(ours), -1)) ** 2)
        widths, rises = warp[4:].reshape(2, -1)
        bend = np.sum(np.diff(widths) ** 2) + np.sum(np.diff(rises * 6) ** 2) + (warp[0]-warp[1])**2
        return float(np.log(shared + 1e-9) - _STIFFNESS * bend)

    return score


def _modes(motion: Array) -> Array:
    flat = motion.reshape(-1, motion.shape[-1])
    flat = flat / np.maximum(np.linalg.norm(flat, axis=0), 1e-20)
    strengths, mixes = np.linalg.eigh(flat.T @ flat)
    whiten = (mixes / np.sqrt(strengths + _RIDGE))[:, -_MOST_MODES:]
    return (flat @ whiten).reshape(*motion.shape[:3], -1)


def _sampler(warp: Array, side: int) -> tuple[csr_array, Array]:
    grid = (np.arange(side) + 0.5) / side - 0.5
    widths, rises = warp[4:].reshape(2, -1)
    widen = np.exp(warp[0] + np.interp(grid, _KNOTS, widths))
    heights = np.exp(warp[1]) * (grid + np.interp(grid, _KNOTS, rises)) + warp[3]
    areas = np.repeat(widen * np.gradient(heights) * side, side)
    rows, row_w = _between(np.repeat(heights, side), side)
    cols, col_w = _between((np.outer(widen, grid) + warp[2]).ravel(), side)
    index = (rows[:, None] * side + cols[None]).reshape(4, -1).T.ravel()
    weights = (row_w[:, None] * col_w[None]).reshape(4, -1).T.ravel().astype(np.float32)
    return csr_array((weights, index, np.arange(0, len(index) + 1, 4)), shape=(side**2, side**2)), areas


def _between(places: Array, side: int) -> tuple[Array, Array]:
    at = (places + 0.5) * side - 0.5
    pixels = np.clip(np.floor(at), 0, side - 2).astype(np.int32) + np.array([[0], [1]], np.int32)
    return pixels, np.maximum(1 - np.abs(at - pixels), 0)
