"""Blender before Mien is used, and where it is not installed."""

import tomllib

import bpy
import numpy as np

import mien
import mien_blender
from tests.blender.support import import_weights
from tests.support import ROOT, in_a_new_blender


def test_enabling_loads_nothing_that_can_wait():
    """Blender may have some of these loaded already, so they are made impossible to import."""
    slow = ["numpy", "scipy", "argparse"]
    script = f"""
sys.modules.update(dict.fromkeys({slow}))
import mien_blender
mien_blender.register()
print(*sys.modules)
"""
    assert "mien_blender.touchup.tool" in in_a_new_blender(script).split()


ADDED = """
import mien_blender
from mien_blender import touchup

def added():
    hooks = (getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers))
    functions = [each for hook in hooks if isinstance(hook, list) for each in hook]
    functions += bpy.types.TOPBAR_MT_file_import._dyn_ui_initialize()
    names = [*dir(bpy.types), *dir(bpy.context.scene), *dir(bpy.context.object)]
    return sum("mien" in name.lower() for name in names + [each.__module__ for each in functions])
"""


def test_disabling_takes_away_all_that_enabling_added():
    script = """
for _ in range(2):
    mien_blender.register()
    enabled = added()
    mien_blender.unregister()
print(enabled > 100, added())
"""
    assert in_a_new_blender(ADDED + script) == "True 0"


def test_an_enabling_that_fails_leaves_nothing_and_can_be_tried_again():
    script = """
bpy.utils.register_class(touchup.CLASSES[0])  # so that the last feature cannot be
before = added()
try:
    mien_blender.register()
except ValueError:
    left = added() - before
bpy.utils.unregister_class(touchup.CLASSES[0])
mien_blender.register()
print(left, bpy.ops.mien.import_take.poll())
"""
    assert in_a_new_blender(ADDED + script) == "0 True"


def test_a_file_plays_where_mien_is_not_installed(human, tmp_path):
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 11))
    bpy.ops.mien.retarget()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    script = f"""
bpy.ops.wm.open_mainfile(filepath={str(tmp_path / "shot.blend")!r})
bpy.context.scene.frame_set(6)
print(bpy.data.objects["Human"].data.shape_keys.key_blocks["jawOpen"].value)
"""
    assert in_a_new_blender(script) == "0.5"


def test_the_versions_agree():
    manifest = tomllib.loads((ROOT / "blender_addon/mien_blender/blender_manifest.toml").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert manifest["version"] == project["version"] == mien.__version__ == mien_blender._CORE_VERSION
