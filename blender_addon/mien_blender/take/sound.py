"""Sound between takes and the sequencer.

A take that is a line is always heard. Other takes start together, as their actions do, so Mien mutes those
that would play over a line or over the chosen take. A strip that the artist added or moved is never muted or
moved, and one that they muted stays so.
"""

import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from mien.errors import MienError, about
from mien.formats import read_take, write_take
from mien.take import AudioTake

from ..blend import timeline, versions
from . import shoot

_PLACED_AT = "mien_placed_at"  # on a strip that Mien made: the frame where it put it
_LEAD = "mien_lead"  # on a video's soundtrack: the frames from its take's start to its own
_IS_LINE = "mien_is_line"
_CUT = "mien_cut"  # the frames that a line's range has taken off its start
_MUTED = "mien_muted"  # by Mien, and not by the artist
_NO_SOUND = "This build of Blender has no sound, so none was put on the timeline."
_CHANNELS = 128  # of the sequencer


def decode(path: Path) -> AudioTake:
    """Decode any sound that Blender can read. Mien reads WAV itself."""
    with about(path):
        path.stat()
        try:
            import aud
        except ImportError:
            raise MienError(f"this build of Blender cannot decode {path.suffix}; save it as WAV") from None
        try:
            # `data` aborts Blender on a damaged file, where `cache` raises an error.
            sound = aud.Sound(str(path)).cache()  # type: ignore[call-arg]
            samples = sound.data()
            rate = sound.specs[0]
        except (aud.error, RuntimeError) as error:  # type: ignore[misc]
            raise MienError("Blender cannot decode this as sound") from error
        if not len(samples):
            raise MienError("there is no sound in this file")
    return AudioTake(np.asarray(samples).mean(1), rate=float(rate))


def chosen_strip(scene: Scene) -> Any:
    """Return the sequencer's active sound strip, or a selected one, or the first."""
    strips = [strip for strip in versions.sound_strips(scene) if strip.sound]
    if not strips:
        raise MienError("the scene has no sound strip")
    return max(strips, key=lambda strip: (strip == scene.sequence_editor.active_strip, strip.select))


def from_strip(scene: Scene, strip: Any) -> AudioTake:
    """Return the part of a sound strip that is heard."""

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


def of_take(scene: Scene, take_object: Object) -> tuple[int, AudioTake] | None:
    """Return the frames from a take's start to its strip of sound, and that sound, if it has one."""
    strip = _strip_of(scene, take_object)
    if not getattr(strip, "sound", None):
        return None
    return strip.get(_LEAD, 0) + strip.get(_CUT, 0), from_strip(scene, strip)


def strip_start(scene: Scene, take_object: Object) -> int | None:
    """Return the frame at which a take starts by its sound or its movie, if that is on the timeline."""
    strip = _strip_of(scene, take_object)
    return versions.strip_frames(strip)[1] - strip.get(_LEAD, 0) - strip.get(_CUT, 0) if strip else None


def put_on_timeline(scene: Scene, take_object: Object, take: AudioTake) -> list[str]:
    """Have the take's sound play from the take's start, as a strip packed in the .blend. Returns warnings."""
    if not bpy.app.build_options.audaspace:
        return [_NO_SOUND]
    if _strip_of(scene, take_object) is None:
        _add_strip(scene, take_object, take)
    return keep_in_step(scene, take_object)


def play_from_file(scene: Scene, name: str, path: Path, seconds: float) -> str:
    """Return the name of a new strip that plays a sound which is too long to pack, if Blender has sound."""
    if not bpy.app.build_options.audaspace:
        return ""
    return _strip_at(scene, name, path, first_free_frame(scene, shoot.every(scene), seconds)).name


def keep_in_step(scene: Scene, take_object: Object) -> list[str]:
    """Move a take's strip, if it has one of Mien's, to where the take starts. Returns warnings."""
    start = take_object.mien_take.start
    strip = _strip_of(scene, take_object)
    if strip is None:
        return []
    if not _is_miens(strip):
        stays = f"The strip {strip.name} stays where you put it; its animation is at frame {start}."
        return [] if strip_start(scene, take_object) == start else [stays]
    versions.move_strip(strip, start + strip.get(_LEAD, 0) + strip.get(_CUT, 0))
    if strip.get(_IS_LINE) or _CUT in strip:
        _trim(strip, start, shoot.span(scene, take_object) if strip.get(_IS_LINE) else slice(0, None))
    strip[_PLACED_AT] = versions.strip_frames(strip)[1]
    settle(scene, take_object)
    return []


def set_line(scene: Scene, take_object: Object, is_line: bool) -> None:
    """Note whether a take is a line. If so, it is heard whatever it overlaps, and within its range."""
    if (strip := _strip_of(scene, take_object)) is not None:
        strip[_IS_LINE] = is_line
        keep_in_step(scene, take_object)


def _trim(strip: Any, start: int, span: slice) -> None:
    """Have a strip heard over this span of its take's frames. One that was never trimmed is left alone."""
    if span.stop is None and _CUT not in strip:
        return
    lead = strip.get(_LEAD, 0)
    whole = versions.strip_content(strip)[1]
    cut = min(max(span.start - lead, 0), whole - 1)
    end = whole if span.stop is None else min(max(span.stop - lead, cut + 1), whole)
    versions.trim_strip(strip, start + lead + cut, start + lead + end)
    strip[_CUT] = cut
    if span.stop is None:
        del strip[_CUT]


def add_soundtrack(scene: Scene, take_object: Object, path: Path) -> list[str]:
    """Play the sound of a take's video, if it has any, from the video's own file. Return warnings."""
    if not bpy.app.build_options.audaspace:
        return [_NO_SOUND]
    sound = bpy.data.sounds.load(str(path))
    silent = not sound.samplerate
    bpy.data.sounds.remove(sound)
    if not silent:
        strip = _new_strip(scene, take_object, path)
        strip[_LEAD] = 0
        move_soundtrack(scene, take_object)
    return []


def move_soundtrack(scene: Scene, take_object: Object) -> None:
    strip = _strip_of(scene, take_object)
    video = take_object.mien_video
    if strip is not None and _LEAD in strip:
        strip[_LEAD] = video.offset + round(video.sound_delay * timeline.rate(scene))
        keep_in_step(scene, take_object)


def remove_soundtrack(scene: Scene, take_object: Object, takes: list[Object]) -> None:
    """Remove a video's soundtrack, unless the artist has moved it or another take has the same."""
    strip = _strip_of(scene, take_object)
    if strip is None or _LEAD not in strip:
        return
    take_object.mien_take.strip = ""
    shared = any(each.mien_take.strip == strip.name for each in takes)
    if not shared:
        _remove(scene, strip)


def remove_strip(scene: Scene, take_object: Object) -> None:
    """Remove a take's strip, unless the artist added or moved it."""
    if (strip := _strip_of(scene, take_object)) is not None:
        _remove(scene, strip)


def _remove(scene: Scene, strip: Any) -> None:
    if _is_miens(strip) and strip.parent_meta() is None:
        sound = strip.sound
        versions.strips(scene).remove(strip)
        if sound is not None and sound.users == 0:
            bpy.data.sounds.remove(sound)


def first_free_frame(scene: Scene, take_objects: list[Object], seconds: float) -> int:
    """Return the scene's first frame, or the first after it with room among lines that the artist placed."""
    start = scene.frame_start
    strips = filter(None, (_strip_of(scene, take_object) for take_object in take_objects))
    for _, first, end in sorted(versions.strip_frames(s) for s in strips if not (s.mute or _is_miens(s))):
        if first < start + seconds * timeline.rate(scene):
            start = max(start, end)
    return start


def settle(scene: Scene, take_object: Object) -> None:
    """Have the lines and this take heard, and each other take that overlaps nothing which is."""
    own = _strip_of(scene, take_object)
    strips = list(filter(_is_miens, versions.sound_strips(scene)))
    if own is not None and _PLACED_AT in own and not own.get(_IS_LINE):
        own[_MUTED] = own.mute
    sure = {each.name: each for each in (own, *strips) if each and (each == own or each.get(_IS_LINE))}
    for strip in (each for each in sure.values() if each.get(_MUTED)):
        strip.mute = strip[_MUTED] = False
    heard = [versions.strip_frames(each)[1:] for each in sure.values() if not each.mute]
    others = [each for each in strips if each.name not in sure and (each.get(_MUTED) or not each.mute)]
    for strip in sorted(others, key=lambda each: each.mute):
        _, first, end = versions.strip_frames(strip)
        covered = any(other_first < end and first < other_end for other_first, other_end in heard)
        if strip.mute != covered:
            strip.mute = strip[_MUTED] = covered
        if not covered:
            heard.append((first, end))


def _strip_of(scene: Scene, take_object: Object) -> Any:
    return next(
        (each for each in versions.all_strips(scene) if each.name == take_object.mien_take.strip), None
    )


def _is_miens(strip: Any) -> bool:
    return bool(strip.get(_PLACED_AT) == versions.strip_frames(strip)[1])


def _add_strip(scene: Scene, take_object: Object, take: AudioTake) -> None:

    file_name = f"{bpy.path.clean_name(take_object.name)}.wav"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_take(take, Path(folder, file_name))
        strip = _new_strip(scene, take_object, Path(folder, file_name))
        strip.sound.pack()
    strip.sound.filepath = f"//{file_name}"


def _new_strip(scene: Scene, take_object: Object, path: Path) -> Any:
    strip = _strip_at(scene, take_object.name, path, take_object.mien_take.start)
    take_object.mien_take.strip = strip.name
    return strip


def _strip_at(scene: Scene, name: str, path: Path, start: int) -> Any:
    strips = versions.strips(scene)
    channel = min(1 + max((strip.channel for strip in strips), default=0), _CHANNELS)
    strip = strips.new_sound(name, str(path), channel, start)
    strip.show_waveform = True
    strip[_PLACED_AT] = versions.strip_frames(strip)[1]
    scene.sync_mode = "AUDIO_SYNC"
    scene.use_audio_scrub = True
    return strip
