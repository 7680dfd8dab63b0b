"""What Import Take tracks: a file, a movie strip or a movie clip; and the take that comes of it."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.types import Context, Object

import mien
from mien.errors import MienError
from mien.video.following import Appearance

from .. import jobs
from ..blend import timeline, versions
from ..take import actor_data, actors, footage, reference, takes
from ..take.footage import StripCut, TrackedFootage


class Movie(NamedTuple):
    """A file to track. `rate` is for a sequence of pictures, which has none."""

    path: Path
    rate: float | None = None
    cut: StripCut | None = None

    def tracking(self, tracker: Path, rate: float | None, mirrored: bool) -> jobs.Work:
        rate = rate or self.rate
        return partial(footage.track, self.path, tracker, rate=rate, cut=self.cut, mirrored=mirrored)


def from_strip(context: Context, name: str) -> Movie:
    strip = next((each for each in versions.all_strips(context.scene) if each.name == name), None)
    if strip is None or strip.type != "MOVIE":
        raise MienError(f"the scene has no movie strip called {name}")
    origin, first, end = versions.strip_frames(strip)
    before, length, after = versions.strip_content(strip)
    start = max(first - origin, 0) + before
    whole = before + length + after
    cut = StripCut(start, min(end - origin, length) + before, whole, timeline.rate(context.scene))
    return Movie(Path(bpy.path.abspath(strip.filepath, library=context.scene.library)), None, cut)


def from_clip(context: Context, name: str) -> Movie:
    clip: Any = bpy.data.movieclips.get(name)
    if clip is None:
        raise MienError(f"there is no movie clip called {name}")
    rate = timeline.rate(context.scene) if clip.source == "SEQUENCE" else None
    return Movie(Path(bpy.path.abspath(clip.filepath, library=clip.library)), rate)


def add_take(context: Context, tracked: TrackedFootage, name: str, strip: str) -> tuple[Object, list[str]]:
    """Add a take with its video, and return it with warnings.

    One from a movie `strip` stays with it, and adds no sound.
    """
    take_object = takes.add(context, tracked.tracking.take, name, strip=strip)
    warnings = reference.attach(context, take_object, tracked.footage, with_sound=not strip)
    _keep_findings(take_object, tracked)
    _give_actor(take_object, tracked)
    reference.show(context, take_object, place=True)
    return take_object, warnings


def add_other_face(context: Context, tracked: TrackedFootage, name: str, source: Object) -> Object:
    """Add another person's take: no version of the `source`, but with its video, its sound and its start."""
    take_object = takes.add(context, tracked.tracking.take, name)
    take_object.mien_take.start = source.mien_take.start
    take_object.mien_take.strip = source.mien_take.strip
    reference.inherit(take_object, source)
    _keep_findings(take_object, tracked)
    _give_actor(take_object, tracked)
    reference.show(context, take_object)
    return take_object


def _give_actor(take_object: Object, tracked: TrackedFootage) -> None:
    """Give the take an actor who rests as tracking found. The artist can choose another rest or actor."""
    block = actor_data.add(mien.find_actor([tracked.tracking.take]))
    block.mien_actor.origin = f"Their rest was found in the video of {take_object.name}."
    actors.assign([take_object], block)


def _keep_findings(take_object: Object, tracked: TrackedFootage) -> None:
    video = take_object.mien_video
    tracking = tracked.tracking
    video.quarter_turns = tracking.quarter_turns
    video.mirrored = tracked.mirrored
    video.face = tracking.face
    video.faces = "\n".join(_whereabouts(each, tracking.quarter_turns) for each in tracking.faces)


def _whereabouts(face: Appearance, quarter_turns: int) -> str:
    """Return the share of the upright picture's width at which a face is first seen, and in which frame."""
    return f"{(face.x, face.y, 1 - face.x, 1 - face.y)[quarter_turns]:.2f} {face.frame}"
