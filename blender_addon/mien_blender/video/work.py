"""The work of the Video panel: following another face, mirroring, attaching a video, and what it lists."""

import re
from functools import partial
from pathlib import Path

import numpy as np
from bpy.types import Context, Object

from mien import moments
from mien.face.mirror import mirror_take
from mien.take import WeightTake

from .. import jobs
from ..take import footage, reference, takes
from ..take.footage import TrackedFootage
from ..take.properties import MienVideo
from . import sources, tracker

_EARLIER_FACE = r" \(face \d+\)(\.\d+)?$"


def following(take_object: Object, face: int) -> jobs.Work:
    """Return the work of tracking the take's video again, for this face."""
    video = reference.footage_of(take_object)
    mirrored = MienVideo.of(take_object).mirrored
    return jobs.InBlender(partial(footage.track, video, tracker.find(), face=face, mirrored=mirrored))


def add_followed(context: Context, tracked: TrackedFootage, source: Object) -> str:
    name = f"{re.sub(_EARLIER_FACE, '', source.name)} (face {tracked.tracking.face})"
    return f"Made {sources.add_other_face(context, tracked, name, source).name}: click Retarget to use it"


def mirror(context: Context, take_object: Object) -> None:
    takes.store(take_object, mirror_take(_read(take_object)))
    take_object.mien_video.mirrored = not take_object.mien_video.mirrored
    reference.show(context, take_object)


def attach(context: Context, take_object: Object, path: Path) -> list[str]:
    """Play the video beside the character. Return warnings."""
    warnings = reference.attach(context, take_object, footage.examine(path))
    reference.show(context, take_object, place=True)
    return warnings


def describe_faces(context: Context, take_object: Object) -> list[str]:
    """Return words that tell the faces apart in the reference view, such as 'left, from frame 30'."""
    video = MienVideo.of(take_object)
    words = []
    for line in video.faces.splitlines():
        share, frame = map(float, line.split())
        across = 1 - share if video.mirrored else share
        seconds = frame / _read(take_object).rate
        since = f", from frame {takes.frame_at(context.scene, take_object, seconds):.0f}" if frame else ""
        words.append(("left" if across < 0.4 else "right" if across > 0.6 else "middle") + since)
    return words


def describe_gaps(context: Context, take_object: Object) -> list[str]:
    """Return a sentence on the scene's frames that have no face, and one on those with a covered mouth."""
    lost = takes.lost_frames(context.scene, take_object)
    covered = np.setdiff1d(takes.lost_frames(context.scene, take_object, "jawOpen"), lost).tolist()
    return [
        f"{what} {moments.in_frames(moments.spans(frames, 1), 0, 1)}."
        for what, frames in (("No face", lost), ("Mouth covered", covered))
        if frames
    ]


def _read(take_object: Object) -> WeightTake:
    take = takes.read(take_object)
    assert isinstance(take, WeightTake)
    return take
