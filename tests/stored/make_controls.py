"""How controls_v1.blend was made, in Blender 4.2. That file is never made again."""

import os
import shutil
import tempfile
from pathlib import Path

import bpy
import numpy as np

import mien
import mien_blender
from mien_blender import scene

mien_blender.register()
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.object.empty_add()
board = bpy.context.object
board.name, board["smile"], board["sneer"] = "Board", 0.0, 0.0
bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2, size=0.1)
head = bpy.context.object
head.name = "Head"
head.shape_key_add(name="Basis")
for vertex, (shape, control) in enumerate((("mouthSmileLeft", "smile"), ("noseSneerLeft", "sneer"))):
    block = head.shape_key_add(name=shape, from_mix=False)
    block.points[vertex].co.z = 0.01
    driver = block.driver_add("value").driver
    driver.type, target = "SUM", driver.variables.new().targets[0]
    target.id, target.data_path = board, f'["{control}"]'
bpy.ops.mien.find_controls()
head.mien_controls.controls["Board: sneer"].use = False
bpy.ops.mien.find_controls()
board["smile"] = 0.5
bpy.ops.mien.new_pose(pose="Smirk")
scene.faces.read(bpy.context, head)
take = mien.WeightTake(("mouthSmileLeft",), np.array([[0.0], [1.0]]), rate=24)
scene.keyframes.write(bpy.context, head, take, "Smile", 1)
with tempfile.TemporaryDirectory() as folder:  # a .blend remembers where it was saved
    bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/controls_v1.blend", compress=True)
    shutil.copy(bpy.data.filepath, Path(__file__).parent)
os._exit(0)
