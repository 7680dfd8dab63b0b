"""Which of one rig's shapes play each of another's, once the two faces lie on each other.

Where the rigs are built alike, a shape drives its counterpart, slider for slider: a full blink is a full
blink, however large the eye. Elsewhere it drives the few shapes that together come nearest to its motion.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment, nnls

from ..arrays import Array
from .shape_set import ShapeSet, cosines, unit_columns

_SIZE_PENALTY = 0.1
_SLIDES = range(-2, 3)  # rows up or down that a shape may lie from its counterpart
_SLIDE_PENALTY = 0.04
_BACKWARDS = 0.8  # a slider pulled below zero is second choice to one that is made for the motion
_LEAST_LIKENESS = 0.2
_LEAST_KINSHIP = 0.52  # mouths of muscle shapes score above 0.6 together, and about 0.4 against visemes
_LEAST_UNDONE = 0.35
# A mix is judged by the share of the source shape's squared motion that it explains.
_MOST_IN_A_MIX = 3
_LEAST_GAIN = 0.03
_LEAST_EXPLAINED = 0.15
_LEAST_AMOUNT = 0.03
_EFFORT = 0.03  # the cost of a slider at 1, so that faint shapes are not piled up to imitate a strong one


def fit_shapes(source: ShapeSet, target: ShapeSet) -> Array:
    """Return how far each free source drives each free target, shape (source shapes, target shapes)."""
    amounts = np.zeros((len(source.free), len(target.free)))
    if not source.moves.size or not target.moves.size:
        return amounts
    toned_down = replace(target, peaks=target.peaks / _boldness(source, target))
    for ours, theirs in _counterparts(source, toned_down):
        # A link to a slider that goes below zero already serves both of the source's directions.
        served = amounts[ours != 0][:, target.limits[:, 0] < 0].any()
        if not served:
            amounts += np.outer(ours, theirs) / np.abs(ours).sum()
    unpaired = source.free & ~amounts.any(1)
    for ours, theirs in _mixes(source, target):
        if not amounts[ours != 0].any():
            amounts += np.outer(ours, theirs)
    # A shape such as mouthClose means nothing alone: it takes away from whatever plays the jaw.
    jaw, undone = _undoing(source)
    undoes = unpaired & (undone > _LEAST_UNDONE)
    amounts[undoes] = -np.outer(undone[undoes], amounts[jaw])
    return amounts


def _boldness(source: ShapeSet, target: ShapeSet) -> float:
    """Return how many times further the target's shapes go, going by those that are each other's nearest."""
    alike = cosines(source.soft, target.soft)
    mutual = (alike == alike.max(0)) & (alike == alike.max(1, keepdims=True))
    ours, theirs = np.nonzero(mutual & (alike > 0))
    return float(np.median(target.peaks[theirs] / source.peaks[ours])) if len(ours) else 1.0


def _counterparts(source: ShapeSet, target: ShapeSet) -> Iterator[tuple[Array, Array]]:
    """Return a move of each rig that does the same thing, from the best one-to-one assignment."""
    ours = _with_halves_joined(source, target)
    theirs = _with_halves_joined(target, source)
    likeness = _likeness(source, ours, target, theirs)
    # Cubed, so that a true pair is not split to make two passable ones. Large shapes are served first.
    worth = likeness.clip(0) ** 3 * np.sqrt(np.outer(source.sizes(ours), target.sizes(theirs)))
    rows, columns = linear_sum_assignment(worth, maximize=True)
    alike = likeness[rows, columns] > _LEAST_LIKENESS
    ours = ours[:, rows[alike]]
    theirs = theirs[:, columns[alike]]
    if len(likeness) <= len(likeness.T):
        kinship = _kinship(source, ours, target, theirs)
    else:
        kinship = _kinship(target, theirs, source, ours)
    return zip(ours.T[kinship > _LEAST_KINSHIP], theirs.T[kinship > _LEAST_KINSHIP], strict=True)


def _with_halves_joined(shapes: ShapeSet, other: ShapeSet) -> Array:
    """Return the moves, with a left and a right as one wherever the other rig has them only as one."""
    moves = shapes.moves.copy()
    pairs = shapes.halves()
    apart = _likeness(shapes, moves, other, other.moves)
    joined = _likeness(shapes, moves[:, pairs].sum(1), other, other.moves)
    # A pair is joined for a shape that suits it better than any suits its halves, and has no better suitor.
    best = np.vstack([apart, joined]).max(0)[joined.argmax(1)]
    left, right = pairs[:, joined.max(1) >= np.maximum(apart.max(1)[pairs].mean(0), best)]
    moves[:, left] += moves[:, right]
    return np.delete(moves, right, axis=1)


def _likeness(source: ShapeSet, ours: Array, target: ShapeSet, theirs: Array) -> Array:
    """Return (our moves, their moves), up to 1: alike in direction, in what sets them apart, and in size.

    Size tells a blink from a look down, and a smile from a dimple.
    """
    # The warp lays an eyeball that turns on a lid that follows the gaze, which leaves the lids out of line.
    row = source.motion[0, ..., 0].size
    still = source.portraits(ours).T
    sliding = target.portraits(theirs)
    direction = np.max([still @ np.roll(sliding, n * row, 0) - _SLIDE_PENALTY * abs(n) for n in _SLIDES], 0)
    ratios = source.sizes(ours)[:, None] / target.sizes(theirs)
    forwards = np.outer(*(np.where(moves.min(0) < 0, _BACKWARDS, 1) for moves in (ours, theirs)))
    return forwards * direction - _SIZE_PENALTY * np.log(ratios) ** 2


def _kinship(lesser: ShapeSet, ours: Array, greater: ShapeSet, theirs: Array) -> Array:
    """Return how alike the rigs are built, in the part of the face that each pair moves, shape (pairs,).

    It is what the counterparts explain of the lesser rig's shapes there, over what all of the greater rig's
    shapes together explain. Visemes score low against muscles, since each is a blend of several.
    """
    paired = np.abs(ours) @ np.diag(cosines(lesser.soft @ ours, greater.soft @ theirs)) ** 2
    basis, shapes = unit_columns(greater.soft), unit_columns(lesser.soft)
    along = basis.T @ shapes
    blended = np.sum(along * np.linalg.solve(basis.T @ basis + 1e-3 * np.eye(len(along)), along), axis=0)
    sliders = np.eye(len(paired), dtype=np.float32)
    overlap = cosines(lesser.travel(ours), lesser.travel(sliders)) ** 2 * lesser.free
    return (overlap @ paired) / (overlap @ blended)


def _mixes(source: ShapeSet, target: ShapeSet) -> Iterator[tuple[Array, Array]]:
    """Yield each of the source's moves, and weights on the target that come near it."""
    basis, moves = np.linalg.qr((target.soft @ target.moves).astype(float))
    for move, size in zip(source.moves.T, source.sizes(source.moves), strict=True):
        wanted = source.soft @ move
        amounts = _mix(moves / np.linalg.norm(wanted), unit_columns(wanted) @ basis)
        # Nothing may go further than the source does: a look down, played by the lids, must not shut them.
        amounts = np.minimum(amounts, size / target.sizes(target.moves))
        yield move, target.moves @ (amounts * (amounts >= _LEAST_AMOUNT))


def _mix(moves: Array, wanted: Array) -> Array:
    """Return (moves,): a few amounts that come near `wanted`, the reachable part of a motion of length 1."""
    count = moves.shape[1]
    moves = np.vstack([moves, np.sqrt(_EFFORT) * np.eye(count)])
    wanted = np.pad(wanted, (0, count))
    unit = unit_columns(moves)
    amounts = np.zeros(count)
    explained = 0.0
    for _ in range(_MOST_IN_A_MIX):
        chosen = amounts > 0
        chosen[np.argmax((wanted - moves @ amounts) @ unit)] = True
        fit, miss = nnls(moves[:, chosen], wanted)
        if wanted @ wanted - miss**2 < explained + _LEAST_GAIN:
            break
        amounts[chosen] = fit
        explained = wanted @ wanted - miss**2
    return amounts * (explained > _LEAST_EXPLAINED)


def _undoing(shapes: ShapeSet) -> tuple[int, Array]:
    """Return the shape that moves most, the jaw's as a rule, and how much of it each other takes back."""
    motion = shapes.soft.reshape(-1, 3, len(shapes.free))
    jaw = int(np.sum(motion**2, axis=(0, 1)).argmax())
    along = np.einsum("pi,pik->pk", motion[..., jaw], motion)
    return jaw, -along.min(0) / along[:, jaw].max()
