"""Finding an actor in any number of their takes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...arrays import Array
from ...errors import MienError, about
from ...face.names.patterns import shapes_like
from ...face.names.vocabulary import GAZE
from ...interpolation import bridge_gaps
from ...prepare.head_motion import rigid_moves, sample_frames
from ...prepare.landmarks import as_markers, likeness_in
from ...prepare.likeness import Likeness
from ...progress import Progress, silent
from ...take import MarkerTake, Take, WeightTake
from ...video.rest import Calm
from ..fit.stand_in import stand_in_problem
from ..take.frame_problem import FrameProblem
from .actor import Actor, MarkerActor, RestPose, WeightActor
from .excerpt import Excerpt, excerpt_frames, strongest_flicks, telling_poses
from .lips import shows_the_seam
from .marker_model import MarkerModel
from .pose_library import PoseLibrary
from .range_of_motion import RADIUS, RangeOfMotion
from .rest import Candidates, choose_rest, expression_axes, holds_expression, settled
from .stabiliser import choose_markers, find_stabiliser

_TELLING_POSES = 120
_LIBRARY_POSES = 1200
_TYPICAL_WEIGHT = 0.15
_LEAST_NOISE = 1e-3 * RADIUS
_ENOUGH_SECONDS = 5
_STEADY = 0.3  # seconds over which a rest of weights must last


def find_actor(
    takes: Sequence[Take], *, anchors: Mapping[str, int] | None = None, progress: Progress = silent
) -> Actor:
    """Return the rest face and the range of whoever performed these takes, all of markers or all of weights.

    A marker that has a vertex in `anchors` is kept, even if it does not seem to be on the face.
    """
    markers = [as_markers(take) for take in takes if isinstance(take, MarkerTake)]
    weights = [take for take in takes if isinstance(take, WeightTake)]
    if not takes or len(takes) not in (len(markers), len(weights)):
        raise MienError("an actor is found from takes that are all of markers, or all of weights")
    if weights:
        return _video_actor(weights) or _weight_actor(weights)
    progress(0, "Holding the head still")
    longest = max(markers, key=lambda take: take.frames)
    model, stand_in = first_model(replace(longest, vouched=any(take.vouched for take in markers)), anchors)
    return marker_actor(markers, model, stand_in, progress)


def first_model(
    take: MarkerTake, anchors: Mapping[str, int] | None = None
) -> tuple[MarkerModel, FrameProblem]:
    """Model the markers from one take, and pose the problem of following them with the reference face."""
    take = replace(take, notes=()).without_strays()
    anchored = [name for name, vertex in (anchors or {}).items() if vertex >= 0]
    face, outliers, notes = choose_markers(take, anchored)
    names = tuple(np.array(take.names, object)[face])
    stabiliser = find_stabiliser(take, face)
    seen = take.visible[:, face]
    if not stabiliser.can_pose(seen).any():
        raise MienError("too few of the markers are seen at once, so the head's motion cannot be told")
    frames, rate = excerpt_frames(stabiliser.can_pose(seen), take.rate)
    still, turns = stabiliser.stabilise(take.points[frames].compress(face, 1))
    still = np.where(seen[frames].any(0)[:, None], bridge_gaps(still), stabiliser.shape)
    poses = still[Excerpt(frames, rate, still, turns).clean_rows()]
    telling = telling_poses(poses, _TELLING_POSES)
    notes = [*take.notes, *notes]
    rom = RangeOfMotion(
        names, telling, stabiliser.shape, stabiliser.size, take.flat, outliers, tuple(notes), take.vouched
    )
    stand_in = stand_in_problem(rom)
    offsets = np.zeros((1, len(names), 3))
    return MarkerModel(rom, stabiliser, _library(poses, stand_in), offsets, likeness_in(take)), stand_in


def marker_actor(
    takes: Sequence[MarkerTake], model: MarkerModel, stand_in: FrameProblem, progress: Progress = silent
) -> MarkerActor:
    """Return the actor of takes that the `first_model` of one of them can read."""
    excerpts = []
    notes = []
    model = replace(model, likeness=Likeness.joined([each for each in map(likeness_in, takes) if each]))
    for index, take in enumerate(takes):
        progress(0.5 + 0.3 * index / len(takes), "Finding the actor's range")
        with about(f"the actor's take {index + 1}"):
            reader = model.reader(take)
        model = model.including(reader)
        excerpts.append(reader.excerpt(take))
        if reader.new_day and reader.shows_another_face():
            notes.append(f"The actor's take {index + 1} looks like another person's.")
    poses = np.concatenate([excerpt.still[excerpt.clean_rows()] for excerpt in excerpts])
    rom = replace(model.rom, poses=telling_poses(poses, _TELLING_POSES))
    model = replace(model, rom=rom, library=_library(poses, stand_in))
    progress(0.8, "Finding the rest pose")
    rest = _rest(excerpts, rom, replace(stand_in, trust=rom.trust(rom.shape)))
    flicks = strongest_flicks(np.concatenate([excerpt.flicks() for excerpt in excerpts]))
    if (seconds := sum(take.duration for take in takes)) < _ENOUGH_SECONDS:
        notes.append(
            f"{seconds:.1f} s is little to find a relaxed face in: a longer take of this actor would help."
        )
    return MarkerActor(rest, (*rom.notes, *notes), model, flicks, expression_axes(stand_in))


def _library(poses: Array, stand_in: FrameProblem) -> PoseLibrary:
    """Build a library of the poses, which also expects any face's expressions and a head held askew."""
    motion = sample_frames(poses, _LIBRARY_POSES) - stand_in.rest
    askew = 0.02 * rigid_moves(stand_in.rest / RADIUS) * RADIUS
    expected = np.concatenate([_TYPICAL_WEIGHT * stand_in.basis, askew]) * (stand_in.trust > 0)
    return PoseLibrary.of(motion.reshape(len(motion), -1), _LEAST_NOISE, expected.reshape(len(expected), -1))


def _rest(excerpts: Sequence[Excerpt], rom: RangeOfMotion, stand_in: FrameProblem) -> RestPose:
    each = [Candidates.of(excerpt, rom.names) for excerpt in excerpts]
    best, relaxed = choose_rest(Candidates.joined(each), rom, stand_in)
    take, row = [(index, row) for index, some in enumerate(each) for row in some.rows][best]
    excerpt = excerpts[take]
    pose = settled(rom.names, excerpt.pose_at(row), excerpt.still, excerpt.turns)
    if shows_the_seam(rom.names) and not relaxed:  # it was judged before it had settled
        relaxed = not holds_expression(pose, rom.poses, expression_axes(stand_in), rom)
    return RestPose(pose, excerpt.turns[row], take, int(excerpt.frames[row]), relaxed)


def _video_actor(takes: Sequence[WeightTake]) -> WeightActor | None:
    """Return an actor who rests as in the most relaxed of the takes that were tracked in a video, if any."""
    tracked = {
        i: take.readings for i, take in enumerate(takes) if take.readings and take.landmarks is not None
    }
    if not tracked:
        return None
    calms = {index: Calm.of(readings.scores, takes[index].rate) for index, readings in tracked.items()}
    index = min(calms, key=lambda index: calms[index].rank)
    calm = calms[index]
    names = takes[index].names
    rest = RestPose(np.zeros(len(names)), np.eye(3), index, int(calm.shares.argmax()), calm.relaxed)
    return WeightActor(rest, (), names, tracked[index].rest)


def _weight_actor(takes: Sequence[WeightTake]) -> WeightActor:
    """Return an actor who rests where the shapes, but for the gaze, stay lowest for a moment."""
    names = tuple(dict.fromkeys(name for take in takes for name in take.names))
    efforts = []
    for take in takes:
        effort = np.abs(take.values[:, ~shapes_like(GAZE, take.names)]).sum(1)
        lost = np.isnan(take.values).any(1)
        steady = uniform_filter1d(np.where(lost, len(names), effort), max(round(_STEADY * take.rate), 1))
        efforts.append(np.where(lost, np.inf, steady))
    index = int(np.argmin([effort.min(initial=np.inf) for effort in efforts]))
    if not np.isfinite(efforts[index]).any():
        raise MienError("no frame of the actor's takes shows a face")
    frame = int(efforts[index].argmin())
    values = takes[index].columns(names)[frame] * ~shapes_like(GAZE, names)
    return WeightActor(RestPose(values, np.eye(3), index, frame), (), names)
