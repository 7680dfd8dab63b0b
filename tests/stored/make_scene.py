"""How the stored .blend of format version 1 was made, in Blender 4.2: `python -m tests.stored.make_scene`.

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

import mien
import mien_blender
from mien_blender import scene
from tests.blender.support import activate, mien_properties, played, shaped
from tests.core.touchup.faces import NAMES, acting, marker_take, small_rig

HERE = Path(__file__).parent
FRAMES = range(1, 49, 4)


def performance(head):
    return [played(head, shape, FRAMES).round(6).tolist() for shape in small_rig().names]


def work_on_markers(context):
    take = marker_take(60)
    take.points[20:26, NAMES.index("Chin")] = np.nan
    scene.takes.add(context, take, "markers")
    bpy.ops.mien.fill_gaps()
    context.scene.frame_set(30)
    bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.004))


def train_a_style(context):
    weights = acting(60)
    scene.takes.add(context, mien.AudioTake(np.sin(np.arange(800) / 4) / 2, rate=8000), "sound")
    scene.takes.add(context, replace(weights, values=np.sqrt(weights.values)), "big")
    scene.takes.add(context, weights, "weights")
    bpy.ops.mien.add_pair(target="big", style="big")
    context.scene.mien_model.kind = "linear"
    bpy.ops.mien.train()
    context.scene.mien_model.styles["big"].amount = 0.7


def set_up_the_character(context, head):
    own = head.mien_character
    own.smoothing = 0.25
    anchor = own.anchors.add()
    anchor.name, anchor.vertex, anchor.placed = "Chin", NAMES.index("Chin"), True
    bpy.ops.mien.retarget()
    own.shapes["jaw"].gain, own.shapes["lip"].mute = 0.8, True
    bpy.ops.mien.match_shapes()
    head.mien_shape_maps.maps[0].links[1].amount = 0.5
    bpy.ops.mien.retarget()
    bpy.ops.mien.add_example()


def main():
    mien_blender.register()
    bpy.ops.wm.read_homefile(use_empty=True)
    context, head = bpy.context, activate(shaped("Head", small_rig()))
    work_on_markers(context)
    train_a_style(context)
    set_up_the_character(context, activate(head))
    expected = {"retargeted": performance(head)}
    context.scene.frame_set(21)
    bpy.ops.mien.touch_up(vertex=NAMES.index("Corner_L"), offset=(0.002, 0.002, 0.003))
    expected |= {"touched": performance(head), "properties": mien_properties()}
    (HERE / "scene_v1.json").write_text(json.dumps(expected, separators=(",", ":")))
    saved = Path(tempfile.gettempdir(), "scene_v1.blend")  # a .blend records where it was saved
    bpy.ops.wm.save_as_mainfile(filepath=str(saved), compress=True)
    shutil.move(saved, HERE / saved.name)


if __name__ == "__main__":
    main()
    os._exit(0)
