"""Blender before Mien is used, and where it is not installed."""

import tomllib

import bpy
import numpy as np

import mien
from tests.blender.support import import_weights
from tests.support import ROOT, in_a_new_blender


def test_enabling_imports_neither_numpy_nor_scipy_and_disabling_undoes_it():
    script = """
before = set(sys.modules)
import mien_blender
for _ in range(2):
    mien_blender.register()
    mien_blender.unregister()
print(sorted({"numpy", "scipy"} & (set(sys.modules) - before)), [n for n in dir(bpy.types) if "MIEN" in n])
"""
    assert in_a_new_blender(script) == "[] []"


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
    assert manifest["version"] == project["version"] == mien.__version__
