"""Finding the relaxed face among an actor's poses.

Takes mostly begin at rest and keep coming back to it, so the usual face is the first guess. It is overruled
where it plainly holds an expression: shapes only add, so a grin is easier to put on than to take off.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...face.geometry.landmarks import FACING_LIPS, NAMES, part
from ...face.geometry.proxy import reference_face
from ...face.names.expressions import ONE_WAY_EXPRESSIONS, SELDOM_HELD, TWO_WAY_EXPRESSIONS
from ...face.names.patterns import named_like
from ...prepare.head_motion import sample_frames
from ..take.frame_problem import FrameProblem, without_head_motion
from .brows import holds_brows
from .excerpt import SAME_POSE, Excerpt, distinct_poses, pose_distance
from .lips import shows_the_seam
from .range_of_motion import RangeOfMotion

_CALM = 0.6  # of the frames: the slowest are the candidates
_DISTINCT, _EVEN = 20, 16
_POSES_TO_REACH = 40
# What counts for or against a pose, beside the logarithm of what it costs to reach the others from it.
_UNUSUAL, _HASTY, _HEAD_START = 2.0, 0.5, 1.0
_SELDOM_COST = 4.0
_FREEDOM = 3.0  # an expression is judged by its direction, so its size may cost less and go further
# A smile, an open jaw and lowered lids show from these weights on, if they are this share of the difference.
_SHOWS = np.array([0.3, 0.2, 0.15])
_LEAST_SHARE = 0.45
# Against these shares of the other poses, an expression is suspected, and is plain. Eyes can also be wide.
_SUSPECTED, _PLAIN = np.array([[0, 0, 0.3], [0.3, 0.3, 0.45]])
_HALF = [0, 0, 1]  # of the face, lower or upper, in which each lies
_HARDER = 1.05  # to take off than to put on
_TENSE = 2.0  # this much more tension than the least is an expression too, of whatever kind
_USUALNESS = 0.15  # against tension, once the usual face is overruled
_BROWS_HELD = 0.08  # against this share of the other poses
_MOVING = 1e-3  # metres in a moment
# A face is as far from rest with its lips so many metres apart, or its head turned so many degrees.
_PARTED, _TURNED = 3e-3, 15
_SHUT = 0.05  # of the frames: those with the lips closest count as shut
_WANDER = 4e-3  # metres: how far a tracker lets the landmarks of a still face stray


@dataclass(frozen=True, eq=False)
class Candidates:
    """Frames that could be the rest: (n,) `rows` of their excerpt, (n, markers, 3) `poses`, and so on.

    `haste` is each one's speed over the usual, and `first` marks the one that a take begins with.
    """

    rows: Indices
    poses: Array
    speeds: Array
    haste: Array
    first: Mask

    @classmethod
    def of(cls, excerpt: Excerpt, names: tuple[str, ...]) -> "Candidates":
        clean = excerpt.clean_rows()
        first = clean[0]
        clean = clean[could_rest(names, excerpt.still[clean], excerpt.turns[clean])]
        speeds = excerpt.speeds(clean)
        calm = clean[speeds <= np.quantile(speeds, _CALM)]
        rows = np.unique(
            [clean[0], *calm[distinct_poses(excerpt.still[calm], _DISTINCT)], *sample_frames(calm, _EVEN)]
        )
        own = excerpt.speeds(rows)
        return cls(rows, excerpt.still[rows], own, own / (np.median(speeds) + SAME_POSE), rows == first)

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, by_field))


def choose_rest(candidates: Candidates, rom: RangeOfMotion, stand_in: FrameProblem) -> tuple[int, bool]:
    """Return which candidate is the rest, and whether it looks relaxed.

    `stand_in` has the reference's shapes.
    """
    oddness = _oddness(candidates, rom, stand_in)
    best = int(np.argmin(oddness))
    # Many takes put up many candidates, so only the usual and the distinct go on.
    kept = np.union1d(np.argsort(oddness)[:_EVEN], distinct_poses(candidates.poses, _DISTINCT + _EVEN))
    poses = candidates.poses[kept]
    axes = expression_axes(stand_in)
    efforts = _efforts(poses, stand_in)
    back = efforts.transpose(0, 2, 1)
    tension = np.sqrt(np.mean(np.maximum(efforts - back, 0) ** 2, axis=2)).sum(0)
    # A pucker is less of a smile than rest is, too, but rest is no harder to reach it from than to return to.
    shown = _shows_more(poses, axes, rom) & (efforts > _HARDER * back)[_HALF]
    usual = int(np.searchsorted(kept, best))
    unrest = tension + _USUALNESS * oddness[kept]
    if np.any(shown[:, usual].mean(1) > _SUSPECTED) or tension[usual] > tension.min() + _TENSE:
        usual = int(np.argmin(unrest))
    held = holds_brows(poses, axes[len(ONE_WAY_EXPRESSIONS) :], rom.shape)
    relaxed = held[usual] & (held.mean(1) <= _BROWS_HELD)
    if held[usual].mean() > _BROWS_HELD and relaxed.any():
        usual = int(np.argmin(np.where(relaxed, unrest, np.inf)))
    best = int(kept[usual])
    still = candidates.speeds[best] < _MOVING + 2 * np.median(rom.noise)
    return best, bool(still) and not holds_expression(candidates.poses[best], poses, axes, rom)


def holds_expression(pose: Array, others: Array, axes: Array, rom: RangeOfMotion) -> bool:
    """Return whether the pose plainly holds an expression, against the (poses, markers, 3) `others`."""
    shown = _shows_more(np.concatenate([[pose], others]), axes, rom)
    return bool(np.any(shown[:, 0, 1:].mean(1) > _PLAIN))


def expression_axes(stand_in: FrameProblem) -> Array:
    """Return (expressions, markers, 3) moves: those that go one way from rest, then those that go both."""
    patterns = (*ONE_WAY_EXPRESSIONS, *TWO_WAY_EXPRESSIONS)
    names = reference_face().names
    return np.array([stand_in.basis[named_like(pattern, names)].sum(0) for pattern in patterns])


def _shows_more(poses: Array, axes: Array, rom: RangeOfMotion) -> Mask:
    """Return whether one pose shows an expression more than another, (one-way expressions, poses, poses)."""
    count = len(_SHOWS)
    rest = rom.shape
    trust = rom.trust(rom.shape)
    basis, moves = (without_head_motion(each, rest, np.sqrt(trust)) for each in (axes, poses - rest))
    amounts = np.linalg.lstsq(basis.T, moves.T, rcond=1e-3)[0].T
    left = (moves - amounts @ basis).reshape(poses.shape)
    reach = np.linalg.norm(axes[:count], axis=2)
    reach /= reach.max(1, keepdims=True) + 1e-30
    more = (amounts[:, None] - amounts).transpose(2, 0, 1)[:count]
    strengths = np.sum(np.sum(basis.reshape(axes.shape)[:count] ** 2, axis=2) * reach, axis=1)
    explained = more**2 * strengths[:, None, None]
    unexplained = np.einsum("abm,km->kab", np.sum((left[:, None] - left) ** 2, axis=3), reach)
    return (more > _SHOWS[:, None, None]) & (explained > _LEAST_SHARE * (explained + unexplained))


def _oddness(candidates: Candidates, rom: RangeOfMotion, problem: FrameProblem) -> Array:
    """Score each candidate: low for a calm, usual pose from which the others are easily reached."""
    moves = sample_frames(rom.poses, _POSES_TO_REACH) - candidates.poses[:, None]
    points = problem.rest + moves.reshape(-1, *problem.rest.shape)
    costs = problem.cost(points, problem.solve(points)).reshape(len(moves), -1).mean(1)
    away = pose_distance(candidates.poses, rom.shape)
    usual = np.median(pose_distance(rom.poses, rom.shape)) + SAME_POSE
    oddness = np.log1p(costs) + _UNUSUAL * np.log1p(away / usual) + _HASTY * np.log1p(candidates.haste)
    return oddness - _HEAD_START * candidates.first


def _efforts(poses: Array, stand_in: FrameProblem) -> Array:
    """Return the effort of the lower and the upper face to get from pose to pose, (2, poses, poses)."""
    seldom = np.where(named_like(SELDOM_HELD, reference_face().names), _SELDOM_COST, 1)
    problem = replace(
        stand_in,
        basis=stand_in.basis / seldom[:, None, None],
        sparsity=stand_in.sparsity / _FREEDOM,
        prior=stand_in.prior / _FREEDOM,
        limits=stand_in.limits * _FREEDOM,
    )
    points = problem.rest + (poses - poses[:, None]).reshape(-1, *problem.rest.shape)
    weights = problem.solve(points)
    upper = problem.rest[:, 2] > np.median(problem.rest[:, 2])
    halves = np.column_stack([~upper, upper])
    motion = np.sum(problem.basis**2, axis=2)
    misses = np.sum((problem.misses(points, weights) * problem.trust) ** 2, axis=2) / 2 @ halves
    spent = weights * problem.sparsity + weights @ problem.prior * weights / 2
    costs = misses + spent @ (motion @ halves / (motion.sum(1, keepdims=True) + 1e-30))
    return np.sqrt(1 + np.maximum(costs, 0)).T.reshape(2, len(poses), len(poses))


def could_rest(names: tuple[str, ...], still: Array, turns: Array) -> Mask:
    """Return the frames of landmarks whose mouth is as shut, and view as frontal, as any."""
    if not shows_the_seam(names):
        return np.ones(len(still), bool)
    upper, lower = _middles(names, still)
    turned = np.degrees(np.arccos(turns[:, 1, 1].clip(-1, 1)))
    unrest = (upper - lower)[:, 2].clip(0) / _PARTED + (turned / _TURNED) ** 2
    return unrest <= np.quantile(unrest, _SHUT) + 1


def settled(names: tuple[str, ...], pose: Array, still: Array, turns: Array) -> Array:
    """Average a rest `pose` of landmarks with the frames that differ from it only as a tracker wanders.

    Its lips are as shut as they get in `still`, since a character's are shut at rest.
    """
    if not shows_the_seam(names):
        return pose
    others = still[could_rest(names, still, turns)]
    apart = np.quantile(np.linalg.norm(others - pose, axis=2), 0.9, axis=1)
    pose = np.average([pose, *others], 0, np.r_[1, np.exp(-((apart / _WANDER) ** 2))])
    gap, gaps = (np.subtract(*_middles(names, each))[..., 2] for each in (pose, still))
    lower = np.isin(names, np.array(NAMES)[part("lip_lower") > 0])
    pose[lower, 2] += max(gap - np.quantile(gaps, _SHUT), 0)
    return pose


def _middles(names: tuple[str, ...], points: Array) -> tuple[Array, Array]:
    """Return the middles of the upper and the lower lip's inner edge, from (..., landmarks, 3)."""
    upper, lower = (points[..., names.index(NAMES[landmark]), :] for landmark in FACING_LIPS[1])
    return upper, lower
