"""Exported clips against what Blender showed, as three.js and Blender's own importers play them.

The figure is the farthest that a vertex is from the nearest on the other side, in nine frames a clip.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import bpy

import mien_blender
from mien_blender.export import cast
from mien_blender.rig.characters import Character
from mien_samples import sample_path

from . import engine
from .data import PUBLIC_DATA
from .measure import Figure

_RATE = 30
_FRAMES = range(1, 90, 10)
_PUBLIC = {
    "Shape keys": "ready_player_me",
    "Sliders": "sliders",
    "Sliders and a jaw bone": "jaw_bone",
    "Rigify": "rigify",
}
_SAMPLES = {"Shape keys": "HUMAN", "A control board and a jaw bone": "CONTROLS"}


def figures() -> Iterator[Figure]:
    mien_blender.register()
    try:
        if engine.NPM is None:
            print("| three.js and the glTF validator were skipped, since Node.js is not installed | | |")
        characters = _PUBLIC if PUBLIC_DATA.exists() else _SAMPLES
        for title, name in characters.items():
            with tempfile.TemporaryDirectory() as folder:
                _open(name)
                yield from _round_trips(title, Path(folder))
    finally:
        mien_blender.unregister()


def _open(name: str) -> None:
    if name in _SAMPLES.values():
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.mien.load_sample(sample=name)
        bpy.ops.mien.remove_take()
    else:
        bpy.ops.wm.open_mainfile(filepath=str(PUBLIC_DATA / "characters" / f"{name}.blend"))
        bpy.context.view_layer.objects.active = Character.likeliest(bpy.context).head
    bpy.context.scene.render.fps = _RATE
    bpy.context.scene.frame_start = _FRAMES.start


def _round_trips(title: str, folder: Path) -> Iterator[Figure]:
    meshes = cast.members(Character.ready(bpy.context))
    shown = {}
    for take in filter(
        Path.exists, [sample_path("hello.csv"), PUBLIC_DATA / "cases/captures/head_turns.csv"]
    ):
        bpy.ops.mien.import_take(filepath=str(take))
        bpy.ops.mien.retarget()
        shown[bpy.context.scene.mien.take.name] = engine.shown(meshes, _FRAMES)
    files = [folder / "clips.glb", folder / "clips.fbx"]
    for file in files:
        bpy.ops.mien.export_clips(filepath=str(file))
    times = [(frame - _FRAMES.start) / _RATE for frame in _FRAMES]
    for file in files:
        what = f"{title}, {file.suffix}"
        apart = engine.millimetres_apart(shown, engine.in_blender(file, times))
        yield Figure(f"{what}, imported by Blender: mm", apart, at_most=0.5)
        if engine.NPM:
            played = engine.in_three_js(file, times)
            yield Figure(
                f"{what}, played by three.js: mm", engine.millimetres_apart(shown, played.poses), at_most=0.5
            )
            if file.suffix == ".glb":
                yield Figure(f"{what}: errors that Khronos's validator finds", len(played.errors), at_most=0)
