"""Takes in the .blend. A take is an object, whose `mien_take.data` points to the samples."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Context, Object, Scene

from mien import moments
from mien.arrays import Array
from mien.errors import MienError
from mien.take import AudioTake, MarkerTake, Take, WeightTake

from . import markers, placing, reference, shoot, sound, stored, timeline
from .kept import is_take, peek

_COLLECTION = "Mien Takes"


def add(context: Context, take: Take, name: str, like: Object | None = None, strip: str = "") -> Object:
    """A new take, which becomes the active one. One made from the take `like` is its newest version.

    Sound goes on the timeline, unless it comes from the `strip` of this name. A take stays with its strip.
    """
    holder = bpy.data.objects.new(name, markers.new_mesh(name) if isinstance(take, MarkerTake) else None)
    holder.hide_render = True
    holder.empty_display_size = 0.01
    _collection(context.scene).objects.link(holder)
    holder.mien_take.start = like.mien_take.start if like else context.scene.frame_start
    if like is not None:
        holder.matrix_world = placing.home(like)
        for setting in ("radius", "is_face", "choose_rest", "rest_frame", "strip"):
            setattr(holder.mien_take, setting, getattr(like.mien_take, setting))
        reference.inherit(holder, like)
        shoot.inherit(context.scene, holder, like)
    else:
        shoot.begin(holder)
        if isinstance(take, MarkerTake):
            markers.place(context, holder, take)
    store(holder, take)
    if strip:
        holder.mien_take.strip = strip
        holder.mien_take.start = sound.strip_start(context.scene, holder)
    elif isinstance(take, AudioTake):
        holder.mien_take.start = sound.first_free_frame(context.scene, every(context.scene), take.duration)
        sound.put_on_timeline(context.scene, holder, take)
    context.scene.mien.take = holder
    timeline.make_room(context.scene, holder.mien_take.start, take.times[-1])
    return holder


def name_for(path: Path) -> str:
    """A recording's sound and its animation often share a stem, so the second keeps its ending."""
    return path.name if path.stem in bpy.data.objects else path.stem


def store(holder: Object, take: Take) -> None:
    """Replace a take's samples. Only for a take that Mien made: an imported one is never changed."""
    from mien.formats.stored import take_to_bytes

    settings, before = holder.mien_take, holder.mien_take.data
    settings.data = stored.keep(holder.name, take_to_bytes(take))
    settings.kind, settings.summary, settings.notes = take.kind, take.describe(), "\n".join(take.notes)
    stored.discard(before)


def remove(holder: Object) -> None:
    for scene in holder.users_scene:
        reference.detach(scene, holder)
    data, mesh, actor = holder.mien_take.data, holder.data, peek(holder, "mien_shoot").actor
    _hand_on_results(holder)
    bpy.data.objects.remove(holder)
    for block in (data, actor, actor and actor.mien_actor.data):
        stored.discard(block)
    if mesh is not None and mesh.users == 0:
        bpy.data.meshes.remove(mesh)  # type: ignore[arg-type]


def move(scene: Scene, holder: Object, start: int) -> list[str]:
    """Have every version of the take begin at this frame, with its sound. Returns warnings."""
    for each in (each for each in shoot.versions(scene, holder) if not each.library):
        each.mien_take.rest_frame += start - each.mien_take.start
        each.mien_take.start = start
    play(scene)
    return sound.keep_in_step(scene, holder)


def read(holder: Object) -> Take:
    from mien.formats.stored import take_from_bytes

    if not holder.mien_take.data:
        raise MienError(f"the samples of {holder.name} were deleted; import it again")
    take = stored.fetch(holder.mien_take.data, take_from_bytes)
    return replace(take, vouched=True) if holder.mien_take.is_face and isinstance(take, MarkerTake) else take


def read_markers(holder: Object) -> MarkerTake:
    take = read(holder)
    if not isinstance(take, MarkerTake):
        raise MienError(f"{holder.name} holds {take.kind}, not markers")
    return take


def every(scene: Scene) -> list[Object]:
    """The scene's takes, by name."""
    return sorted(filter(is_take, scene.objects), key=lambda each: each.name)


def active(context: Context, kind: str | None = None) -> Object:
    """The take that the buttons work on. Once it is deleted, another stands in."""
    holder = peek(context.scene, "mien").take
    if holder is None or not is_take(holder) or context.scene not in holder.users_scene:
        holder = next(reversed(every(context.scene)), None)
    if holder is None:
        raise MienError("import a take first")
    if kind is not None and holder.mien_take.kind != kind:
        raise MienError(f"this needs a take of {kind}, and {holder.name} holds {holder.mien_take.kind}")
    return holder


def show_only(context: Context, shown: Object | None) -> None:
    """Takes stand in one place, so only one is seen at a time."""
    context.view_layer.update()
    for holder in every(context.scene):
        if holder.name in context.view_layer.objects:
            holder.hide_set(shown is not None and holder != shown)
    play(context.scene)


def play(scene: Scene) -> None:
    """Move the markers of each take that is in view to the current frame."""
    for holder in every(scene):
        if holder.type == "MESH" and holder.mode != "EDIT" and not holder.library and holder.visible_get():
            take = read_markers(holder)
            markers.show(holder, take, index_at(scene, holder, timeline.now(scene)))


def index_at(scene: Scene, holder: Object, frame: float) -> int:
    """The take's own frame, from 0, that is nearest to a frame of the scene."""
    take = read(holder)
    seconds = (frame - holder.mien_take.start) / timeline.rate(scene)
    return min(max(round(seconds * take.rate), 0), take.frames - 1)


def frame_at(scene: Scene, holder: Object, seconds: float | Array) -> Array:
    """The scene's frame, with its fraction, at one or more times in the take."""
    return holder.mien_take.start + np.asarray(seconds) * timeline.rate(scene)


def in_frames(scene: Scene, holder: Object, texts: Iterable[str]) -> list[str]:
    """The core's messages about a take, with its moments as the scene's frames."""
    return [moments.in_frames(text, holder.mien_take.start, timeline.rate(scene)) for text in texts]


def lost_frames(scene: Scene, holder: Object) -> list[int]:
    """The scene's frames at which a take of weights has no face."""
    take = read(holder)
    assert isinstance(take, WeightTake)
    frames: Array = np.arange(holder.mien_take.start, frame_at(scene, holder, take.times[-1]) + 0.5)
    nearest = np.rint((frames - holder.mien_take.start) / timeline.rate(scene) * take.rate).astype(int)
    return frames[np.isnan(take.values[:, 0].take(nearest, mode="clip"))].astype(int).tolist()


def _hand_on_results(holder: Object) -> None:
    """What was made of a version that goes is still a result of the take."""
    others = [
        each for scene in holder.users_scene for each in shoot.versions(scene, holder) if each != holder
    ]
    for action in bpy.data.actions if others else ():
        if peek(action, "mien_result").take == holder:
            action.mien_result.take = others[-1]


def _collection(scene: Scene) -> bpy.types.Collection:
    for collection in scene.collection.children:
        if collection.name.startswith(_COLLECTION) and not collection.library:
            return collection
    collection = bpy.data.collections.new(_COLLECTION)
    scene.collection.children.link(collection)
    return collection
