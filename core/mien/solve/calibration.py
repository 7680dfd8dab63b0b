"""Fitting the rig's shapes to the actor: how each looks on this face, and how far this face takes it."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Indices
from .frame_problem import FrameProblem

_ROUNDS = 5
_LOOSENESS = 1.0  # how far a shape may be redrawn at a marker, as a share of its own move there
_SPILL = 0.1  # of its greatest move: a shape may also reach markers that it does not move on the rig
_WELL_USED = 0.6  # of its slider: a shape that the take uses less is redrawn less
_MOST_GAIN = 3.0  # the actor may go this many times further than the rig
_DOUBT = 2.5  # a marker's misses last for many frames, so they count for more than noise of their size
_POOL = 0.0


def calibrate(problem: FrameProblem, points: Array, twins: Indices) -> FrameProblem:
    """The problem with the actor's own shapes, range and noise, learnt from (frames, markers, 3)."""
    actor = replace(problem, limits=problem.limits * _MOST_GAIN)
    for _ in range(_ROUNDS):
        weights = actor.solve(points)
        used = _furthest(weights, problem.limits)
        actor = replace(actor, basis=_redraw(actor, problem.basis, points, weights, used))
    error = np.sqrt(np.mean(actor.misses(points, actor.solve(points)) ** 2, axis=(0, 2)))[:, None]
    error = np.hypot(_DOUBT * error, _POOL * np.median(error))
    actor = replace(actor, trust=problem.trust / np.hypot(1, error * problem.trust))
    gains = np.maximum(_furthest(actor.solve(points), problem.limits), 1)
    gains[twins] = gains[twins].max(1, keepdims=True)
    return replace(actor, basis=actor.basis * gains[:, None, None], limits=problem.limits)


def _redraw(actor: FrameProblem, rig_basis: Array, points: Array, weights: Array, used: Array) -> Array:
    """The basis by ridge regression of each marker's moves on the weights, drawn towards the rig's shapes.

    Without it, a jaw that opens a little crooked would fire the sideways shapes whenever it opens.
    """
    misses = actor.misses(points, weights) + np.tensordot(weights, actor.basis - rig_basis, axes=1)
    moves = np.linalg.norm(rig_basis, axis=2).T
    leeway = (_LOOSENESS * np.minimum(used / _WELL_USED, 1) ** 2 * (moves + _SPILL * moves.max(0)))[..., None]
    scaled = leeway * actor.trust[:, :1, None] ** 2 / len(weights)
    system = scaled * (weights.T @ weights) * leeway.transpose(0, 2, 1) + np.eye(len(rig_basis))
    change = leeway * np.linalg.solve(system, scaled * (weights.T @ misses.transpose(1, 0, 2)))
    basis = rig_basis + change.transpose(1, 0, 2)
    # A shape keeps its length along the rig's, or it would grow without end to make its weight cheaper.
    along = np.sum(basis * rig_basis, axis=(1, 2)) / (np.sum(rig_basis**2, axis=(1, 2)) + 1e-30)
    return basis / np.maximum(along, 0.5)[:, None, None]


def _furthest(weights: Array, limits: Array) -> Array:
    """(shapes,): the most of its slider that each shape uses."""
    ends = np.where(weights < 0, limits[:, 0], limits[:, 1])
    return np.max(np.abs(weights) / np.maximum(np.abs(ends), 1e-9), axis=0)
