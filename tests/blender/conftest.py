"""These tests run in real Blender: the `bpy` wheel, with the add-on registered from the checkout."""

import bpy
import pytest

import mien_blender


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
