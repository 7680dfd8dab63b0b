"""The built zip and wheel, installed as a user would, away from the checkout."""

import io
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import mien
from mien_samples import sample_path
from tests.support import ROOT

PLATFORM = {"linux": "linux_x64", "win32": "windows_x64"}.get(sys.platform, "macos_arm64")
ARCHIVE = ROOT / "dist" / f"mien-{mien.__version__}-{PLATFORM}.zip"

USE_THE_ZIP = """
import importlib.util, os, sys
sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
import bpy
assert not any(map(importlib.util.find_spec, ("scipy", "mien", "pocketsphinx")))
# What an update finds, in a Blender that has been running an earlier release.
for name in ("mien", "mien.endings", "mien_samples"):
    sys.modules[name] = type(sys)(name)
sys.modules["mien"].__version__ = "1.0.0"
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
assert "scipy" not in sys.modules
bpy.ops.mien.load_sample()
bpy.ops.mien.retarget()
jaw = []
for frame in range(1, 200):
    bpy.context.scene.frame_set(frame)
    jaw.append(bpy.data.objects["Human"].data.shape_keys.key_blocks["jawOpen"].value)
assert min(jaw) < 0.05 and max(jaw) > 0.3

bpy.ops.mien.import_take(filepath=sys.argv[3])
bpy.context.scene.mien.take.mien_line.words = "Hello, Zorblat."
assert bpy.ops.mien.retarget() == {"FINISHED"}
assert "zorblat" in bpy.context.scene.mien.notes

import functools, mien
from bl_ext.user_default.mien import jobs
take = mien.read_take(sys.argv[2])
assert jobs.start("Fill", functools.partial(mien.fill_gaps, take)).result().visible.all()
jobs.stop()
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.mien")
os._exit(0)
"""


def python_without(folder, *unwanted):
    """The command and environment of a Python that has this one's packages, less some."""
    packages = folder / "packages"
    packages.mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not any(name in entry.name.lower() for name in unwanted):
            (packages / entry.name).symlink_to(entry)
    (folder / "profile").mkdir()
    environment = {
        **os.environ,
        "PYTHONPATH": str(packages),
        "XDG_CACHE_HOME": str(folder / "cache"),
        "BLENDER_USER_RESOURCES": str(folder / "profile"),
    }
    return [sys.executable, "-S"], environment


def succeed(command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_zip_brings_all_that_it_needs(tmp_path):
    python, environment = python_without(tmp_path, "scipy", "mien", "pocketsphinx")
    takes = sample_path("raw.c3d"), sample_path("speech_line.wav")
    succeed([*python, "-c", USE_THE_ZIP, ARCHIVE, *takes], env=environment, cwd=tmp_path)
    assert not (tmp_path / "cache/mien").exists()  # so nothing was downloaded
    wheels = [Path(name).name.split("-")[0] for name in zipfile.ZipFile(ARCHIVE).namelist() if ".whl" in name]
    assert sorted(wheels) == ["charset_normalizer", "mien", "scipy", "scipy"]


@pytest.mark.parametrize(
    ("folder", "credit", "most"), [("/en-us/", "README", 10e6), ("/whisper-tiny/", "NOTICE", 12e6)]
)
def test_the_speech_models_are_small_and_have_their_licences(folder, credit, most):
    with zipfile.ZipFile(ARCHIVE) as archive:
        core = next(name for name in archive.namelist() if Path(name).name.startswith("mien-"))
        files = zipfile.ZipFile(io.BytesIO(archive.read(core))).infolist()
    sizes = {Path(file.filename).name: file.compress_size for file in files if folder in file.filename}
    assert {"LICENSE", credit} < set(sizes)
    assert sum(sizes.values()) < most


@pytest.mark.skipif(os.name == "nt", reason="pip puts the commands elsewhere")
def test_the_wheel_gives_both_commands(tmp_path):
    pip = [sys.executable, "-m", "pip"]
    succeed([*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, ROOT])
    succeed([*pip, "install", "--no-deps", "--target", tmp_path / "installed", *tmp_path.glob("*.whl")])
    python, environment = python_without(tmp_path, "mien")
    environment["PYTHONPATH"] += os.pathsep + str(tmp_path / "installed")
    where = {"env": environment, "cwd": tmp_path}
    assert "markers" in succeed([*python, "installed/bin/mien", "info", sample_path("hello.c3d")], **where)
    line = sample_path("speech_line.wav"), "line.csv", "--rig", sample_path("human.npz")
    succeed([*python, "installed/bin/mien", "retarget", *line], **where)
    assert mien.read_take(tmp_path / "line.csv").columns(("jawOpen",)).max() > 0.2
    assert not (tmp_path / "cache/mien").exists()
    metadata = next(tmp_path.glob("installed/mien-*.dist-info/METADATA")).read_text()
    assert "Requires-Dist: pocketsphinx==" in metadata
    succeed([*python, "installed/bin/mien-blender", "demo"], **where)
    assert (tmp_path / "demo/demo.blend").stat().st_size > 100_000
    assert (tmp_path / "demo/preview.png").stat().st_size > 100_000  # a blank one would pack smaller
