"""How results_v2.blend was made, by Mien 1.1 in Blender 4.2: `python -m tests.stored.make_results`.

It stands for files that users keep. Never make it again: a new format version gets a new file beside it.
"""

import json
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

import mien_blender
from mien_blender import scene
from tests.blender.support import activate, shaped
from tests.core.touchup.faces import NAMES, acting, small_rig
from tests.stored.playing import HERE, skin

SHAPES = ("jawOpen", "browInnerUp", "mouthShrugLower", "mouthSmileLeft", "mouthStretchLeft")
SHAPES += ("mouthSmileRight", "mouthStretchRight")


def character(name, across, controls=False):
    """A head on a spine that the artist has animated. With `controls`, properties drive its shapes."""
    armature = bpy.data.objects.new(f"{name} Rig", bpy.data.armatures.new(name))
    bpy.context.scene.collection.objects.link(armature)
    activate(armature).location.x = across
    bpy.ops.object.mode_set(mode="EDIT")
    spine, skull = armature.data.edit_bones.new("Spine"), armature.data.edit_bones.new("Head")
    spine.head, spine.tail = (0, 0.05, -0.3), (0, 0.05, -0.1)
    skull.head, skull.tail, skull.parent = (0, 0.05, -0.1), (0, 0.05, 0.1), spine
    bpy.ops.object.mode_set(mode="OBJECT")
    head = shaped(name, replace(small_rig(), names=SHAPES))
    head.vertex_groups.new(name="Head").add(range(len(NAMES)), 1, "REPLACE")
    head.modifiers.new("Armature", "ARMATURE").object = head.parent = armature
    bones = armature.pose.bones
    for shape in SHAPES if controls else ():
        bones["Head"][shape] = 0.0
        bones["Head"].id_properties_ui(shape).update(min=0, max=1, soft_min=0, soft_max=1)
        driver = head.data.shape_keys.key_blocks[shape].driver_add("value").driver
        driver.type, target = "SUM", driver.variables.new().targets[0]
        target.id, target.data_path = armature, f'pose.bones["Head"]["{shape}"]'
    for frame, lean in ((1, 0), (60, 0.02)):
        bones["Spine"].location.x = lean
        bones["Spine"].keyframe_insert("location", frame=frame)
    return activate(head)


def add_take(name, seed):
    nod = np.outer(np.sin(np.arange(60) / 9 + seed), [0.2, 0, 0.1])
    return scene.takes.add(
        bpy.context, replace(acting(60, seed), names=SHAPES, rotations={"head": nod}), name
    )


def retarget(take):
    bpy.context.scene.mien.take = take
    bpy.ops.mien.retarget()


def face_curve(head, shape):
    curves = scene.actions.shape_curves(bpy.context, head, scene.actions.current(head))
    return next(curve for curve in curves.values() if shape in curve.data_path)


def pin(frame):
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=NAMES.index("Corner_L"), offset=(0.002, 0.002, 0.003))


def work_on(head):
    """A key, a modifier, a key on the head's turn, a pin, and a key that is set over the pin."""
    face_curve(head, "jawOpen").keyframe_points.insert(10, 0.9)
    face_curve(head, "browInnerUp").modifiers.new("NOISE").strength = 0.1
    turn = head.parent.animation_data.action.fcurves.find('pose.bones["Head"].rotation_quaternion', index=1)
    turn.keyframe_points.insert(19, 0.3)
    pin(34)
    face_curve(head, "jawOpen").keyframe_points.insert(55, 0.05)


def main():
    mien_blender.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps, bpy.context.scene.frame_end = 30, 120
    first, second, expected = add_take("first", 0), add_take("second", 1), {}
    character("Strips", 4)
    bpy.ops.mien.retarget_all(as_strips=True)
    for across, name in enumerate(("Keys", "Controls")):
        head = character(name, across, controls=name == "Controls")
        retarget(second)
        expected[f"{name} second"] = skin(head)
        retarget(first)
        expected[f"{name} untouched"] = skin(head)
        work_on(head)
    head = character("Region", 2)
    retarget(first)
    bpy.context.scene.mien_retarget.region = "BROWS"
    retarget(second)
    face_curve(head, "browInnerUp").keyframe_points.insert(10, 0.95)
    bpy.context.scene.mien_retarget.region = "ALL"
    head = character("Hand", 3)
    for frame, value in ((1, 0), (20, 0.5), (50, 0.1), (80, 0.4)):
        head.data.shape_keys.key_blocks["mouthSmileLeft"].value = value
        head.data.shape_keys.key_blocks["mouthSmileLeft"].keyframe_insert("value", frame=frame)
    expected["Hand untouched"] = skin(head)
    pin(34)
    for name in ("Keys", "Controls", "Region", "Hand", "Strips"):
        expected[name] = skin(bpy.data.objects[name])
    (HERE / "results_v2.json").write_text(json.dumps(expected, separators=(",", ":")))
    saved = Path(tempfile.gettempdir(), "results_v2.blend")  # a .blend records where it was saved
    bpy.ops.wm.save_as_mainfile(filepath=str(saved), compress=True)
    shutil.move(saved, HERE / saved.name)


if __name__ == "__main__":
    main()
    os._exit(0)
