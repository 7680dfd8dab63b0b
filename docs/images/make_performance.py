"""Renders performance.webp: the sample markers, and the three sample heads after one Retarget each."""

import os
from pathlib import Path

import bpy
import numpy as np
from PIL import Image, ImageDraw

import mien
import mien_blender
from mien_blender.headless import preview
from mien_samples import sample_path

MARKERS_WIDTH, HEADS_WIDTH, HEIGHT = 200, 760, 290
FRAMES = range(9, 229, 2)  # at 30 a second


def draw_markers(take: mien.MarkerTake, frame: int, background: tuple[int, ...]) -> Image.Image:
    """Draw the markers from the front, large and then reduced to smooth the dots."""
    picture = Image.new("RGB", (4 * MARKERS_WIDTH, 4 * HEIGHT), background)
    points = take.points[round((frame - 1) / 30 * take.rate)] - take.points.mean((0, 1))
    for x, y in points[:, :2] * (4000, -4000) + np.divide(picture.size, 2):
        ImageDraw.Draw(picture).circle((x, y), 11, (110, 225, 130))
    return picture.reduce(4)


mien_blender.register()
bpy.ops.wm.read_homefile(use_empty=True)
for sample in ("ANIME", "CREATURE", "HUMAN"):
    bpy.ops.mien.load_sample(sample=sample)
    bpy.ops.mien.retarget()
preview.set_camera(bpy.context)
bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y = HEADS_WIDTH, HEIGHT
bpy.context.scene.display.render_aa = "FXAA"

take, pictures = mien.read_take(sample_path("hello.c3d")), []
for frame in FRAMES:
    heads = Image.fromarray((255 * preview.render(bpy.context, frame)[::-1, :, :3]).round().astype("u1"))
    picture = Image.new("RGB", (MARKERS_WIDTH + HEADS_WIDTH, HEIGHT))
    picture.paste(draw_markers(take, frame, heads.getpixel((0, 0))))
    picture.paste(heads, (MARKERS_WIDTH, 0))
    pictures.append(picture)
out = Path(__file__).with_name("performance.webp")
pictures[0].save(out, save_all=True, append_images=pictures[1:], duration=67, loop=0, quality=40)
os._exit(0)  # bpy can hang in its own exit handlers
