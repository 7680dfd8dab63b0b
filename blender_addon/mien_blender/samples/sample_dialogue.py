"""The Dialogue sample: two characters with three lines each, made by the steps that an artist would take."""

from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Object

import mien
from mien_samples import sample_path

from ..take import takes
from . import sample_scene

_LAST_FRAME = 530


class _Line(NamedTuple):
    """Its `words` lie between these `seconds` of the sample's speech."""

    speaker: str
    start: int
    seconds: tuple[float, float]
    words: str


_LINES = (
    _Line("human", 15, (0.3, 2.9), "five people saw my blue boat"),
    _Line("creature", 100, (5.75, 8.45), "how many moon maps are left"),
    _Line("human", 190, (3.0, 5.65), "we walk home very slowly"),
    _Line("creature", 262, (11.4, 13.45), "who made all of my food"),
    _Line("human", 350, (16.1, 18.2), "a warm smile will help"),
    _Line("creature", 425, (8.45, 11.0), "please keep your best hat safe"),
)
_STANDING = {"human": (0.17, -25), "creature": (-0.17, 25)}  # across, and degrees toward the other


def build(context: Context) -> None:
    """Fill the scene, unless it has been filled before."""
    if context.scene.objects:
        return
    scene = context.scene
    ops = bpy.ops.mien
    scene.frame_end = _LAST_FRAME
    heads = {name: sample_scene.select_character(context, name) for name in _STANDING}
    for name, (across, degrees) in _STANDING.items():
        heads[name].location = across, 0, 0
        heads[name].rotation_euler.z = np.radians(degrees)
    scene.camera = _camera(context)
    speech = mien.read_take(sample_path("speech_train.wav"))
    assert isinstance(speech, mien.AudioTake)
    for line in _LINES:
        first, last = (round(seconds * speech.rate) for seconds in line.seconds)
        sample_scene.select_character(context, line.speaker)
        name = " ".join(line.words.split()[:3])
        take_object = takes.add(context, mien.AudioTake(speech.samples[first:last], rate=speech.rate), name)
        take_object.mien_line.words = line.words
        take_object.mien_shoot.start = line.start
        ops.add_line()
    ops.add_expression(name="angry", start=250, end=345)
    sample_scene.select_character(context, "human")
    ops.look_at(target=heads["creature"].name, start=270, end=345, head=0.4)


def _camera(context: Context) -> Object:
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.location = 0, -1.1, 0
    camera.rotation_euler.x = np.pi / 2
    camera.data.display_size = 0.05
    context.scene.collection.objects.link(camera)
    return camera
