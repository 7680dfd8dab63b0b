"""Which of one rig's shapes play each of another's, once the two faces lie on each other.

Where the rigs are built alike, a shape drives its counterpart, slider for slider: a full blink is a full
blink, however large the eye. Elsewhere it drives the few shapes that together come nearest to its motion.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.optimize import linear_sum_assignment, nnls

from ..arrays import Array, Indices, Mask

_BLUR = 1.2  # pixels
_RIDGE = 0.1
_SIZE_PENALTY = 0.2
_SLIDES = range(-2, 3)  # rows up or down that a shape may lie from its counterpart
_SLIDE_PENALTY = 0.04
_BACKWARDS = 0.8  # a slider pulled below zero is second choice to one that is made for the motion
_MIRRORED = 0.8
_LEAST_LIKENESS = 0.3
_LEAST_KINSHIP = 0.52
# A mix is judged by the share of the source shape's squared motion that it explains.
_MOST_IN_A_MIX = 3
_LEAST_GAIN = 0.03
_LEAST_EXPLAINED = 0.15
_LEAST_UNDONE = 0.35
_EFFORT = 0.03  # the cost of a slider at 1, so that faint shapes are not piled up to imitate a strong one


@dataclass(frozen=True, eq=False)
class Shapes:
    """A `FrontView`'s `motion` and `peaks`, the sliders' `limits`, and which shapes are still `free` to link.

    A move is a column of weights: one slider at 1 or -1, or a left and a right together.
    """

    motion: Array
    peaks: Array
    limits: Array
    free: Mask

    @cached_property
    def soft(self) -> Array:
        """(samples, shapes): the motion blurred, to forgive what the warp leaves out of line."""
        blurred = gaussian_filter(self.motion, (_BLUR, _BLUR, 0, 0), mode="constant")
        return blurred.reshape(-1, len(self.free))

    @cached_property
    def distinct(self) -> Array:
        """(samples, shapes): each with what it shares with its fellows played down (Löwdin's method)."""
        unit = _unit(self.soft)
        strengths, mixes = np.linalg.eigh(unit.T @ unit)
        return unit @ ((mixes / np.sqrt(strengths + _RIDGE)) @ mixes.T)

    @cached_property
    def moves(self) -> Array:
        """(shapes, moves): each free slider, in each direction that its range allows."""
        each = np.eye(len(self.free), dtype=np.float32)
        below, above = self.free & self.soft.any(0) & (self.limits * [-1, 1] > 0).T
        return np.hstack([each[:, above], -each[:, below]])

    def portraits(self, moves: Array) -> Array:
        """Columns of length 1, half of each a move as it is, and half what sets it apart."""
        return _unit(np.vstack([_unit(self.soft @ moves), _unit(self.distinct @ moves)]))

    def travel(self, moves: Array) -> Array:
        """(pixels, moves): how far each move takes each pixel."""
        motion = self.motion.reshape(-1, len(self.free)) @ moves
        return np.linalg.norm(motion.reshape(len(motion) // 3, 3, -1), axis=1)

    def halves(self) -> Indices:
        """(2, pairs) of the moves that are each other's mirror image."""
        mirrored = self.soft.reshape(self.motion.shape)[:, ::-1] * np.array([[-1], [1], [1]], np.float32)
        reflection = _cosines(self.soft @ self.moves, mirrored.reshape(self.soft.shape) @ self.moves)
        one, other = np.arange(len(reflection)), reflection.argmax(1)
        mutual = (one < other) & (other[other] == one) & (reflection.max(1) > _MIRRORED)
        return np.stack([one[mutual], other[mutual]])


def fit_shapes(source: Shapes, target: Shapes) -> Array:
    """(source shapes, target shapes): how far each free source drives each free target."""
    amounts = np.zeros((len(source.free), len(target.free)))
    if not source.moves.size or not target.moves.size:
        return amounts
    for ours, theirs in _counterparts(source, target):
        # A link works both ways on a slider that goes below zero, so its other direction needs none.
        if ours.min() >= 0 or not np.any(target.limits[theirs != 0, 0] < 0) or not amounts[ours != 0].any():
            amounts += np.outer(ours, theirs) / np.abs(ours).sum()
    jaw, undone = _undoing(source)
    undoes = source.free & (undone > _LEAST_UNDONE) & ~amounts.any(1)
    basis, moves = np.linalg.qr((target.soft @ target.moves).astype(float))
    for move in source.moves.T:
        if not amounts[move != 0].any():
            wanted = source.soft @ move
            size = np.linalg.norm(wanted)
            amounts += np.outer(move, target.moves @ _mix(moves / size, wanted @ basis / size))
    # A shape such as mouthClose means nothing alone: it takes away from whatever plays the jaw.
    amounts[undoes] = -np.outer(undone[undoes], amounts[jaw])
    return amounts


def _counterparts(source: Shapes, target: Shapes) -> Iterator[tuple[Array, Array]]:
    """A move of each rig that does the same thing, from the best one-to-one assignment."""
    ours, theirs = _with_halves_joined(source, target), _with_halves_joined(target, source)
    likeness = _likeness(source, ours, target, theirs)
    # Cubed, so that one true pair is not split up to make two passable ones.
    rows, columns = linear_sum_assignment(likeness.clip(0) ** 3, maximize=True)
    alike = likeness[rows, columns] > _LEAST_LIKENESS
    ours, theirs = ours[:, rows[alike]], theirs[:, columns[alike]]
    if len(likeness) <= len(likeness.T):
        kinship = _kinship(source, ours, target, theirs)
    else:
        kinship = _kinship(target, theirs, source, ours)
    return zip(ours.T[kinship > _LEAST_KINSHIP], theirs.T[kinship > _LEAST_KINSHIP], strict=True)


def _with_halves_joined(shapes: Shapes, other: Shapes) -> Array:
    """The moves, with a left and a right as one wherever the other rig has them only as one."""
    moves, pairs = shapes.moves.copy(), shapes.halves()
    apart = _likeness(shapes, moves, other, other.moves)
    joined = _likeness(shapes, moves[:, pairs].sum(1), other, other.moves)
    rivals = np.maximum(apart.max(1)[pairs].mean(0), apart.max(0)[joined.argmax(1)])
    left, right = pairs[:, joined.max(1) > rivals]
    moves[:, left] += moves[:, right]
    return np.delete(moves, right, axis=1)


def _likeness(source: Shapes, ours: Array, target: Shapes, theirs: Array) -> Array:
    """(our moves, their moves), up to 1: alike in direction, in what sets them apart, and in size.

    Size tells a blink from a look down, and a smile from a dimple.
    """
    # The warp lays an eyeball that turns on a lid that follows the gaze, which leaves the lids out of line.
    row = source.motion[0, ..., 0].size
    still, sliding = source.portraits(ours).T, target.portraits(theirs)
    direction = np.max([still @ np.roll(sliding, n * row, 0) - _SLIDE_PENALTY * abs(n) for n in _SLIDES], 0)
    ratios = np.abs(ours.T * source.peaks).max(1)[:, None] / np.abs(theirs.T * target.peaks).max(1)
    forwards = np.outer(*(np.where(moves.min(0) < 0, _BACKWARDS, 1) for moves in (ours, theirs)))
    return forwards * direction - _SIZE_PENALTY * np.log(ratios) ** 2


def _kinship(lesser: Shapes, ours: Array, greater: Shapes, theirs: Array) -> Array:
    """(pairs,): how alike the rigs are built, in the part of the face that each pair moves.

    It is what the counterparts explain of the lesser rig's shapes there, over what all of the greater rig's
    shapes together explain. Visemes score low against muscles, since each is a blend of several.
    """
    paired = np.abs(ours) @ np.diag(_cosines(lesser.soft @ ours, greater.soft @ theirs)) ** 2
    basis, shapes = _unit(greater.soft), _unit(lesser.soft)
    along = basis.T @ shapes
    blended = np.sum(along * np.linalg.solve(basis.T @ basis + 1e-3 * np.eye(len(along)), along), axis=0)
    sliders = np.eye(len(paired), dtype=np.float32)
    overlap = _cosines(lesser.travel(ours), lesser.travel(sliders)) ** 2 * lesser.free
    return (overlap @ paired) / (overlap @ blended)


def _mix(moves: Array, wanted: Array) -> Array:
    """(moves,): a few amounts that come near `wanted`, the reachable part of a motion of length 1."""
    count = moves.shape[1]
    moves, wanted = np.vstack([moves, np.sqrt(_EFFORT) * np.eye(count)]), np.pad(wanted, (0, count))
    unit = _unit(moves)
    amounts, explained = np.zeros(count), 0.0
    for _ in range(_MOST_IN_A_MIX):
        chosen = amounts > 0
        chosen[np.argmax((wanted - moves @ amounts) @ unit)] = True
        fit, miss = nnls(moves[:, chosen], wanted)
        if wanted @ wanted - miss**2 < explained + _LEAST_GAIN:
            break
        amounts[chosen], explained = fit, wanted @ wanted - miss**2
    return amounts * (explained > _LEAST_EXPLAINED)


def _undoing(shapes: Shapes) -> tuple[int, Array]:
    """The shape that moves most, the jaw's as a rule, and how much of it each of the others takes back."""
    motion = shapes.soft.reshape(-1, 3, len(shapes.free))
    jaw = int(np.sum(motion**2, axis=(0, 1)).argmax())
    along = np.einsum("pi,pik->pk", motion[..., jaw], motion)
    return jaw, -along.min(0) / along[:, jaw].max()


def _cosines(ours: Array, theirs: Array) -> Array:
    return _unit(ours).T @ _unit(theirs)


def _unit(columns: Array) -> Array:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-20)
