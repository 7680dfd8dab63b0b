"""Retargeting with no training: a marker take and a rig in, shape weights out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ..arrays import Array, Mask
from ..errors import MienError, listed
from ..face.skin import Skin, find_skin
from ..names import find_markers
from ..prepare.head_motion import fit_rigid
from ..progress import Progress, silent
from ..rig import Rig
from ..take import MarkerTake, WeightTake
from .calibration import calibrate
from .capture import prepare_capture
from .finishing import finish
from .frame_problem import FrameProblem
from .lips import lip_pairs
from .matching import Match, match_face
from .priors import Priors, shape_priors

IGNORE = -1  # in place of a vertex: leave this marker out
_MOST_LAG = 0.05  # seconds: the reach of the smoothing at its strongest
_SEEN = 0.12  # of a shape's greatest move on the skin: some marker must move this far with it


@dataclass(frozen=True, eq=False)
class Solution:
    """The animation, and how it was found.

    `vertices` names the vertex of each marker that was bound, and `unseen` the shapes that were left at rest.
    `problem` is what each frame solved, for those markers in that order, at the take's own size.
    """

    weights: WeightTake
    vertices: dict[str, int]
    rest_frame: int
    unseen: tuple[str, ...]
    problem: FrameProblem


def solve_markers(
    take: MarkerTake,
    rig: Rig,
    *,
    smoothing: float = 0.5,
    rest_frame: int | None = None,
    anchors: Mapping[str, int] | None = None,
    progress: Progress = silent,
) -> Solution:
    """The weights that make `rig` perform `take`, whatever its axes, size and marker names.

    `smoothing` runs from 0 to 1. `rest_frame` is the index of a frame at rest, or None to find one. `anchors`
    binds markers, by name, to vertices of the artist's choosing, or leaves them out with `IGNORE`.
    """
    _check_settings(take, smoothing, rest_frame)
    anchors, notes = _known_anchors(anchors or {}, take, rig)
    progress(0.0, "Holding the head still")
    capture = prepare_capture(take, {name: vertex != IGNORE for name, vertex in anchors.items()})
    progress(0.2, "Binding the markers")
    skin = find_skin(rig)
    priors = shape_priors(rig, skin)
    match = match_face(capture, rig, skin, priors, rest_frame, anchors)
    capture = match.capture
    progress(0.6, "Solving the weights")
    seen = _seen_shapes(match, rig, skin, priors)
    problem = _pose_problem(match, rig, priors.only(seen), seen)
    lag = _MOST_LAG * smoothing**2 * take.rate
    values = problem.solve_smoothly(capture.still, lag)
    progress(0.9, "Following the head")
    rotations = {"head": _head_turns(match, problem, values, lag)}
    values = finish(values, take.rate, rig.names, priors, seen)

    unseen = tuple(name for name, shown in zip(rig.names, seen, strict=True) if not shown)
    notes += capture.notes
    if rest_frame is None and match.rest_frame:
        notes.append(f"Took the face at {match.rest_frame / take.rate:.2f} s for its rest pose.")
    if unseen:
        notes.append(f"Left at rest, as no marker sees them: {listed(unseen)}.")
    weights = WeightTake(rig.names, values, rotations, rate=take.rate, notes=tuple(notes))
    vertices = dict(zip(capture.names, match.vertices.tolist(), strict=True))
    return Solution(weights, vertices, match.rest_frame, unseen, problem.scaled(capture.size))


def _check_settings(take: MarkerTake, smoothing: float, rest_frame: int | None) -> None:
    if not 0 <= smoothing <= 1:
        raise MienError(f"smoothing must be from 0 to 1, not {smoothing:g}")
    if rest_frame is not None and not 0 <= rest_frame < take.frames:
        raise MienError(f"the rest frame is outside the take, which has {take.frames} frames")


def _known_anchors(
    anchors: Mapping[str, int], take: MarkerTake, rig: Rig
) -> tuple[dict[str, int], list[str]]:
    """The anchors under the take's own spellings, and a note of any that are for markers it lacks."""
    for name, vertex in anchors.items():
        if not IGNORE <= vertex < len(rig.neutral):
            raise MienError(f"{name} is bound to vertex {vertex}, which the character does not have")
    columns = dict(zip(anchors, find_markers(list(anchors), take.names), strict=True))
    absent = [name for name, column in columns.items() if column is None]
    known = {take.names[column]: anchors[name] for name, column in columns.items() if column is not None}
    return known, [f"Bound by hand, but not in this take: {listed(absent)}."] if absent else []


def _seen_shapes(match: Match, rig: Rig, skin: Skin, priors: Priors) -> Mask:
    deltas = rig.deltas[:, match.vertices, :: 2 if match.capture.flat else 1]
    seen = skin.facial & (np.linalg.norm(deltas, axis=2).max(1) > _SEEN * skin.peaks)
    if not seen.any():
        raise MienError("no marker lies where the character's shapes move it")
    seen[priors.twins] = seen[priors.twins].any(1, keepdims=True)  # a side with no marker follows the other
    return seen


def _pose_problem(match: Match, rig: Rig, priors: Priors, seen: Mask) -> FrameProblem:
    basis = rig.deltas[:, match.vertices] * seen[:, None, None] @ match.to_take
    problem = priors.problem(match.rest, basis, match.capture.trust(match.rest))
    problem = replace(problem, lips=lip_pairs(match.rest, basis[priors.jaw]))
    return calibrate(problem, match.capture.poses, priors)


def _head_turns(match: Match, problem: FrameProblem, values: Array, lag: float) -> Array:
    """(frames, 3) rotation vectors from the rest frame's pose, now that the face's own motion is known."""
    left_over = fit_rigid(problem.pose(values), match.capture.still, problem.trust[:, 0] ** 2)
    turns = match.capture.head.rotations @ left_over.rotations
    turns = turns @ match.to_take.T / np.linalg.norm(match.to_take[0])  # about the character's own axes
    quaternions = Rotation.from_matrix(turns[match.rest_frame].T @ turns).as_quat()
    # Keep to one sign from frame to frame, so that an actor who turns right round causes no flip.
    quaternions[1:] *= np.cumprod(np.where(np.sum(quaternions[1:] * quaternions[:-1], 1) < 0, -1, 1))[:, None]
    quaternions *= np.sign(quaternions[match.rest_frame, 3])
    if lag > 0.1:
        quaternions = gaussian_filter1d(quaternions, 2 * lag, axis=0, mode="nearest")
    sines = np.linalg.norm(quaternions[:, :3], axis=1, keepdims=True)
    return quaternions[:, :3] / np.maximum(sines, 1e-12) * 2 * np.arctan2(sines, quaternions[:, 3:])
