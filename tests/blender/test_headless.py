"""`mien-blender`, and files for other programs."""

import os
import pkgutil
import signal
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

import mien
from mien.clips.gltf import Glb
from mien.prepare.resample import resample_weights
from mien_blender.headless import command as headless
from mien_blender.headless import documents
from mien_blender.rig import faces
from mien_blender.rig.characters import Character
from mien_samples import sample_path
from tests.blender.support import import_weights, played

WAVE = 0.5 + 0.4 * np.sin(np.arange(48) / 4)


@pytest.fixture
def shoot(human, tmp_path):
    """A folder with a character at 24 frames a second, and the take `acting.csv`."""
    bpy.context.scene.render.fps = 24
    import_weights(tmp_path, rate=24, jawOpen=WAVE)
    for _ in range(2):
        bpy.ops.mien.remove_take()
    bpy.context.scene.frame_end = 20
    documents.save(tmp_path / "character.blend")
    return tmp_path


@pytest.mark.parametrize(("source", "ending"), [(".blend", ".blend"), (".fbx", ".gltf")])
def test_the_animation_survives_export_and_import(shoot, source, ending):
    if source == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(shoot / "character.fbx"), bake_anim=False)
    out = shoot / f"out{ending}"
    assert (
        headless.run(["retarget", str(shoot / f"character{source}"), str(shoot / "acting.csv"), str(out)])
        == 0
    )
    documents.load(out)
    for name in ("Human", "Human Lower Teeth"):
        mesh = next(each for each in bpy.data.objects if each.data == bpy.data.meshes[name])
        first = int(mesh.data.shape_keys.animation_data.action.frame_range[0])
        np.testing.assert_allclose(played(mesh, "jawOpen", first + np.arange(48)), WAVE, atol=2e-3)
    assert ("acting" in bpy.data.objects) == (ending == ".blend")


def test_several_takes_share_a_file_and_are_exported_from_it_later(shoot, monkeypatch, capsys):
    monkeypatch.chdir(shoot)
    (shoot / "again.csv").write_bytes((shoot / "acting.csv").read_bytes())
    assert (
        headless.run(["retarget", "character.blend", "acting.csv", "absent.csv", "again.csv", "both.blend"])
        == 1
    )
    assert headless.run(["export", "both.blend", "both.glb"]) == 0
    clips = Glb((shoot / "both.glb").read_bytes()).document["animations"]
    assert [each["name"] for each in clips] == ["acting", "again"]
    assert headless.run(["export", "character.blend", "none.glb"]) == 1
    assert "etarget a take to Human first" in capsys.readouterr().err


def test_one_bad_take_does_not_stop_the_shoot(shoot):
    (shoot / "broken.c3d").write_bytes(b"nothing")
    command = [Path(sys.executable).with_name("mien-blender"), "retarget", "character.blend"]
    (shoot / "顎.csv").write_bytes((shoot / "acting.csv").read_bytes())
    takes = ["broken.c3d", "顎.csv", "acting.csv", "absent.wav"]
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [*command, *takes, "{take}.blend"], cwd=shoot, env=western, capture_output=True, text=True
    )
    assert done.returncode == 1
    first, second = done.stderr.splitlines()
    assert "broken.c3d" in first and "absent.wav" in second
    assert sorted(path.name for path in shoot.glob("*.blend*")) == [
        "acting.blend",
        "character.blend",
        "顎.blend",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("character.blend acting.csv character.blend", "never overwritten"),
        ("character.blend acting.csv CHARACTER.blend", "never overwritten"),
        ("character.blend junk.fbx {take}.fbx", "never overwritten"),
        ("character.blend acting.csv Acting.csv out{take}.glb", "names of their own"),
        ("character.blend acting.csv out.obj", "must end in"),
        ("absent.blend acting.csv out.blend", "absent.blend: No such file"),
        ("junk.blend acting.csv out.blend", "junk.blend: Blender cannot open"),
        ("junk.glb acting.csv out.blend", "junk.glb: Blender cannot open"),
        ("junk.fbx acting.csv out.blend", "junk.fbx: Blender cannot open"),
        ("character.blend acting.csv nowhere/out.blend", "No such file"),
        ("character.blend acting.csv out.blend --object Nobody", "no object called Nobody"),
        ("character.blend acting.csv out.blend --model junk.glb", "junk.glb"),
    ],
)
def test_bad_input_gets_one_line(shoot, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(shoot)
    for ending in documents.ENDINGS:
        (shoot / f"junk{ending}").write_bytes(bytes(range(200)))
    assert headless.run(["retarget", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(shoot.glob("out*"))


def test_lip_sync_takes_the_flags_that_mien_retarget_has(shoot, capsys):
    line = sample_path("speech_line.wav")
    (shoot / "speech_line.txt").write_text("a big brown zzqx")
    flags = ["--size", "1.5", "--crispness", "0.9", "--brows", "--transcript", str(shoot / "{take}.txt")]
    files = [shoot / "character.blend", line, shoot / "acting.csv", shoot / "{take}.blend"]
    assert headless.run(["retarget", *map(str, files), *flags, "--nods"]) == 0
    assert "acting.csv: the transcript and lip-sync's other choices were not used" in capsys.readouterr().out
    documents.load(shoot / "speech_line.blend")
    head = bpy.data.objects["Human"]
    assert "zzqx" in bpy.context.scene.mien.notes and bpy.context.scene.mien_lip_sync.nods
    way = mien.LipSync(transcript="a big brown zzqx", size=1.5, crispness=0.9, brows=True)
    rig = faces.read(Character(bpy.context, head)).rig
    wanted = mien.retarget_take(mien.read_take(line), rig, settings=mien.Settings(lip_sync=way)).take
    wanted = resample_weights(wanted, 24)
    for shape in ("jawOpen", "browInnerUp"):
        got = played(head, shape, 1 + np.arange(wanted.frames))
        np.testing.assert_allclose(got, wanted.columns((shape,))[:, 0], atol=1e-3)
    assert headless.run(["retarget", *map(str, files), "--size", "3"]) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "moment", ["mien_blender.take.takes.store", "mien_blender.headless.documents._save_copy"]
)
def test_a_signal_stops_the_whole_batch_and_leaves_no_scratch_file(shoot, monkeypatch, number, moment):
    work = pkgutil.resolve_name(moment)

    def interrupted(*arguments):
        work(*arguments)
        signal.raise_signal(number)

    monkeypatch.setattr(moment, interrupted)
    (shoot / "second.csv").write_bytes((shoot / "acting.csv").read_bytes())
    before = set(shoot.iterdir())
    words = [shoot / name for name in ("character.blend", "acting.csv", "second.csv", "{take}.blend")]
    assert headless.run(["retarget", *map(str, words)]) == 128 + number
    assert set(shoot.iterdir()) == before
