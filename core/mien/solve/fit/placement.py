"""Laying a take's markers on a character's face: their turn, scale and place."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ...arrays import Array, Mask, lengths
from ...face.geometry.skin import Skin
from ...prepare.head_motion import sample_frames
from ..actor.range_of_motion import RADIUS, RangeOfMotion
from ..take.frame_problem import FrameProblem
from .name_hints import follow_names
from .priors import Priors

# Where to start from: rolls in degrees, scales, and rises in half-widths of the face.
_ROLLS = (0, 180, 90, -90)
_SCALES = (0.85, 1.0, 1.2)
_RISES = (-0.4, 0.0, 0.4, 0.8)
# Markers on one side of the face only were stood up askew, by about this roll and yaw.
_HALF_TURN = (35, 42)
_HALF_SCALES = (0.5, 0.65)
_FLAT_SCALES = np.geomspace(0.75, 1.15, 4)
_FLAT_RISES = np.linspace(-0.5, 1.0, 10)
_STEPS = 12
_GAP = 3e-3  # metres: how far from another person's skin a marker is expected to lie
_MOST_MARKERS = 80
_JUDGED = 10
_FRAMES_TO_JUDGE_BY = 40
_OFF_REST = 0.15  # of a slider's range: how far from rest the take's typical pose may be
_UNLIKELY_ROLL = 0.3


@dataclass(frozen=True, eq=False)
class Placement:
    """Where on the rig the take's typical pose lies, (markers, 3), and how far each marker is from the skin.

    `to_take` (3, 3) carries a move from the rig to the take. `gaps` are in the take's standard metres.
    """

    places: Array
    to_take: Array
    gaps: Array

    @property
    def gap(self) -> float:
        """A root mean square that a few stray markers do not spoil."""
        return float(_GAP * np.sqrt(np.expm1(np.mean(np.log1p((self.gaps / _GAP) ** 2)))))

    def only(self, markers: Mask) -> "Placement":
        return replace(self, places=self.places[markers], gaps=self.gaps[markers])

    def problem(self, rom: RangeOfMotion, skin: Skin, priors: Priors) -> FrameProblem:
        """Return a first, rough problem: each marker on its nearest vertex, and the typical pose for rest."""
        basis = skin.deltas[:, skin.tree.query(self.places)[1]] @ self.to_take
        return priors.problem(rom.shape, basis, rom.trust(rom.shape))


def place_markers(rom: RangeOfMotion, skin: Skin, priors: Priors) -> Placement:
    """Return the best way to lay the markers on the skin: close to it, where it moves as they do."""
    tried = _lay_flat(rom.shape, skin) if rom.flat else _lay(rom.shape, skin)
    tried = [replace(one, places=follow_names(one.places, rom.names, skin, priors)) for one in tried]
    points = sample_frames(rom.poses, _FRAMES_TO_JUDGE_BY)

    def badness(placement: Placement) -> float:
        problem = off_rest(placement.problem(rom, skin, priors))
        unexplained = problem.cost(points, problem.solve(points)).mean() + 1
        rolled = placement.to_take[2, 2] < np.abs(placement.to_take[2, 0])
        return np.log(unexplained * np.hypot(placement.gap, rom.flat * _GAP)) + _UNLIKELY_ROLL * rolled

    return min(tried, key=badness)


def off_rest(problem: FrameProblem) -> FrameProblem:
    """Let weights go below zero, for a problem whose `rest` is only the take's typical pose."""
    return replace(problem, limits=problem.limits - _OFF_REST * np.ptp(problem.limits, axis=1, keepdims=True))


def lay_from_front(places: Array, skin: Skin) -> tuple[Array, Array]:
    """Drop (..., 3) places onto the skin from the front. Also return how far each is off its edge."""
    apart, near = KDTree(skin.points[:, ::2]).query(places[..., ::2], min(4, len(skin.points)))
    depths = skin.points[near, 1].reshape(*places.shape[:-1], -1).min(-1)
    return np.stack([places[..., 0], depths, places[..., 2]], -1), apart.reshape(*depths.shape, -1)[..., 0]


def _middle_and_width(skin: Skin) -> tuple[Array, float]:
    """Return where the shapes act, and the standard deviation of that from side to side."""
    activity = lengths(skin.deltas[skin.facial]) / skin.peaks[skin.facial, None]
    mass = np.sqrt(activity.sum(0)) * skin.areas * (activity.max(0) > 0.15)
    middle = np.average(skin.points, 0, mass)
    return middle, float(np.sqrt(np.average((skin.points[:, 0] - middle[0]) ** 2, 0, mass))) or RADIUS


def _lay_flat(shape: Array, skin: Skin) -> list[Placement]:
    """Return a placement for every size and height, since a picture has no depth to slide along."""
    middle, width = _middle_and_width(skin)
    grid = np.array(list(product(_FLAT_SCALES * width / shape[:, 0].std(), _FLAT_RISES * width)))
    places, gaps = lay_from_front(shape * grid[:, :1, None] + middle + grid[:, 1:, None] * [0, 0, 1], skin)
    return [Placement(places[i], np.eye(3) / scale, gaps[i] / scale) for i, scale in enumerate(grid[:, 0])]


def _lay(shape: Array, skin: Skin) -> list[Placement]:
    """Return the closest few of the different places in which the markers settle."""
    middle, width = _middle_and_width(skin)
    starts = [*product([0], _ROLLS, _SCALES, _RISES), *product((-1, 1), [0], _HALF_SCALES, _RISES)]
    sides, rolls, scales, rises = np.array(starts).T
    degrees = np.outer(rolls, [1, 0]) + np.outer(sides, _HALF_TURN)
    turns = Rotation.from_euler("yz", degrees, degrees=True).as_matrix()
    scales *= 0.9 * width / np.maximum((turns[:, 0] @ shape.T).std(1), 0.1 * RADIUS)
    centres = middle + width * np.column_stack([0.7 * sides, np.full_like(rises, -0.2), rises])
    turns, scales, centres = _settle(sample_frames(shape, _MOST_MARKERS), turns, scales, centres, skin)
    places = shape @ turns.transpose(0, 2, 1) * scales[:, None, None] + centres[:, None]
    gaps = _to_skin(places, scales, skin)[2]
    settled = (Placement(places[i], turns[i] / scale, gaps[i]) for i, scale in enumerate(scales))
    distinct: list[Placement] = []
    for new in sorted(settled, key=lambda placement: placement.gap):
        if all(np.abs((new.places - old.places) @ new.to_take).mean() > _GAP / 2 for old in distinct):
            distinct.append(new)
        if len(distinct) == _JUDGED:
            break
    return distinct


def _settle(shape: Array, turns: Array, scales: Array, centres: Array, skin: Skin) -> tuple[Array, ...]:
    """Run iterated closest points with a scale, by damped Gauss-Newton steps, from all starts at once.

    Distances are measured at the take's size, so that nothing is gained by shrinking.
    """
    for step in range(_STEPS):
        arms = shape @ turns.transpose(0, 2, 1)
        towards, along, gaps = _to_skin(arms * scales[:, None, None] + centres[:, None], scales, skin)
        arms /= RADIUS
        slopes = np.concatenate([np.cross(arms, towards), towards, np.sum(arms * towards, 2)[..., None]], 2)
        weights = 1 / (1 + (gaps / (_GAP * (1 + 5 * 0.6**step))) ** 2)
        weighted = (slopes * weights[..., None]).transpose(0, 2, 1)
        damping = np.diag([0.2] * 3 + [0.1] * 3 + [20 if step < 3 else 0.2])  # place it before sizing it
        change = np.linalg.solve(weighted @ slopes + damping, weighted @ along[..., None])[..., 0]
        turns = Rotation.from_rotvec(change[:, :3] / RADIUS).as_matrix() @ turns
        centres = centres + change[:, 3:6] * scales[:, None]
        scales = scales * np.exp(np.clip(change[:, 6] / RADIUS, -0.05, 0.05))
    return turns, scales, centres


def _to_skin(places: Array, scales: Array, skin: Skin) -> tuple[Array, Array, Array]:
    """Return the way from (starts, markers, 3) places to the skin, how far to go along it, and the gap.

    Both are mostly to the tangent plane, since a coarse mesh has few vertices, and a little to the vertex.
    """
    nearest = skin.tree.query(places, eps=0.5)[1]
    normals = skin.normals.take(nearest, 0)
    offsets = (skin.points.take(nearest, 0) - places) / scales[:, None, None]
    along = np.sum(offsets * normals, axis=2)
    gaps = np.sqrt(along**2 + 0.1 * lengths(offsets) ** 2)
    towards = normals * np.sign(along)[..., None] + 0.3 * offsets / (gaps[..., None] + 1e-12)
    return towards / (lengths(towards)[..., None] + 1e-12), np.abs(along), gaps
