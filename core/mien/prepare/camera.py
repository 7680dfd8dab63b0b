"""Fitting a camera, a person's face and each frame's pose and expression to landmarks from a video.

Everything is in a rig's axes, with the camera in front of the face: the picture is X and Z, and Y is depth.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..face.geometry.landmarks import USUAL_FACE, likeness_precision, part, usual_moves

_STEPS, _FRAME_STEPS = 8, 4
_POSE = 9  # unknowns of a frame before its expression: a turn, a shift, a size, and the slant of its depth
_FRAMES_WORTH = 20  # a tracker's errors last, so however many frames there are, they count as so many
_NOISE = 1e-3 + 4e-3 * part("outline") + 1e-3 * part("chin")  # the outline slides as the head turns
_DEPTH_NOISE = 3.0  # times that: a tracker only guesses at depth
# One over the camera's distance in metres. It varies little, or perspective would explain an unusual face.
_USUAL_NEARNESS, _NEARNESS_DEVIATION, _NEAREST = 1.5, 0.15, 6.0
_LEAST_USE = 0.05  # of a move's usual size
_ASPECTS = np.array([1, 4 / 3, 3 / 4, 16 / 9, 9 / 16])  # of pictures that run from 0 to 1 both ways
_OWN_ASPECT = 0.15  # a face's own proportions can pass for this much of the picture's
_MIDDLE = USUAL_FACE.mean(0)
_PICTURE = np.array([1.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Camera:
    """What a whole take shares. `stretch` (3,) brings its axes to one scale; `face` is (landmarks, 3).

    `lens` is one over the focal length, and `centre` (3,) the middle of the picture, in the take's units.
    """

    stretch: Array
    lens: float
    centre: Array
    face: Array


@dataclass(frozen=True, eq=False)
class FramePoses:
    """For each frame: the head's `turns` (3, 3), `shifts` (3,), size in the picture, and `moves`.

    `slants` (2,) tilts its depth, which some trackers measure along the ray and some along the camera's axis.
    """

    turns: Array
    shifts: Array
    sizes: Array
    slants: Array
    moves: Array

    def stepped(self, steps: Array) -> "FramePoses":
        return FramePoses(
            Rotation.from_rotvec(steps[:, :3]).as_matrix() @ self.turns,
            self.shifts + steps[:, 3:6],
            self.sizes * np.exp(steps[:, 6].clip(-0.3, 0.3)),
            self.slants + steps[:, 7:_POSE],
            self.moves + steps[:, _POSE:],
        )


class _Projection:
    """The fitted `faces` before the camera, and each landmark's `residuals` in the picture, in metres."""

    def __init__(self, points: Array, camera: Camera, poses: FramePoses) -> None:
        self._camera = camera
        self._poses = poses
        self._seen = np.isfinite(points[..., 0])
        middles = np.nanmean(points, axis=1, keepdims=True)
        sizes = poses.sizes[:, None, None]
        self.faces = (camera.face + np.tensordot(poses.moves, usual_moves(), 1)) @ poses.turns.swapaxes(1, 2)
        self._nearness = np.minimum(camera.lens * sizes, _NEAREST)
        self.growth = (1 + self._nearness * self.faces[..., 1:2]).clip(0.3) ** -_PICTURE
        aside = (middles - camera.centre) * camera.stretch * _PICTURE / sizes
        self._rays = (self.faces + aside) * self.growth
        self._shown = self._rays - aside
        self._shown[..., 1] += np.einsum("fmi,fi->fm", self.faces[..., ::2], poses.slants)
        # Sizes are judged against the usual face, or a smaller one would win by differing less from it.
        self._usual = (USUAL_FACE - _MIDDLE) @ poses.turns.swapaxes(1, 2) * self.growth
        self.residuals = (points - middles) * camera.stretch / sizes - poses.shifts[:, None] - self._shown

    def weighted(self, values: Array) -> Array:
        """Return (frames, landmarks, 3, n) as (frames, coordinates, n), in units of noise."""
        trust = (self._seen / _NOISE)[..., None] * [1, bool(self._camera.stretch[1]) / _DEPTH_NOISE, 1]
        return (values * trust[..., None]).reshape(len(values), trust[0].size, -1)

    def weighted_residuals(self) -> Array:
        return self.weighted(np.nan_to_num(self.residuals)[..., None])

    def own_jacobian(self) -> Array:
        """Return the Jacobian of what is shown in each frame's own unknowns."""
        through = self._through()
        by_turn = through @ np.cross(np.eye(3), self.faces[:, :, None]).swapaxes(2, 3)
        by_shift = np.broadcast_to(np.eye(3), by_turn.shape)
        by_slant = self.faces[:, :, None, ::2] * (1 - _PICTURE)[:, None]
        by_move = through @ self._poses.turns[:, None] @ usual_moves().transpose(1, 2, 0)
        return self.weighted(
            np.concatenate([by_turn, by_shift, self._usual[..., None], by_slant, by_move], 3)
        )

    def shared_jacobian(self, size: float) -> Array:
        """Return the Jacobian in the shared unknowns: two stretches, nearness at `size`, and the face."""
        relative = (self._poses.sizes / size)[:, None, None]
        count = self.faces.shape[1]
        by_stretch = -self._usual[..., None] * np.eye(3)[:, 1:]
        by_nearness = -self._rays * self.growth * _PICTURE * self.faces[..., 1:2] * relative
        by_face = np.einsum("fmij,mn->fminj", self._through() @ self._poses.turns[:, None], np.eye(count))
        columns = [by_stretch, by_nearness[..., None], by_face.reshape(*self.faces.shape, -1)]
        return self.weighted(np.concatenate(columns, 3))

    def _through(self) -> Array:
        """Return how the picture moves with a point before the camera, shape (frames, landmarks, 3, 3)."""
        through = self.growth[..., None] * np.eye(3)
        through[..., 1] -= self._rays * self.growth * _PICTURE * self._nearness
        return through


def fit_camera(points: Array, stretch: Array, normalised: bool) -> Camera:
    """Fit a camera to (frames, landmarks, 3) by Gauss-Newton steps, eliminating each frame's own unknowns.

    `stretch` is a first guess, with 0 for the depth of a 2D take. Points that are not `normalised` are
    likelier to have one scale for X and Z, and in 3D to have no perspective.
    """
    middle = np.array([0.5, 0, 0.5]) if normalised else np.nanmean(points, axis=(0, 1))
    camera = Camera(stretch, 0.0, middle, USUAL_FACE - _MIDDLE)
    poses = _first_poses(points, camera)
    use = np.ones(len(usual_moves()))
    size = float(np.median(poses.sizes))
    share = min(_FRAMES_WORTH / len(points), 1)
    usual_nearness = _USUAL_NEARNESS * (normalised or not stretch[1])
    deviations = np.array([1, 1, _NEARNESS_DEVIATION])
    prior = block_diag(np.diag(deviations**-2), likeness_precision())
    for count in range(_STEPS):
        projection = _Projection(points, camera, poses)
        own = projection.own_jacobian()
        shared = projection.shared_jacobian(size)
        residuals = projection.weighted_residuals()
        covariance, alone = _own_steps(residuals, own, poses, use)
        following = covariance @ own.swapaxes(1, 2) @ shared
        reduced = (shared - own @ following).reshape(-1, len(prior))
        left = residuals - own @ alone[..., None]
        unlike = (camera.face + _MIDDLE - USUAL_FACE).ravel()
        astray = np.r_[0, 0, camera.lens * size - usual_nearness, unlike]
        shared = share * shared.reshape(reduced.shape).T
        curvature = shared @ reduced + prior
        step = np.linalg.solve(curvature, shared @ left.ravel() - prior @ astray)
        poses = poses.stepped(alone - following @ step)
        camera = _stepped(camera, step, size)
        if count == _STEPS // 2:
            aspect_deviation = np.sqrt(np.linalg.inv(curvature)[1, 1])
            if aspect := _standard_aspect(camera.stretch[2], aspect_deviation, normalised):
                prior[1, 1] = 1e18
                camera = replace(camera, stretch=np.r_[camera.stretch[:2], aspect])
        # A face that hardly moves must not be thought to move whenever it turns: each move earns its leeway.
        use = np.sqrt(np.mean(poses.moves**2 + np.einsum("fkk->fk", covariance)[:, _POSE:] / 2, axis=0))
        use = use.clip(_LEAST_USE, 1.5)
    return camera


def lift(points: Array, camera: Camera) -> tuple[Array, Array]:
    """Return (frames, landmarks, 3) in metres with the head held still, and its (frames, 3, 3) rotations.

    Each lies on its own ray from the camera, at the depth that the fit gives it, so no detail is lost.
    """
    poses = _first_poses(points, camera)
    for _ in range(_FRAME_STEPS):
        projection = _Projection(points, camera, poses)
        residuals = projection.weighted_residuals()
        poses = poses.stepped(
            _own_steps(residuals, projection.own_jacobian(), poses, np.ones(len(usual_moves())))[1]
        )
    projection = _Projection(points, camera, poses)
    detail = projection.residuals / projection.growth * _PICTURE * (1 - part("outline"))[:, None]
    return (projection.faces + detail) @ poses.turns, poses.turns


def _standard_aspect(stretch: float, deviation: float, normalised: bool) -> float | None:
    """Return the usual stretch of Z within `deviation` of this one, so that one camera's takes agree."""
    usual = np.sign(stretch) * _ASPECTS[: None if normalised else 1]
    apart = np.abs(np.log(usual / stretch))
    leeway = min(4 * deviation + 0.02, _OWN_ASPECT) if normalised else _OWN_ASPECT
    return float(usual[apart.argmin()]) if apart.min() < leeway else None


def _first_poses(points: Array, camera: Camera) -> FramePoses:
    """Return each frame's best affine picture of the face, made rigid."""
    trust = (np.isfinite(points[..., 0]) / _NOISE)[..., None]
    design = np.column_stack([camera.face, np.ones(len(camera.face))]) * trust
    affine = np.linalg.pinv(design) @ (np.nan_to_num(points * camera.stretch)[..., ::2] * trust)
    left, stretches, right = np.linalg.svd(affine[:, :3], full_matrices=False)
    x, z = (left @ right).transpose(2, 0, 1)
    shifts, slants, moves = (np.zeros((len(points), count)) for count in (3, 2, len(usual_moves())))
    return FramePoses(np.stack([x, np.cross(z, x), z], 1), shifts, stretches.mean(1), slants, moves)


def _own_steps(residuals: Array, own: Array, poses: FramePoses, use: Array) -> tuple[Array, Array]:
    """Return the covariance of each frame's own unknowns, and its best step.

    `use` is the spread of each move.
    """
    precision = np.r_[np.ones(_POSE), use**-2.0]  # for the pose, only a damping
    covariance = np.linalg.inv(own.swapaxes(1, 2) @ own + np.diag(precision))
    pull = (own.swapaxes(1, 2) @ residuals)[..., 0] - np.pad(poses.moves, [(0, 0), (_POSE, 0)]) * precision
    return covariance, (covariance @ pull[..., None])[..., 0]


def _stepped(camera: Camera, step: Array, size: float) -> Camera:
    stretches = step[:2].clip(-0.3, 0.3) * (np.abs(step[:2]) > 1e-9)
    return Camera(
        camera.stretch * np.exp(np.r_[0, stretches]),
        float(np.clip(camera.lens * size + step[2], 0, _NEAREST)) / size,
        camera.centre,
        camera.face + step[3:].reshape(-1, 3),
    )
