"""These tests run in real Blender: the `bpy` wheel, with the add-on registered from the checkout."""

import bpy
import pytest

import mien_blender
from tests.blender.support import import_weights


@pytest.fixture(scope="session", autouse=True)
def add_on():
    mien_blender.register()
    yield
    mien_blender.unregister()


@pytest.fixture(autouse=True)
def empty_file(add_on):
    bpy.ops.wm.read_homefile(use_empty=True)


@pytest.fixture
def human():
    """The sample head, active, with the marker take `hello` imported. Nothing turns it."""
    bpy.ops.mien.load_sample()
    head = bpy.context.view_layer.objects.active
    head.mien_character.turns = None
    return head


@pytest.fixture
def stage(human):
    """A scene of 250 frames at 24 fps, with the human and no take."""
    bpy.context.scene.render.fps = 24
    bpy.context.scene.frame_end = bpy.context.scene.mien.frame_end = 250
    bpy.ops.mien.remove_take()
    return bpy.context.scene


@pytest.fixture
def line(tmp_path):
    def add(name, start, rotations=None, **channels):
        take = import_weights(tmp_path, name, 24, rotations, **channels)
        take.mien_shoot.start = start
        bpy.ops.mien.add_line()
        return take

    return add
