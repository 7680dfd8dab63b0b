"""A rendered contact sheet of the sample scene."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Context

from mien.arrays import Array
from mien.storage import replacing

from ..samples import sample_scene
from ..take import shoot, takes

_SIZE = (480, 320)
_BACKGROUND = (0.035, 0.04, 0.05)


def set_camera(context: Context) -> None:
    """Frame the characters from the front, lit as the viewport lights them."""
    scene = context.scene
    for take_object in shoot.every(scene):
        take_object.hide_set(True)
    centre, size = sample_scene.extent(context)
    takes.show_only(context, scene.mien.take)
    lens = bpy.data.cameras.new("Camera")
    lens.type = "ORTHO"
    lens.ortho_scale = 1.1 * max(size.x, size.z * _SIZE[0] / _SIZE[1])
    scene.camera = bpy.data.objects.new("Camera", lens)
    scene.camera.location = (centre.x, centre.y - 1, centre.z)
    scene.camera.rotation_euler = (np.pi / 2, 0, 0)
    scene.collection.objects.link(scene.camera)
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = _BACKGROUND
    scene.render.engine = "BLENDER_WORKBENCH"  # type: ignore[assignment]
    scene.render.resolution_x, scene.render.resolution_y = _SIZE
    scene.view_settings.view_transform = "Standard"  # type: ignore[assignment]
    scene.view_settings.exposure = 0.7


def contact_sheet(context: Context, frames: list[list[int]], path: Path) -> None:
    """Render rows of frames into one PNG."""
    # An image's rows of pixels run from the bottom up.
    pixels = np.vstack([np.hstack([render(context, frame) for frame in row]) for row in reversed(frames)])
    sheet = bpy.data.images.new("Preview", pixels.shape[1], pixels.shape[0])
    sheet.pixels.foreach_set(pixels.ravel())
    with replacing(path) as scratch:
        sheet.save(filepath=str(scratch.resolve()))
    bpy.data.images.remove(sheet)


def render(context: Context, frame: int) -> Array:
    context.scene.frame_set(frame)
    bpy.ops.render.render()
    with tempfile.TemporaryDirectory() as folder:
        bpy.data.images["Render Result"].save_render(f"{folder}/frame.png")
        image = bpy.data.images.load(f"{folder}/frame.png")
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels
