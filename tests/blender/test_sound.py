"""Sound as a take, and on the timeline."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender import scene
from mien_samples import sample_path
from tests.blender.support import played, reopen

pytestmark = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")

LINE = str(sample_path("speech_line.wav"))


@pytest.fixture(scope="module")
def speech_model(tmp_path_factory):
    pair = [mien.read_take(sample_path(f"speech_train.{ending}")) for ending in ("wav", "csv")]
    path = tmp_path_factory.mktemp("speech") / "voice.mien"
    mien.save_model(mien.train_model([mien.Example(*pair)], "linear"), path)
    return str(path)


@pytest.mark.parametrize("kept", [1.0, 0.6])
def test_blender_decodes_other_formats_even_when_cut_off(tmp_path, kept):
    import aud

    path = tmp_path / "line.flac"
    aud.Sound(LINE).write(
        str(path), 16000, aud.CHANNELS_MONO, aud.FORMAT_S16, aud.CONTAINER_FLAC, aud.CODEC_FLAC
    )
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    bpy.ops.mien.import_take(filepath=str(path))
    take = scene.takes.read(bpy.context.scene.mien.take)
    assert take.duration == pytest.approx(
        kept * mien.read_take(LINE).duration, rel=0.25 if kept < 1 else 0.02
    )


def test_retarget_puts_the_sound_on_the_timeline_once_and_packs_it(human, tmp_path, speech_model):
    bpy.ops.mien.import_take(filepath=LINE)
    bpy.ops.mien.load_model(filepath=speech_model)
    bpy.context.scene.frame_start = 10
    bpy.ops.mien.retarget()
    bpy.ops.mien.retarget()
    reopen(tmp_path)
    (strip,) = scene.versions.sound_strips(bpy.context.scene)
    assert scene.versions.strip_frames(strip)[1] == 10
    heard = scene.sound.from_strip(bpy.context.scene, strip).samples
    np.testing.assert_allclose(heard[:20000], mien.read_take(LINE).samples[:20000], atol=1e-4)


def test_the_lips_keep_in_step_with_a_strip_wherever_it_lies(human, speech_model):
    bpy.ops.mien.load_model(filepath=speech_model)
    bpy.ops.mien.import_take(filepath=LINE)
    bpy.ops.mien.retarget()
    from_the_file = played(human, "jawOpen", range(1, 80))
    scene.versions.strips(bpy.context.scene).new_sound("Later", LINE, 3, 201)
    bpy.context.scene.sequence_editor.active_strip = scene.versions.strips(bpy.context.scene)["Later"]
    bpy.ops.mien.take_from_strip()
    bpy.ops.mien.retarget()
    assert from_the_file.max() > 0.2
    np.testing.assert_allclose(played(human, "jawOpen", range(201, 280)), from_the_file, atol=0.03)
    assert len(scene.versions.sound_strips(bpy.context.scene)) == 2
