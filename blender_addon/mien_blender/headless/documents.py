"""Opening a character's file and saving a .blend, for work without a window."""

import io
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import bpy
from bpy.types import Scene

from mien.endings import SCENE_ENDINGS
from mien.errors import MienError, about
from mien.storage import replacing

from ..blend import timeline, versions
from ..blend.reports import reason
from .vrm_file import vrm_as_glb

ENDINGS = (".blend", *SCENE_ENDINGS)


def check_ending(path: Path, endings: tuple[str, ...] = ENDINGS) -> str:
    if path.suffix.lower() not in endings:
        raise MienError(f"{path}: a character's file must end in {', '.join(endings)}")
    return path.suffix.lower()


def load(path: Path, rate: float | None = None) -> None:
    """Open or import a file.

    With a `rate`, the scene has that frame rate and its animation keeps its timing.
    """
    ending = check_ending(path, (*ENDINGS, ".vrm"))
    with about(path):
        path.stat()
        try:
            with redirect_stderr(io.StringIO()):  # the importers print a traceback as well as their reason
                _import(ending, str(path.resolve()))
        except RuntimeError as error:
            raise MienError(f"Blender cannot open it: {reason(error)}") from error
    if rate:
        _retime(bpy.context.scene, rate)


def save(path: Path) -> None:
    """Save the open file as a .blend."""
    with replacing(path) as scratch:
        scratch.touch()  # so that a missing or locked folder is named as such
        scratch.unlink()
        try:
            _save_copy(str(scratch.resolve()))
        except RuntimeError as error:
            raise MienError(f"Blender cannot save it: {reason(error)}") from error


def _save_copy(path: str) -> None:
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True, compress=True)


def _import(ending: str, path: str) -> None:
    if ending == ".blend":
        bpy.ops.wm.open_mainfile(filepath=path, load_ui=False)
        return
    bpy.ops.wm.read_homefile(use_empty=True)
    if ending == ".vrm":
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "character.glb").write_bytes(vrm_as_glb(Path(path).read_bytes()))
            bpy.ops.import_scene.gltf(filepath=str(Path(folder, "character.glb")))
    else:
        (bpy.ops.import_scene.fbx if ending == ".fbx" else bpy.ops.import_scene.gltf)(filepath=path)


def _retime(scene: Scene, rate: float) -> None:
    stretch = rate / timeline.rate(scene)
    first = scene.frame_start

    def moved(frame: float) -> float:
        return first + (frame - first) * stretch

    scene.render.fps = max(round(rate), 1)
    scene.render.fps_base = scene.render.fps / rate
    scene.frame_end = round(moved(scene.frame_end))
    for curve in (curve for each in bpy.data.actions for curve in versions.all_curves(each)):
        for key in curve.keyframe_points:
            for point in (key.co, key.handle_left, key.handle_right):
                point.x = moved(point.x)
    players = [
        each.animation_data for each in (*bpy.data.objects, *bpy.data.shape_keys) if each.animation_data
    ]
    for track in (track for player in players for track in player.nla_tracks):
        # Each strip is moved into room that its neighbour has already left.
        for strip in sorted(track.strips, key=lambda strip: strip.frame_start, reverse=stretch > 1):
            start = strip.frame_start
            span = (strip.action_frame_start, strip.action_frame_end)
            strip.frame_start_ui = moved(start) if stretch > 1 else start
            strip.action_frame_end = moved(span[1]) if stretch > 1 else span[1]
            strip.action_frame_start, strip.action_frame_end = map(moved, span)
            strip.frame_start_ui = moved(start)
