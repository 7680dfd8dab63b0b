"""How scene_v3.blend was made, by Mien 1.2 in Blender 4.2: `python -m tests.stored.make_scene_3`.

It stands for files that users keep. Never make it again: a new format version gets a new file beside it.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

import bpy
import numpy as np

import mien_blender
from mien.face.geometry.proxy import reference_face
from mien_blender.result import actions, lookup
from mien_blender.rig.characters import Character
from tests.blender.support import activate, import_weights, mien_properties, shaped
from tests.stored.playing import HERE, weights

SHAPES = ("jawOpen", "mouthSmileLeft", "mouthSmileRight", "browDownLeft", "browDownRight")
SHAPES += ("eyeBlinkLeft", "eyeBlinkRight", "eyeLookOutLeft", "eyeLookInRight")


def main():
    mien_blender.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    scene, ops, rig = bpy.context.scene, bpy.ops.mien, reference_face()
    scene.frame_end = 120
    head = activate(shaped("Head", rig, SHAPES))
    head.mien_character.turns = head
    wave = 0.3 + 0.2 * np.sin(np.arange(40) / 4)
    for name, start in (("first", 1), ("second", 61)):
        nod = {"head": np.outer(wave, [0.3, 0, 0])}
        take = import_weights(None, name, 24, nod, jawOpen=wave, mouthSmileLeft=wave[::-1])
        take.mien_shoot.start = start
        ops.add_line()
    take.mien_shoot.use_range, take.mien_shoot.last = True, 95
    lookup.playing(head).mien_result.lines[0].mouth_strength = 1.5
    head.mien_character.left_brow_strength = 0.5
    actions.shape_curves(Character(bpy.context, head), lookup.playing(head))[
        "jawOpen"
    ].keyframe_points.insert(70, 0.9)
    scene.frame_set(80)
    corner = np.linalg.norm(rig.deltas[rig.names.index("mouthSmileLeft")], axis=1).argmax()
    ops.touch_up(vertex=int(corner), offset=(0.001, 0.001, 0.002))
    lookup.playing(head).mien_touch.pins[0].meaning = "FIX"
    ops.store_expression(name="Smirk")
    ops.add_expression(name="angry", start=20, end=50)
    target = bpy.data.objects.new("Target", None)
    target.location = 0.3, -1, 0
    scene.collection.objects.link(target)
    ops.look_at(target="Target", start=100, end=118, head=0.5)
    expected = {"weights": weights(head), "properties": mien_properties()}
    (HERE / "scene_v3.json").write_text(json.dumps(expected, separators=(",", ":")))
    saved = Path(tempfile.gettempdir(), "scene_v3.blend")  # a .blend records where it was saved
    bpy.ops.wm.save_as_mainfile(filepath=str(saved), compress=True)
    shutil.move(saved, HERE / saved.name)


if __name__ == "__main__":
    main()
    os._exit(0)
