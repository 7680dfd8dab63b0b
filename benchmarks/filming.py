"""Pictures of a head in known poses, and a movie of them, made with Blender."""

import io
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix
from scipy.spatial.transform import Rotation

from mien import Rig, read_rig
from mien.arrays import Array, Mask
from mien.video.crop import Picture
from mien_blender.blend import versions
from mien_blender.headless import preview
from mien_samples import sample_path

from .quicktime import write_movie

_SIDE = 320
_FULL_LOOK = 25  # degrees at which the lids have followed as far as the rig's shapes take them
_NECK = (0, -0.05, -0.01)
_DISTANCE = 0.7


@dataclass(frozen=True, eq=False)
class PaintedHead:
    """`colours` is (triangles, 3). `eyes` marks the vertices of the eyeballs."""

    rig: Rig
    colours: Array
    eyes: Mask

    @classmethod
    def sample(cls) -> "PaintedHead":
        with np.load(path := sample_path("human.npz")) as file:
            return cls(
                read_rig(path), file["palette"][file["colour"]], file["part_names"][file["part"]] == "Eyes"
            )

    @classmethod
    def scanned(cls, path: Path) -> "PaintedHead":
        """Paint ICT's head, which comes with no colours: skin, brows, lashes, and irises of a real size."""
        with np.load(path) as file:
            rig = read_rig(path)
            parts = np.char.lower(file["part_names"][file["part"]])
        centres = rig.neutral[rig.triangles].mean(1)
        own = parts[rig.triangles[:, 0]]
        left_eye = rig.neutral[(parts == "eyes") & (rig.neutral[:, 0] > 0)]
        across, back, up = (np.column_stack([np.abs(centres[:, 0]), centres[:, 1:]]) - left_eye.mean(0)).T
        colours = np.where((own == "head")[:, None], [0.62, 0.38, 0.28], 0.9)
        brows = (np.hypot(across / 0.024, (up - 0.02) / 0.005) < 1) & (back < 0.02)
        irises = (own == "eyes") & (np.hypot(across, up) < 0.006)
        colours[brows | irises | (own == "lashes")] = 0.06, 0.03, 0.02
        return cls(rig, colours, parts == "eyes")

    def looking(self, gaze: Array, weights: Array) -> Array:
        """Return the vertices, with the eyeballs turned so many degrees about X and Z. The lids go along."""
        way = "eyeLookDown" if gaze[0] > 0 else "eyeLookUp"
        rig = self.rig
        vertices = rig.pose(weights + np.char.startswith(rig.names, way) * abs(gaze[0]) / _FULL_LOOK)
        turn = Rotation.from_rotvec([gaze[0], 0, gaze[1]], degrees=True)
        for ball in (self.eyes & (side * rig.neutral[:, 0] > 0) for side in (1, -1)):
            least = rig.neutral[ball].min(0)
            most = rig.neutral[ball].max(0)
            centre = (least + most) / 2
            centre[1] = most[1] - (most[0] - least[0]) / 2  # the cornea stands out in front
            vertices[ball] = turn.apply(rig.neutral[ball] - centre) + centre
        return vertices


def render_head(head: PaintedHead, turns: Array, gazes: Array, weights: Array | None = None) -> list[Picture]:
    """Render (poses, 3) rotation vectors of the head and (poses, 2) gazes, in degrees and a rig's axes."""
    weights = np.zeros((len(turns), len(head.rig.names))) if weights is None else weights
    shot: Any = _empty_scene(_SIDE, _SIDE)
    mesh: Any = bpy.data.meshes.new("Head")
    mesh.from_pydata(head.rig.neutral, [], head.rig.triangles.tolist(), shade_flat=False)
    paint = mesh.color_attributes.new("Paint", "FLOAT_COLOR", "CORNER")
    paint.data.foreach_set(
        "color", np.pad(head.colours, [(0, 0), (0, 1)], constant_values=1).repeat(3, 0).ravel()
    )
    mesh.color_attributes.active_color_index = 0
    shot.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    for each in (shot.camera, bpy.data.objects.new("Head", mesh)):
        shot.collection.objects.link(each)
    shot.camera.data.lens = 70
    shot.render.engine = "BLENDER_WORKBENCH"
    shot.display.render_aa = "FXAA"
    shot.view_settings.exposure = 0.7
    shot.display.shading.color_type = "VERTEX"
    in_front = Matrix.Translation((0, -_DISTANCE, 0)) @ Matrix.Rotation(np.pi / 2, 4, "X")
    pictures = []
    for turn, gaze, pose in zip(turns, gazes, weights, strict=True):
        around = Matrix(Rotation.from_rotvec(-turn, degrees=True).as_matrix().tolist()).to_4x4()
        shot.camera.matrix_world = Matrix.Translation(_NECK) @ around @ in_front
        mesh.vertices.foreach_set("co", head.looking(gaze, pose).ravel())
        mesh.update()
        with _quietly():
            pictures.append((255 * preview.render(bpy.context, 1)[::-1, :, :3]).astype(np.uint8))
    return pictures


def write_h264(path: Path, pictures: Sequence[Picture], width: int, height: int) -> Path:
    """Write the pictures, scaled to fit, at 25 a second."""
    shot: Any = _empty_scene(width, height)
    shot.render.fps = 25
    shot.frame_end = len(pictures)
    shot.render.filepath = str(path)
    if hasattr(shot.render.image_settings, "media_type"):
        shot.render.image_settings.media_type = "VIDEO"
    shot.render.image_settings.file_format = "FFMPEG"
    shot.render.ffmpeg.format = "MPEG4"
    shot.render.ffmpeg.codec = "H264"
    shot.render.ffmpeg.ffmpeg_preset = "REALTIME"
    source = write_movie(path.with_suffix(".mov"), pictures)
    versions.strips(shot).new_movie("Source", str(source), 1, 1, fit_method="FIT")
    with _quietly():
        bpy.ops.render.render(animation=True)
    return path


def _empty_scene(width: int, height: int) -> bpy.types.Scene:
    bpy.ops.wm.read_homefile(use_empty=True)
    shot: Any = bpy.context.scene
    shot.render.resolution_x = width
    shot.render.resolution_y = height
    shot.view_settings.view_transform = "Standard"
    return shot


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence Blender, which tells of every frame on standard output, where the table goes."""
    sys.stdout.flush()
    kept = os.dup(1)
    with tempfile.TemporaryFile() as sink, redirect_stdout(io.StringIO()):
        os.dup2(sink.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)
