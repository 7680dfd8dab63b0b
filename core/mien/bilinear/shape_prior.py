"""The prior in space: how the markers move together. Its eigenvectors are the shape basis.

It is the covariance of the face's steps, not of its poses: a take has few poses and many steps, and a gap is
pinned at both ends already. EM integrates the missing samples out, so that no interpolation is learned from.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack
from scipy.ndimage import binary_closing
from scipy.spatial.distance import cdist

from ..arrays import Array, Mask
from ..interpolation import bridge_gaps
from .stabilised import StabilisedFace, face_size, mean_seen

_STEP_SECONDS = (1 / 30, 1 / 15, 1 / 8, 1 / 4)
_MOST_NOISE_IN_A_STEP = 0.1
_BRIEF_GAP_SECONDS = 0.07
_MOST_STEPS = 1500
_MOST_WORK = 1e10  # the sum of the cubes of the systems in one round of EM
_ROUNDS = 4
_SHRINKAGES = (0.02, 0.07, 0.2, 0.5)
_STEPS_IN_POSES = 0.02
_CALM = 0.1  # of the mean energy: steps smaller than this are not scaled up any further


def learn_covariance(faces: Sequence[StabilisedFace]) -> Array:
    """Learn the covariance of motion, in m² a second: (3 markers, 3 markers), x y z within each marker.

    The faces share their markers and axes, and the first one's `rest` has no NaN.
    """
    steps = _affordable(np.concatenate([_steps(face) for face in faces]))
    kernel = distance_kernel(
        faces[0].rest, mean_seen(steps.reshape(len(steps), len(faces[0].rest), 3) ** 2, axis=(0, 2))
    )
    if len(steps) < 4:
        return kernel
    covariance = kernel
    shrinkage = None
    rounds = _ROUNDS if np.isnan(steps).any() else 2
    for _ in range(rounds):
        completed, doubt = _expect(steps, inverse(covariance))
        shrinkage = shrinkage or _choose_shrinkage(completed, ~np.isnan(steps), kernel)
        covariance = (1 - shrinkage) * (completed.T @ completed + doubt) / len(steps) + shrinkage * kernel
    return covariance


def pose_covariance(faces: Sequence[StabilisedFace], covariance: Array) -> Array:
    """Return the scatter of the poses, which is the paper's own shape model, for where nothing pins a fill.

    A little of the steps' `covariance` speaks for what the poses never show.
    """
    tracked = [face.offsets for face in faces if face.tracked]
    if not tracked:
        return covariance
    poses = np.concatenate([bridge_gaps(offsets)[:: 1 + len(offsets) // _MOST_STEPS] for offsets in tracked])
    poses = np.nan_to_num(poses).reshape(len(poses), -1)
    return poses.T @ poses / len(poses) + _STEPS_IN_POSES * covariance


def distance_kernel(rest: Array, variances: Array) -> Array:
    """Return the covariance to expect before any is learned: skin moves with the skin near it.

    `variances` is (markers,), NaN where unknown. Each is drawn halfway to the typical one.
    """
    size = face_size(rest)
    logs = np.log(variances + (1e-5 * size) ** 2)
    typical = np.nan_to_num(mean_seen(logs), nan=np.log((1e-2 * size) ** 2))
    scale = np.exp((np.where(np.isnan(logs), typical, logs) + typical) / 4)
    return np.kron(nearness(rest) * np.outer(scale, scale), np.eye(3))


def nearness(rest: Array, reach: float = 0.17, nugget: float = 0.08) -> Array:
    """Return a (markers, markers) Matérn kernel over `reach` of the face's size, plus each one's `nugget`."""
    distance = cdist(rest, rest) / (reach * face_size(rest))
    return (1 + distance) * np.exp(-distance) + nugget * np.eye(len(rest))


def inverse(covariance: Array) -> Array:
    """Invert a positive definite matrix, at a third of the general routine's cost."""
    lower, _ = lapack.dpotri(lapack.dpotrf(covariance, lower=True)[0], lower=True, overwrite_c=True)
    return lower + lower.T - np.diag(lower.diagonal())


def own_blocks(matrix: Array, markers: int) -> Array:
    """Return what a covariance or precision holds for each marker by itself, shape (markers, axes, axes)."""
    each = np.arange(markers)
    return matrix.reshape(markers, len(matrix) // markers, markers, -1)[each, :, each]


def _steps(face: StabilisedFace) -> Array:
    """Return (steps, 3 markers) differences, each over the root of its duration.

    NaN where either end is missing.
    """
    visible = face.visible
    offsets = face.offsets
    shown = np.flatnonzero(visible.any(1))
    brief = np.ones((1 + round(_BRIEF_GAP_SECONDS * face.rate), 1), bool)
    if (bridged := binary_closing(visible, brief) & ~visible).any():
        offsets = np.where(bridged[..., None], bridge_gaps(offsets), offsets)
    lag = _step_frames(offsets, face.rate)
    stride = max(lag // 2, 1 + len(shown) // _MOST_STEPS)
    early, late = shown[:-lag:stride], shown[lag::stride]
    steps = (offsets[late] - offsets[early]) / np.sqrt((late - early) / face.rate)[:, None, None]
    return steps.reshape(len(steps), 3 * len(face.rest))


def _step_frames(offsets: Array, rate: float) -> int:
    """Return the shortest step in which the motion stands well clear of the jitter."""
    starts = np.arange(0, len(offsets) - 3, 1 + len(offsets) // _MOST_STEPS)
    third = offsets[starts + 3] - 3 * offsets[starts + 2] + 3 * offsets[starts + 1] - offsets[starts]
    noise = np.abs(third[~np.isnan(third)])
    jitter = (np.median(noise) / 0.6745) ** 2 / 10 if noise.size else 0.0  # in one step, if it is white
    for seconds in _STEP_SECONDS:
        lag = max(1, min(round(seconds * rate), len(offsets) // 8))
        starts = starts[starts + lag < len(offsets)]
        motion = mean_seen((offsets[starts + lag] - offsets[starts]).ravel() ** 2)
        if jitter <= _MOST_NOISE_IN_A_STEP * motion:
            break
    return lag


def _affordable(steps: Array) -> Array:
    """Return the steps that show enough to learn from, thinned until a round of EM is quick."""
    missing = np.isnan(steps).sum(1)
    useful = missing <= 0.8 * steps.shape[1]
    return steps[useful][:: 1 + int(np.sum(missing[useful] ** 3.0) / _MOST_WORK)]


def _expect(steps: Array, precision: Array) -> tuple[Array, Array]:
    """Do the E step: return the steps completed by conditional means, and the summed covariances.

    Steps are scaled to a like energy, as under a Student's t, so that a spike or one big move cannot rule.
    """
    missing = np.isnan(steps)
    completed = np.where(missing, 0.0, steps)
    doubt = np.zeros_like(precision)
    pull = completed @ precision
    patterns: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(missing.any(1)):
        patterns.setdefault(missing[row].tobytes(), []).append(row)
    for rows in patterns.values():
        hidden = np.flatnonzero(missing[rows[0]])
        conditional = inverse(precision[hidden[:, None], hidden])
        completed[np.array(rows)[:, None], hidden] = -pull[rows][:, hidden] @ conditional
        doubt[hidden[:, None], hidden] += len(rows) * conditional
    energy = np.sum(completed @ precision * completed, axis=1) / np.sum(~missing, axis=1)
    weights = 1 / (energy + _CALM * energy.mean() + 1e-300)
    lengths = np.sum(completed**2, axis=1)
    weights *= lengths.sum() / max(weights @ lengths, 1e-300)
    return completed * np.sqrt(weights)[:, None], doubt


def _choose_shrinkage(steps: Array, seen: Mask, kernel: Array) -> float:
    """Return the kernel's share with which one half of the take best predicts each marker in the other."""
    halves = np.array_split(np.arange(len(steps)), 2)
    errors = np.zeros(len(_SHRINKAGES))
    for learn, test in (halves, halves[::-1]):
        scatter = steps[learn].T @ steps[learn] / len(learn)
        for index, share in enumerate(_SHRINKAGES):
            precision = inverse((1 - share) * scatter + share * kernel)
            own = own_blocks(precision, len(kernel) // 3)
            pull = (steps[test] @ precision).reshape(len(test), -1, 3).transpose(1, 2, 0)
            errors[index] += np.linalg.norm(np.linalg.inv(own) @ pull, axis=1)[seen[test, ::3].T].sum()
    return _SHRINKAGES[errors.argmin()]
