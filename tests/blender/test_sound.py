"""Sound as a take, and on the timeline."""

from itertools import pairwise

import bpy
import numpy as np
import pytest

import mien
from mien_blender.blend import versions
from mien_blender.take import sound, takes
from mien_samples import sample_path
from tests.blender.support import played, reopen

pytestmark = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")

LINE = str(sample_path("speech_line.wav"))


def strips():
    return versions.sound_strips(bpy.context.scene)


def heard():
    """The name and the first frame of each strip that plays. No two of them overlap."""
    spans = sorted((*versions.strip_frames(each)[1:], each.name) for each in strips() if not each.mute)
    assert all(before[1] <= after[0] for before, after in pairwise(spans))
    return [(name, first) for first, _, name in spans]


def import_line(name):
    return takes.add(bpy.context, mien.read_take(LINE), name)


@pytest.mark.parametrize("kept", [1.0, 0.6])
def test_blender_decodes_other_formats_even_when_cut_off(tmp_path, kept):
    import aud

    path = tmp_path / "line.flac"
    aud.Sound(LINE).write(
        str(path), 16000, aud.CHANNELS_MONO, aud.FORMAT_S16, aud.CONTAINER_FLAC, aud.CODEC_FLAC
    )
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    bpy.ops.mien.import_take(filepath=str(path))
    take = takes.read(bpy.context.scene.mien.take)
    assert take.duration == pytest.approx(
        kept * mien.read_take(LINE).duration, rel=0.25 if kept < 1 else 0.02
    )


def test_an_imported_sound_is_on_the_timeline_at_once_synced_and_packed(human, tmp_path):
    bpy.context.scene.frame_start = 10
    bpy.ops.mien.import_take(filepath=LINE)
    assert heard() == [("speech_line", 10)]
    assert bpy.context.scene.sync_mode == "AUDIO_SYNC"
    bpy.ops.mien.retarget()
    bpy.ops.mien.retarget()
    reopen(tmp_path)
    (strip,) = versions.sound_strips(bpy.context.scene)
    assert versions.strip_frames(strip)[1] == 10
    samples = sound.from_strip(bpy.context.scene, strip).samples
    np.testing.assert_allclose(samples[:20000], mien.read_take(LINE).samples[:20000], atol=1e-4)


def test_the_lips_keep_in_step_with_a_strip_wherever_it_lies(human):
    bpy.ops.mien.import_take(filepath=LINE)
    bpy.ops.mien.retarget()
    from_the_file = played(human, "jawOpen", range(1, 80))
    versions.strips(bpy.context.scene).new_sound("Later", LINE, 3, 201)
    bpy.context.scene.sequence_editor.active_strip = versions.strips(bpy.context.scene)["Later"]
    bpy.ops.mien.take_from_strip()
    bpy.ops.mien.retarget()
    assert from_the_file.max() > 0.2
    np.testing.assert_allclose(played(human, "jawOpen", range(201, 280)), from_the_file, atol=0.03)
    assert len(versions.sound_strips(bpy.context.scene)) == 2


def test_only_the_chosen_line_is_heard(human, tmp_path):
    import_line("first")
    import_line("second")
    assert heard() == [("second", 1)]
    reopen(tmp_path)
    bpy.context.scene.mien.take = bpy.data.objects["first"]
    assert heard() == [("first", 1)]
    bpy.ops.mien.remove_take()
    assert heard() == [("second", 1)]


def test_a_new_line_makes_way_for_one_that_the_artist_placed(human):
    import_line("first")
    versions.move_strip(strips()[0], 20)
    end = versions.strip_frames(strips()[0])[2]
    import_line("second")
    bpy.ops.mien.retarget()
    assert heard() == [("first", 20), ("second", end)]
    assert played(human, "jawOpen", range(1, end)).max() < 1e-4
    assert played(human, "jawOpen", range(end, end + 40)).max() > 0.2


def test_lines_laid_end_to_end_take_their_sound_along(human):
    bpy.ops.mien.remove_take()
    import_line("first")
    import_line("second")
    bpy.ops.mien.retarget_all(as_strips=True)
    (track,) = human.data.shape_keys.animation_data.nla_tracks
    assert heard() == list(zip(("first", "second"), (each.frame_start for each in track.strips), strict=True))


def test_a_long_sound_is_kept_small_and_played_from_its_own_file(tmp_path):
    path, rate = tmp_path / "reading.wav", 22_050
    mien.write_take(mien.AudioTake(np.resize(mien.read_take(LINE).samples, 301 * rate), rate=rate), path)
    import_line("short")
    bpy.ops.mien.import_take(filepath=str(path))
    take = takes.read(bpy.context.scene.mien.take)
    assert (take.rate, take.duration) == (16_000, pytest.approx(301))
    assert heard() == [("reading", 1)]
    (strip,) = (each for each in strips() if not each.mute)
    assert strip.sound.packed_file is None
    assert bpy.path.abspath(strip.sound.filepath) == str(path)
