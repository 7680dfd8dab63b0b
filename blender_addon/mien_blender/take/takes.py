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
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.take import AudioTake, MarkerTake, Take, WeightTake

from .. import hooks
from ..blend import stored, timeline
from ..logs import log
from . import markers, placing, reference, shoot, sound
from .properties import MienTakeInShoot

_COLLECTION = "Mien Takes"


def add(context: Context, take: Take, name: str, like: Object | None = None, strip: str = "") -> Object:
    """Add a take, which becomes the active one. One made from the take `like` is its newest version.

    Sound goes on the timeline, unless it comes from the `strip` of this name. A take stays with its strip.
    """
    take_object = bpy.data.objects.new(name, markers.new_mesh(name) if isinstance(take, MarkerTake) else None)
    take_object.hide_render = True
    take_object.empty_display_size = 0.01
    _collection(context.scene).objects.link(take_object)
    take_object.mien_take.start = like.mien_take.start if like else context.scene.frame_start
    if like is not None:
        take_object.matrix_world = placing.home(like)
        for setting in ("radius", "is_face", "choose_rest", "rest_frame", "strip"):
            setattr(take_object.mien_take, setting, getattr(like.mien_take, setting))
        take_object.mien_take.standing = like.mien_take.standing.transposed()[:]
        take_object.mien_take.beside = like.mien_take.beside.transposed()[:]
        reference.inherit(take_object, like)
        shoot.inherit(context.scene, take_object, like)
    else:
        shoot.begin(take_object)
        if isinstance(take, MarkerTake):
            markers.place(context, take_object, take)
    store(take_object, take)
    if strip:
        take_object.mien_take.strip = strip
        take_object.mien_take.start = sound.strip_start(context.scene, take_object)
    elif isinstance(take, AudioTake):
        take_object.mien_take.start = sound.first_free_frame(
            context.scene, shoot.every(context.scene), take.duration
        )
        sound.put_on_timeline(context.scene, take_object, take)
    context.scene.mien.take = take_object
    timeline.make_room(context.scene, take_object.mien_take.start, take.last_time)
    return take_object


def name_for(path: Path) -> str:
    """Name a take after its file.

    A recording's sound and animation often share a stem, so the second keeps its ending.
    """
    return path.name if path.stem in bpy.data.objects else path.stem


def store(take_object: Object, take: Take) -> None:
    """Replace a take's samples. Only for a take that Mien made: an imported one is never changed."""

    settings = take_object.mien_take
    before = take_object.mien_take.data
    settings.data = stored.keep(take_object.name, take_to_bytes(take))
    settings.kind = take.kind
    settings.summary = take.describe()
    settings.notes = "\n".join(take.notes)
    stored.discard(before)
    log.info("Read %s as %s %s", take_object.name, settings.summary, " ".join(take.notes))


def remove(take_object: Object) -> None:
    for scene in take_object.users_scene:
        reference.detach(scene, take_object)
    data = take_object.mien_take.data
    mesh = take_object.data
    actor = MienTakeInShoot.of(take_object).actor
    hooks.take_removed(take_object)
    bpy.data.objects.remove(take_object)
    for block in (data, actor, actor and actor.mien_actor.data):
        stored.discard(block)
    if mesh is not None and mesh.users == 0:
        bpy.data.meshes.remove(mesh)  # type: ignore[arg-type]


def move(scene: Scene, take_object: Object, start: int) -> list[str]:
    """Have every version of the take begin at this frame, with its sound. Returns warnings."""
    for each in (each for each in shoot.versions(scene, take_object) if not each.library):
        each.mien_take.rest_frame += start - each.mien_take.start
        each.mien_take.start = start
    play(scene)
    return sound.keep_in_step(scene, take_object)


def read(take_object: Object) -> Take:

    if not take_object.mien_take.data:
        raise MienError(f"the samples of {take_object.name} were deleted; import it again")
    take = stored.fetch(take_object.mien_take.data, take_from_bytes)
    return (
        replace(take, vouched=True)
        if take_object.mien_take.is_face and isinstance(take, MarkerTake)
        else take
    )


def read_markers(take_object: Object) -> MarkerTake:
    take = read(take_object)
    if not isinstance(take, MarkerTake):
        raise MienError(f"{take_object.name} holds {take.kind}, not markers")
    return take


def show_only(context: Context, shown: Object | None) -> None:
    """Hide every take but this one, since they all stand in one place."""
    context.view_layer.update()
    for take_object in shoot.every(context.scene):
        if take_object.name in context.view_layer.objects:
            take_object.hide_set(shown is not None and take_object != shown)
    play(context.scene)


def play(scene: Scene) -> None:
    """Move the markers of each take that is in view to the current frame."""
    for take_object in shoot.every(scene):
        if (
            take_object.type == "MESH"
            and take_object.mode != "EDIT"
            and not take_object.library
            and take_object.visible_get()
        ):
            take = read_markers(take_object)
            markers.show(take_object, take, index_at(scene, take_object, timeline.now(scene)))


def index_at(scene: Scene, take_object: Object, frame: float) -> int:
    """Return the take's own frame, from 0, that is nearest to a frame of the scene."""
    take = read(take_object)
    seconds = (frame - take_object.mien_take.start) / timeline.rate(scene)
    return min(max(round(seconds * take.rate), 0), take.frames - 1)


def frame_at(scene: Scene, take_object: Object, seconds: float | Array) -> Array:
    """Return the scene's frame, with its fraction, at one or more times in the take."""
    return take_object.mien_take.start + np.asarray(seconds) * timeline.rate(scene)


def in_frames(scene: Scene, take_object: Object, texts: Iterable[str]) -> list[str]:
    """Return the core's messages about a take, with its moments as the scene's frames."""
    return [moments.in_frames(text, take_object.mien_take.start, timeline.rate(scene)) for text in texts]


def lost_frames(scene: Scene, take_object: Object, shape: str = "") -> list[int]:
    """Return the scene's frames at which a take of weights has no face, or lacks this `shape`."""
    take = read(take_object)
    assert isinstance(take, WeightTake)
    frames: Array = np.arange(take_object.mien_take.start, frame_at(scene, take_object, take.last_time) + 0.5)
    nearest = np.rint((frames - take_object.mien_take.start) / timeline.rate(scene) * take.rate).astype(int)
    curve = take.columns((shape or take.names[0],))[:, 0]
    return frames[np.isnan(curve.take(nearest, mode="clip"))].astype(int).tolist()


def _collection(scene: Scene) -> bpy.types.Collection:
    for collection in scene.collection.children:
        if collection.name.startswith(_COLLECTION) and not collection.library:
            return collection
    collection = bpy.data.collections.new(_COLLECTION)
    scene.collection.children.link(collection)
    return collection
