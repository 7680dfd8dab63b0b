"""Render drags.png: three samples at rest, then a smile, a frown, a raised brow, a glance and shut lips.

Each is one free drag from the front, of a length that goes by the size of the face. The lips that are shut
start apart. `python docs/images/make_drags.py SHEET.png A.blend B.blend` draws other characters instead.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

import mien_blender
from mien import WeightTake
from mien.arrays import Array
from mien.face.analysis import analyse_rig
from mien.face.geometry.skin import find_skin
from mien.face.names.vocabulary import ARKIT_NAMES
from mien.transfer.shape_map import apply_map, map_shapes
from mien_blender.result import editing
from mien_blender.result.effectors import Effector
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from mien_blender.samples import sample_scene
from mien_blender.touchup import picking
from mien_blender.touchup.drag import Drag

context: Any = bpy.context

SAMPLES = ("human", "creature", "anime")
PIXELS = 240
FRONT = Vector((0, 1, 0))
PARTED = 0.25  # of an open jaw


class Sitter:
    def __init__(self, head: Any) -> None:
        self.head = context.view_layer.objects.active = head
        self.face = faces.read(Character(context, head))
        self.rig = self.face.rig
        self.skin = find_skin(self.rig).vertices
        lids = analyse_rig(self.rig).eyes
        assert lids is not None
        distances = np.linalg.norm(self.rig.neutral[self.skin, None] - lids, axis=2)
        self.lids = [self.place(vertex) for vertex in self.skin[distances.argmin(0)]]
        self.size = (self.lids[0] - self.lids[1]).length
        self.left = self.skin[self.rig.neutral[self.skin, 0] > lids[:, 0].mean()]

    def acting(self, channel: str, amount: float = 1.0) -> WeightTake:
        take = WeightTake(ARKIT_NAMES, np.tile(amount * (np.array(ARKIT_NAMES) == channel), (30, 1)), rate=24)
        return apply_map(map_shapes(ARKIT_NAMES, self.rig), take, self.rig)

    def moves(self, channel: str) -> Array:
        return self.rig.pose(self.acting(channel).columns(self.rig.names)[0]) - self.rig.neutral

    def effector(self, vertex: int) -> Effector:
        mesh, own = self.face.mesh_vertex(int(vertex))
        return Effector(mesh=mesh, vertex=own)

    def place(self, vertex: int) -> Vector:
        effector = self.effector(vertex)
        return Vector(faces.posed(context, effector.mesh_object(context, self.head))[effector.vertex])

    def pull(self, point: int | Effector, across: float, up: float, mirror: bool = False) -> None:
        context.scene.mien_touch_tool.mirror = mirror
        drag = Drag(context, self.head, point if isinstance(point, Effector) else self.effector(point))
        drag.update(self.size * Vector((across, 0, up)), FRONT)
        drag.finish()

    def highest(self, moves: Array) -> int:
        return int(self.left[moves[self.left, 2].argmax()])

    def pull_corners(self, across: float, up: float) -> None:
        """Pull by shares of half of the mouth's width."""
        corner = self.highest(self.moves("mouthSmileLeft") - self.moves("mouthFrownLeft"))
        half = (self.place(corner).x - (self.lids[0].x + self.lids[1].x) / 2) / self.size
        self.pull(corner, half * across, half * up, mirror=True)

    def smile(self) -> None:
        self.pull_corners(0.17, 0.19)

    def frown(self) -> None:
        self.pull_corners(0, -0.22)

    def raised_brow(self) -> None:
        self.pull(self.highest(self.moves("browOuterUpLeft")), 0, 0.1)

    def shut_lips(self) -> None:
        drops = -self.moves("jawOpen")[self.skin, 2]
        places = self.rig.neutral[self.skin]
        off_centre = np.abs(places[:, 0] - np.average(places[:, 0], weights=np.abs(drops)))
        lip = self.skin[np.argmax(np.where(drops > drops.max() / 2, places[:, 2] - off_centre, -np.inf))]
        shut = self.place(lip)
        editing.play_weights(Character(context, self.head), self.acting("jawOpen", PARTED), "Parted", 1)
        context.scene.frame_set(1)
        self.pull(lip, 0, (shut - self.place(lip)).z / self.size)

    def glance(self) -> None:
        for down in np.arange(0.02, 0.4, 0.02):
            hit = picking.along_ray(context, self.lids[0] - self.size * Vector((0, 3, down)), FRONT)
            drag = hit and Drag(context, self.head, hit.effector)
            if drag and drag.subject.is_iris(drag.effector):
                return self.pull(drag.effector, 0.08, 0.01)
        raise RuntimeError(f"no iris was found on {self.head.name}")

    def picture(self, folder: str) -> Array:
        scene = context.scene
        scene.camera = camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(camera)
        towards = Vector((0.15, -1, 0)).normalized()
        camera.location = sum(self.lids, Vector((0, 0, -0.9 * self.size))) / 2 + 8 * self.size * towards
        camera.rotation_euler = towards.to_track_quat("Z", "Y").to_euler()
        lens: Any = camera.data
        lens.type, lens.ortho_scale, lens.clip_start = "ORTHO", 2.7 * self.size, self.size
        scene.render.engine = "BLENDER_WORKBENCH"
        scene.display.shading.color_type = "TEXTURE"
        scene.render.resolution_x = scene.render.resolution_y = PIXELS
        scene.render.resolution_percentage = 100
        scene.render.filepath = f"{folder}/face.png"
        scene.frame_set(1)
        bpy.ops.render.render(write_still=True)
        image: Any = bpy.data.images.load(scene.render.filepath)
        return np.reshape(image.pixels[:], (PIXELS, PIXELS, 4))


def seated(source: str) -> Sitter:
    if source in SAMPLES:
        bpy.ops.wm.read_homefile(use_empty=True)
        return Sitter(sample_scene.select_character(context, source))
    bpy.ops.wm.open_mainfile(filepath=source)
    context.scene.frame_set(1)
    return Sitter(Character.likeliest(context).head)


def row(source: str, folder: str) -> Array:
    sitter = seated(source)
    pictures = [sitter.picture(folder)]
    for drag in (sitter.smile, sitter.frown, sitter.raised_brow, sitter.glance, sitter.shut_lips):
        drag()
        pictures.append(sitter.picture(folder))
        bpy.ops.mien.clear_pins()
    return np.hstack(pictures)


def main(path: str = str(Path(__file__).with_name("drags.png")), *sources: str) -> None:
    mien_blender.register()
    with tempfile.TemporaryDirectory() as folder:
        pixels = np.vstack([row(source, folder) for source in reversed(sources or SAMPLES)])
    sheet: Any = bpy.data.images.new("Sheet", pixels.shape[1], pixels.shape[0])
    sheet.pixels = pixels.ravel()
    sheet.save(filepath=path)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # bpy can hang in its own exit handlers
