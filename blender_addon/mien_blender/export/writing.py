"""Making the files of Export Clips. It runs in a Blender of its own, on a copy of the scene."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Action, Object, Scene

import mien
from mien.clips.checking import check_clips
from mien.clips.gltf import Glb
from mien.clips.sound import Placed, mix_down
from mien.errors import MienError
from mien.progress import Progress, silent, within
from mien.speech.sound import LONG
from mien.take import AudioTake

from .. import register
from ..blend import timeline
from ..rig.characters import Character
from ..take import sound, takes
from . import cast, recording
from .choices import Cut
from .scene_copy import SceneCopy
from .stage import Stage

Key = tuple[str, str | None]  # a block's name, and its library's path if it is linked


@dataclass(frozen=True)
class Order:
    """Each clip's result and frames, as in a `Cut`, the clips of each of the `files`, and their `sounds`."""

    copy: SceneCopy
    head: str
    results: dict[str, Key]
    frames: dict[str, range | None]
    files: dict[Path, list[str]]
    sounds: dict[str, Path]
    body: bool


@dataclass(frozen=True)
class Written:
    """What each file is to hold, and how far in metres each mesh strays from what Blender showed."""

    files: dict[Path, bytes]
    misses: dict[str, float]
    notes: list[str]


def in_new_blender(order: Order, *, progress: Progress = silent) -> Written:
    register()
    return write(order, progress=progress)


def write(order: Order, *, progress: Progress = silent) -> Written:
    """Return the files, checked but not yet in their places. This replaces the open file."""
    progress(0, "Opening a copy of the scene")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        order.copy.opened(Path(scratch)) as context,
    ):
        character = Character(context, context.scene.objects[order.head])
        order.copy.check_drivers(context, cast.with_holders(cast.members(character)))
        results = {name: bpy.data.actions[key] for name, key in order.results.items()}
        cuts = [Cut(name, results[name], order.frames[name]) for name in results]
        recorded = recording.record(character, cuts, order.body, within(progress, 0.05, 0.6))
        misses = {each.name: miss for each, miss in zip(recorded.surfaces, recorded.misses, strict=True)}
        sounds = {}
        for name, path in order.sounds.items():
            if heard := _sound_of(context.scene, results[name], recorded.clips[name].frames):
                mien.write_take(heard, Path(scratch, "sound.wav"))
                sounds[path] = Path(scratch, "sound.wav").read_bytes()
        files = _write_clips(Stage(context, recorded), order.files, Path(scratch), within(progress, 0.6, 1))
        return Written(files | sounds, misses, recorded.notes)


def _write_clips(
    stage: Stage, files: dict[Path, list[str]], scratch: Path, progress: Progress
) -> dict[Path, bytes]:
    meant = {name: stage.contents(name) for names in files.values() for name in names}
    for name, contents in meant.items():
        if not (contents.shapes or contents.joints_move):
            raise MienError(f"nothing moves in {name}; retarget it again, or untick it in the Takes panel")
    written = {}
    for done, (path, names) in enumerate(files.items()):
        progress(done / len(files), f"Writing {path.name}")
        ending = path.suffix.lower()
        data = stage.as_fbx(names, scratch) if ending == ".fbx" else stage.as_gltf(names, scratch).as_binary()
        check_clips(data, {name: meant[name] for name in names})
        written[path] = Glb(data).as_text() if ending == ".gltf" else data
    return written


def _sound_of(scene: Scene, result: Action, frames: range) -> AudioTake | None:
    """Return what is heard of a result's lines over these frames, if anything is."""
    rate = timeline.rate(scene)
    record = result.mien_result
    sounds = []
    for line in (each for each in record.lines if each.take and each.take.mien_take.data):
        played = range(line.first, line.last + 1) if record.is_performance else frames
        is_heard = played.start < frames.stop and frames.start < played.stop
        if is_heard and (found := _heard(scene, line.take)):
            lead, take = found
            start, first, end = (
                np.array([line.start + lead, played.start, played.stop]) - frames.start
            ) / rate
            sounds.append(Placed(take, start, first, end))
    return mix_down(sounds, len(frames) / rate) if sounds else None


def _heard(scene: Scene, take_object: Object) -> tuple[int, AudioTake] | None:
    """Return the frames from a take's start to its sound, and that sound. A long one's strip has more."""
    take = takes.read(take_object)
    if not isinstance(take, AudioTake):
        return sound.of_take(scene, take_object)
    return (take.duration > LONG and sound.of_take(scene, take_object)) or (0, take)
