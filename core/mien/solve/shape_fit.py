"""Which of one rig's shapes play each of another's, once the two faces lie on each other.

Where the rigs are built alike, a shape drives its counterpart, slider for slider: a full blink is a full blink,
however large the eye. Elsewhere it drives the few shapes that together come nearest to its motion.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.optimize import linear_sum_assignment, lsq_linear

from ..arrays import Array, Mask

_BLUR = 0.8  # pixels
_RIDGE = 0.1
_SIZE_PENALTY = 0.2
_BACKWARDS = 0.8  # a slider pulled below zero is second choice to one that is made for the motion
_MIRRORED = 0.8
_LEAST_LIKENESS = 0.25
_LEAST_KINSHIP = 0.5
_MOST_IN_A_MIX = 3
_LEAST_GAIN = 0.03
_LEAST_EXPLAINED = 0.25
_LEAST_UNDONE = 0.2
_MOST_AMOUNT = 2.0


@dataclass(frozen=True, eq=False)
class Shapes:
    """`motion` is (rows, columns, 3, shapes), `limits` (shapes, 2), and `free` marks those still to link."""

    motion: Array
    limits: Array
    free: Mask

    @cached_property
    def pictures(self) -> Array:
        return gaussian_filter(self.motion, (_BLUR, _BLUR, 0, 0), mode="constant")

    @cached_property
    def flat(self) -> Array:
        """(samples, shapes)"""
        return self.pictures.reshape(-1, len(self.free))

    @cached_property
    def distinct(self) -> Array:
        """(samples, shapes): each with what it shares with its fellows played down (Löwdin's method)."""
        unit = _unit(self.flat)
        strengths, mixes = np.linalg.eigh(unit.T @ unit)
        return unit @ ((mixes / np.sqrt(strengths + _RIDGE)) @ mixes.T)

    @cached_property
    def moves(self) -> Array:
        """(shapes, moves) of weights: each free slider at 1, and at -1, where its range goes that way."""
        usable = self.free & self.flat.any(0)
        each = np.eye(len(usable), dtype=np.float32)
        return np.hstack([each[:, usable & (self.limits[:, 1] > 0)], -each[:, usable & (self.limits[:, 0] < 0)]])

    def travel(self, moves: Array) -> Array:
        """(pixels, moves): how far each pixel goes."""
        return np.linalg.norm((self.flat @ moves).reshape(len(self.flat) // 3, 3, -1), axis=1)

    def halves(self) -> Iterator[tuple[int, int]]:
        """The moves that are each other's mirror image, and do not undo each other."""
        mirrored = (self.pictures[:, ::-1] * np.float32([[-1], [1], [1]])).reshape(self.flat.shape)
        unit = _unit(self.flat @ self.moves)
        reflection, direct = unit.T @ _unit(mirrored @ self.moves), unit.T @ unit
        for one, other in enumerate(reflection.argmax(1)):
            mutual = one < other and reflection[other].argmax() == one
            if mutual and reflection[one, other] > _MIRRORED and direct[one, other] > -0.5:
                yield one, other


def fit_shapes(source: Shapes, target: Shapes) -> Array:
    """(source shapes, target shapes): how far each free source drives each free target."""
    amounts = np.zeros((len(source.free), len(target.free)))
    if not source.moves.size or not target.moves.size:
        return amounts
    for ours, theirs in _counterparts(source, target):
        amounts += np.outer(ours, theirs) / np.abs(ours).sum()
    amounts = amounts.clip(-1, 1)
    basis, moves = np.linalg.qr((target.flat @ target.moves).astype(float))
    for index in np.flatnonzero(source.moves.any(1) & ~amounts.any(1)):
        wanted = source.flat[:, index] / np.linalg.norm(source.flat[:, index])
        amounts[index] = target.moves @ _mix(moves / np.linalg.norm(source.flat[:, index]), wanted @ basis)
    return amounts


def _counterparts(source: Shapes, target: Shapes) -> Iterator[tuple[Array, Array]]:
    """Weights on each rig that do the same thing, from the best one-to-one assignment."""
    ours, theirs = _with_halves_joined(source, target), _with_halves_joined(target, source)
    likeness = _likeness(source, ours, target, theirs)
    rows, columns = linear_sum_assignment(likeness.clip(_LEAST_LIKENESS), maximize=True)
    alike = likeness[rows, columns] > _LEAST_LIKENESS
    if DEBUG: print(np.round(likeness[rows,columns],2))
    ours, theirs = ours[:, rows[alike]], theirs[:, columns[alike]]
    if DEBUG: print(np.round(_kinship(source,ours,target,theirs),2))
    for index in np.flatnonzero(_kinship(source, ours, target, theirs) > _LEAST_KINSHIP):
        yield ours[:, index], theirs[:, index]
DEBUG=False

def _with_halves_joined(shapes: Shapes, other: Shapes) -> Array:
    """The moves, with a left and a right as one wherever the other rig has them only as one."""
    moves = shapes.moves.copy()
    pairs = np.array(list(shapes.halves()), int).reshape(-1, 2).T
    apart = _likeness(shapes, moves, other, other.moves)
    joined = _likeness(shapes, moves[:, pairs].sum(1), other, other.moves)
    rivals = np.maximum(apart.max(1)[pairs].mean(0), apart.max(0)[joined.argmax(1)])
    left, right = pairs[:, joined.max(1) > rivals]
    moves[:, left] += moves[:, right]
    return np.delete(moves, right, axis=1)


def _likeness(source: Shapes, ours: Array, target: Shapes, theirs: Array) -> Array:
    """(our moves, their moves), up to 1: alike in direction, in what sets them apart, and in size."""
    plain = _unit(source.flat @ ours).T @ _unit(target.flat @ theirs)
    distinct = _unit(source.distinct @ ours).T @ _unit(target.distinct @ theirs)
    sizes = [np.log(shapes.travel(moves).max(0)) for shapes, moves in ((source, ours), (target, theirs))]
    forwards = np.outer(*(np.where(moves.min(0) < 0, _BACKWARDS, 1) for moves in (ours, theirs)))
    return forwards * (plain + distinct) / 2 - _SIZE_PENALTY * np.subtract.outer(*sizes) ** 2


def _kinship(source: Shapes, ours: Array, target: Shapes, theirs: Array) -> Array:
    """(pairs,): how alike the rigs are built where each pair moves them."""
    kin = []
    for a,am,b,bm in ((source,ours,target,theirs),(target,theirs,source,ours)):
        agreement = np.sum(_unit(a.flat @ am) * _unit(b.flat @ bm), axis=0)**2
        q,sv,_=np.linalg.svd(_unit(b.flat),full_matrices=False)
        reach = np.sum((q[:,sv>.05].T@_unit(a.flat@a.moves))**2,0)
        overlap = (_unit(a.travel(am)).T @ _unit(a.travel(a.moves))) ** 2
        member=np.abs(a.moves.T@am)
        kin.append(overlap @ (member@agreement) / (overlap@reach))
    if DEBUG: print(np.round(kin,2))
    return np.maximum(*kin)


def _mix(moves: Array, wanted: Array) -> Array:
    """(moves,): a few amounts that come near `wanted`, which is the reachable part of a motion of length 1."""
    amounts, chosen, explained = np.zeros(moves.shape[1]), [], 0.0
    for _ in range(_MOST_IN_A_MIX):
        _, gains = _alone(moves, wanted - moves @ amounts)
        gains[chosen] = 0
        trial = [*chosen, int(gains.argmax())]
        fit = lsq_linear(moves[:, trial], wanted, (0, _MOST_AMOUNT), method="bvls")
        gain = wanted @ wanted - 2 * fit.cost - explained
        if gain < _LEAST_GAIN or not gains.any():
            break
        amounts[trial], chosen, explained = fit.x, trial, explained + gain
    if explained > _LEAST_EXPLAINED:
        return amounts
    # A shape that undoes another, as mouthClose does jawOpen, takes away from what plays that one.
    amounts, gains = _alone(-moves, wanted)
    return -amounts * (gains == gains.max()) * (gains > _LEAST_EXPLAINED)


def _alone(moves: Array, wanted: Array) -> tuple[Array, Array]:
    """Each move's best amount by itself, and the squared error that this takes away."""
    along, squares = wanted @ moves, np.sum(moves**2, axis=0)
    amounts = np.clip(along / squares, 0, _MOST_AMOUNT)
    return amounts, amounts * (2 * along - amounts * squares)


def _unit(columns: Array) -> Array:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-20)
