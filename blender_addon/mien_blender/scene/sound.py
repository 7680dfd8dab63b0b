"""Sound between takes and the sequencer."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from mien.errors import MienError, about
from mien.take import AudioTake

from . import takes, timeline, versions


def decode(path: Path) -> AudioTake:
    """Any sound that Blender can read. Mien reads WAV itself."""
    with about(path):
        path.stat()
        try:
            import aud
        except ImportError:
            raise MienError(f"this build of Blender cannot decode {path.suffix}; save it as WAV") from None
        try:
            # `data` aborts Blender on a damaged file, where `cache` raises an error.
            sound = aud.Sound(str(path)).cache()  # type: ignore[call-arg]
            samples, rate = sound.data(), sound.specs[0]
        except (aud.error, RuntimeError) as error:  # type: ignore[misc]
            raise MienError("Blender cannot decode this as sound") from error
        if not len(samples):
            raise MienError("there is no sound in this file")
    return AudioTake(np.asarray(samples).mean(1), rate=float(rate))


def chosen_strip(scene: Scene) -> Any:
    """The sequencer's active sound strip, or a selected one, or the first."""
    strips = [strip for strip in versions.sound_strips(scene) if strip.sound]
    if not strips:
        raise MienError("the scene has no sound strip")
    return max(strips, key=lambda strip: (strip == scene.sequence_editor.active_strip, strip.select))


def from_strip(scene: Scene, strip: Any) -> AudioTake:
    """The part of a sound strip that is heard."""
    from mien.formats import read_take

    path = Path(bpy.path.abspath(strip.sound.filepath, library=strip.sound.library))
    with tempfile.TemporaryDirectory() as folder:
        if strip.sound.packed_file:
            path = Path(folder, path.name)
            path.write_bytes(strip.sound.packed_file.data)
        take = read_take(path) if path.suffix.lower() == ".wav" else decode(path)
    if not isinstance(take, AudioTake):
        raise MienError(f"{path.name} is not sound")
    origin, *heard = versions.strip_frames(strip)
    first, last = (max(round((frame - origin) / timeline.rate(scene) * take.rate), 0) for frame in heard)
    if not take.samples[first:last].size:
        raise MienError(f"the strip {strip.name} is trimmed to nothing")
    return AudioTake(take.samples[first:last], rate=take.rate, notes=take.notes)


def strip_start(scene: Scene, holder: Object) -> int | None:
    """The frame at which a take's sound is heard from, if it is on the timeline."""
    strips = [strip for strip in versions.sound_strips(scene) if strip.name == holder.mien_take.strip]
    return versions.strip_frames(strips[0])[1] if strips else None


def put_on_timeline(scene: Scene, holder: Object) -> list[str]:
    """Add the take's sound as a strip, packed into the .blend. Returns warnings."""
    from mien.formats import write_take

    if strip_start(scene, holder) is not None:
        return []
    if not bpy.app.build_options.audaspace:
        return ["This build of Blender has no sound, so none was put on the timeline."]
    strips = versions.strips(scene)
    channel = 1 + max((strip.channel for strip in strips), default=0)
    file_name = f"{bpy.path.clean_name(holder.name)}.wav"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_take(takes.read(holder), Path(folder, file_name))
        strip = strips.new_sound(holder.name, str(Path(folder, file_name)), channel, holder.mien_take.start)
        strip.sound.pack()
    strip.sound.filepath = f"//{file_name}"
    holder.mien_take.strip = strip.name
    return []
