"""Fitting the rig's shapes to the actor: how each looks on this face, and how far this face takes it."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Mask
from ..take.frame_problem import FrameProblem
from .priors import Priors

_ROUNDS = 8
_SPILL = 0.1  # of its greatest move: a shape may also reach markers that it does not move on the rig
_WELL_USED = 0.55  # of its slider: a shape that the take uses less is redrawn less
_MOST_GAIN = 3.0  # the actor may go this many times further than the rig
# Misses last for many frames and are shared by neighbours, so they count for more than noise of their size.
_OWN_DOUBT = 2.0
_COMMON_DOUBT = 3.0
# Metres, on a face of standard size: the most that a marker moves with a whole jaw, and with raised brows.
_HUMAN_GAPE = (0.0, 0.045)
_HUMAN_LIFT = (0.008, np.inf)


def calibrate(problem: FrameProblem, points: Array, priors: Priors) -> FrameProblem:
    """Return the problem with the actor's own shapes, noise and range, learnt from (frames, markers, 3)."""
    problem = replace(problem, basis=_at_human_size(problem, priors))
    actor = replace(problem, limits=problem.limits * _MOST_GAIN)
    for _ in range(_ROUNDS):
        actor = replace(actor, basis=_redraw(actor, problem, points, priors.jaw))
    actor = replace(actor, trust=_earned_trust(actor, points))
    gains = np.maximum(_furthest(actor.solve(points), problem.limits), 1)
    return replace(actor, basis=actor.basis * gains[:, None, None], limits=problem.limits)


def _at_human_size(problem: FrameProblem, priors: Priors) -> Array:
    """Return the basis with a cartoon's gape, or a stiff rig's brows, taken for the character's style.

    Matched by distance, the one would never open wide, and the other would cost more than it explains.
    """
    basis = problem.basis.copy()
    for shapes, (least, most) in ((priors.jaw, _HUMAN_GAPE), (priors.brows, _HUMAN_LIFT)):
        travel = np.linalg.norm(basis[shapes].sum(0), axis=1).max()
        if travel > 0 and np.all(problem.limits[shapes, 1] == 1):  # of another range, 1 may be any part
            basis[shapes] *= min(np.clip(travel, least, most) / travel, _MOST_GAIN)
    return basis


def _redraw(actor: FrameProblem, rig: FrameProblem, points: Array, jaw: Mask) -> Array:
    """Refit the basis by ridge regression of each marker's moves on the weights, towards the rig's shapes.

    Without it, a jaw that opens a little crooked would fire the sideways shapes whenever it opens.
    """
    weights = actor.solve(points)
    misses = actor.misses(points, weights) + np.tensordot(weights, actor.basis - rig.basis, axes=1)
    used = np.minimum(_furthest(weights, rig.limits) / _WELL_USED, 1)
    active = np.flatnonzero(used)  # on a rig of hundreds of shapes, most are not
    moves = np.linalg.norm(rig.basis[active], axis=2).T
    weights = weights[:, active]
    leeway = (used[active] ** 2 * (moves + _SPILL * moves.max(0)))[..., None]
    scaled = leeway * actor.trust[:, :1, None] ** 2 / len(weights)
    system = scaled * (weights.T @ weights) * leeway.transpose(0, 2, 1) + np.eye(len(active))
    change = np.zeros((len(rig.rest), len(used), 3))
    change[:, active] = leeway * np.linalg.solve(system, scaled * (weights.T @ misses.transpose(1, 0, 2)))
    # The character's lips must part as the actor's do, so only the jaw's shape may learn to part them anew.
    lifts = change[actor.lips, :, 2]
    change[actor.lips, :, 2] = np.where(jaw, lifts, lifts.mean(1, keepdims=True))
    basis = rig.basis + change.transpose(1, 0, 2)
    # A shape keeps its length along the rig's, or it would grow without end to make its weight cheaper.
    along = np.sum(basis * rig.basis, axis=(1, 2)) / (np.sum(rig.basis**2, axis=(1, 2)) + 1e-30)
    return basis / np.maximum(along, 0.5)[:, None, None]


def _earned_trust(actor: FrameProblem, points: Array) -> Array:
    """Lower the trust in a marker that slips or shakes, and in all of them where the capture is noisy."""
    error = np.sqrt(np.mean(actor.misses(points, actor.solve(points)) ** 2, axis=(0, 2)))[:, None]
    doubt = np.hypot(_OWN_DOUBT * error, _COMMON_DOUBT * np.median(error))
    return actor.trust / np.hypot(1, doubt * actor.trust)


def _furthest(weights: Array, limits: Array) -> Array:
    """Return the most of its slider that each shape uses, shape (shapes,)."""
    ends = np.where(weights < 0, limits[:, 0], limits[:, 1])
    return np.max(np.abs(weights) / np.where(ends == 0, np.inf, np.abs(ends)), axis=0)
