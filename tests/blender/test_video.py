"""A video as a take, with a toy tracker whose face is a red square, and movies that the tests write."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import bpy
import numpy as np
import pytest

import mien
from benchmarks import toy_tracker
from benchmarks.quicktime import write_movie
from benchmarks.toy_tracker import picture
from mien.video import download
from mien_blender import jobs
from mien_blender.blend import versions
from mien_blender.rig import faces
from mien_blender.samples import sample_scene
from mien_blender.take import actors, footage, shoot, takes
from mien_blender.video import tracker, work
from tests.blender.support import contents, import_weights, played, reopen, shapes
from tests.tracker_server import publishing

BUNDLE = toy_tracker.bundle()
OPENING = np.linspace(0.2, 1, 10)
TONE = 0.3 * np.sin(np.arange(2400) / 3)
needs_sound = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")


@pytest.fixture(autouse=True)
def kept_tracker(monkeypatch):
    """The publisher's address is taken away, so that no test can reach it."""
    monkeypatch.setattr(download, "PUBLISHED", None)
    monkeypatch.setenv("no_proxy", "*")
    tracker.kept_at().parent.mkdir(parents=True, exist_ok=True)
    tracker.kept_at().write_bytes(BUNDLE)
    yield
    tracker.kept_at().unlink(missing_ok=True)
    jobs.stop()


def film(folder, openings=OPENING, name="line.mov", rate=10, **options):
    return write_movie(
        folder / name, [picture([(0.5, 0.5, o)] * int(o >= 0)) for o in openings], rate, **options
    )


def imported(path="", **options):
    bpy.ops.mien.import_take(filepath=str(path), **options)
    return bpy.context.scene.mien.take


def opening(take_object):
    """How far the square's mouth was open, to judge by the take."""
    columns = takes.read(take_object).columns(("jawOpen", "mouthLowerDownLeft"))
    return (columns @ [30, 6.5] + 0.5) / 24


def screen():
    return bpy.context.scene.mien_reference.screen


def shown_at(*frames):
    """The video's frame, from 1, that the reference view shows at each of the scene's."""
    numbers = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        numbers.append(screen().evaluated_get(bpy.context.evaluated_depsgraph_get()).image_user.frame_current)
    return numbers


def everything():
    kinds = ("images", "movieclips", "scenes", "textures")
    return contents() | {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def test_the_character_performs_a_video_which_plays_beside_it_in_step(human, tmp_path):
    take_object = imported(film(tmp_path))
    np.testing.assert_allclose(opening(take_object), OPENING, atol=0.01)
    bpy.context.scene.frame_start = 11
    bpy.ops.mien.retarget()
    jaw = played(human, "jawOpen", [11, 23, 38])
    np.testing.assert_allclose(jaw, takes.read(take_object).columns(("jawOpen",))[[0, 4, 9], 0], atol=0.01)
    assert screen().location.x < -0.15 and screen().hide_render
    reopen(tmp_path)
    assert shown_at(1, 11, 14, 23, 38, 99) == [1, 1, 2, 5, 10, 10]  # the scene has 30 frames a second


def test_the_video_stands_clear_of_a_wide_face(tmp_path):
    head = sample_scene.select_character(bpy.context, "anime")
    imported(film(tmp_path))
    assert screen().location.x + screen().empty_display_size / 2 < faces.posed(bpy.context, head)[:, 0].min()


def test_gaps_are_kept_named_and_bridged(human, tmp_path):
    take_object = imported(film(tmp_path, [0.5, 0.6, -1, -1, 0.8, 0.9]))
    assert takes.lost_frames(bpy.context.scene, take_object) == [6, 7, 8, 9, 10, 11]
    bpy.ops.mien.retarget()
    assert (np.diff(played(human, "jawOpen", range(1, 17, 3))) > 0).all()
    bpy.ops.mien.denoise()
    assert np.isnan(opening(bpy.context.scene.mien.take)).sum() == 2
    bpy.ops.mien.fill_gaps()
    assert (np.diff(opening(bpy.context.scene.mien.take)) > 0).all()
    assert shown_at(16) == [6]  # a cleaned take keeps its video


def test_a_video_s_take_can_be_touched_up_and_taught(human, tmp_path):
    imported(film(tmp_path, [*np.sin(np.arange(14) / 2) ** 2, -1, 0.5, 0.2], rate=5))
    bpy.ops.mien.retarget()
    before = played(human, "jawOpen", [19])
    chin = np.argmin(
        [p.co.z - v.co.z for p, v in zip(shapes(human)["jawOpen"].data, human.data.vertices, strict=True)]
    )
    bpy.ops.mien.touch_up(mesh=human.name, vertex=int(chin), offset=(0, 0, 0.005))
    assert played(human, "jawOpen", [19]) < before - 0.02
    bpy.ops.mien.apply_pins()
    bpy.ops.mien.add_example()
    bpy.ops.mien.train()
    bpy.context.scene.mien_model.use = True
    bpy.ops.mien.retarget()
    assert np.isfinite(played(human, "jawOpen", [19, 85])).all() and human.mien_learnt.data


def test_a_variable_frame_rate_keeps_its_time(tmp_path):
    lasting = [1, 1, 1, 1, 3, 1, 2, 1, 1, 1]
    times = np.cumsum([0, *lasting[:-1]])
    take_object = imported(film(tmp_path, 0.2 + times / 15, rate=30, lasting=lasting))
    assert takes.read(take_object).rate == 30
    np.testing.assert_allclose(opening(take_object), 0.2 + np.arange(13) / 15, atol=0.01)


def test_a_portrait_video_with_a_rotation_tag_is_tracked(tmp_path):
    np.testing.assert_allclose(opening(imported(film(tmp_path, quarter_turns=1))), OPENING, atol=0.01)


@needs_sound
def test_the_sound_is_on_the_timeline_and_follows_the_take(human, tmp_path):
    bpy.ops.mien.remove_take()
    import_weights(tmp_path, jawOpen=np.zeros(20))
    take_object = imported(film(tmp_path, sound=TONE, sound_delay=0.5))
    (strip,) = versions.sound_strips(bpy.context.scene)
    assert versions.strip_frames(strip)[1:] == (16, 25)
    bpy.ops.mien.retarget_all(as_strips=True)
    assert versions.strip_frames(strip)[1] == take_object.mien_take.start + 15 > 16
    versions.move_strip(strip, 415)
    bpy.context.scene.mien.take = take_object
    bpy.ops.mien.retarget()
    assert (take_object.mien_take.start, shown_at(406)) == (400, [3])


def test_a_silent_video_gets_no_strip_and_a_removed_take_leaves_nothing(human, tmp_path):
    imported(film(tmp_path))
    assert not versions.sound_strips(bpy.context.scene)
    before = everything()
    imported(film(tmp_path, name="loud.mov", sound=TONE))
    bpy.ops.mien.remove_take()
    assert everything() == before and not versions.sound_strips(bpy.context.scene)
    assert screen().data.name == "line.mov"


@pytest.mark.parametrize("own_speed", [True, False])
def test_a_trimmed_movie_strip_gives_what_it_shows_where_it_lies(human, tmp_path, own_speed):
    bpy.context.scene.render.fps = 10 if own_speed else 20
    strip = versions.strips(bpy.context.scene).new_movie("Shot", str(film(tmp_path)), 1, 50)
    handles = (
        ("left_handle", "right_handle")
        if hasattr(strip, "left_handle")
        else ("frame_final_start", "frame_final_end")
    )
    for handle, frame in zip(handles, (53, 58), strict=True):
        setattr(strip, handle, frame)
    take_object = imported(strip="Shot")
    np.testing.assert_allclose(opening(take_object), OPENING[3:8], atol=0.01)
    bpy.ops.mien.retarget()
    assert (take_object.mien_take.start, shown_at(53, 57)) == (53, [4, 8])


def test_a_movie_clip_and_a_sequence_of_pictures(tmp_path):
    for number, each in enumerate(OPENING[:3], 17):
        image = bpy.data.images.new("Frame", 128, 96)
        image.pixels = np.dstack([picture([(0.5, 0.5, each)]) / 255, np.ones((96, 128))]).ravel()
        image.save(filepath=str(tmp_path / f"shot2_{number:04}.png"))
    for path, count in ((film(tmp_path), 10), (tmp_path / "shot2_0017.png", 3)):
        take_object = imported(clip=bpy.data.movieclips.load(str(path)).name)
        np.testing.assert_allclose(opening(take_object), OPENING[:count], atol=0.01)
    assert shown_at(1, 3) == [17, 19]


def test_another_face_can_be_followed(tmp_path):
    write_movie(tmp_path / "two.mov", [picture([(0.2, 0.5, 0.2), (0.8, 0.5, o)]) for o in OPENING[6:]], 10)
    first = imported(tmp_path / "two.mov")
    other = 3 - first.mien_video.face
    bpy.ops.mien.follow_face(face=other)
    second = bpy.context.scene.mien.take
    assert (second.name, second.mien_video.face) == (f"two (face {other})", other)
    assert shoot.newest(bpy.context.scene) == [first, second]  # two people, not two versions
    left, right = (first, second) if other == 2 else (second, first)
    np.testing.assert_allclose([opening(left), opening(right)], [[0.2] * 4, OPENING[6:]], atol=0.01)


def test_the_mirror_is_a_switch_and_one_undo_step(tmp_path):
    def smiles_on_the_left():
        take = takes.read(bpy.context.scene.mien.take)
        left, right = take.columns(("mouthSmileLeft", "mouthSmileRight"))[0]
        assert (screen().matrix_basis.determinant() > 0) == (left > right)  # the video is mirrored with it
        return left > right

    imported(film(tmp_path, [0.5]), mirrored=True)
    assert not smiles_on_the_left()
    bpy.ops.ed.undo_push()
    bpy.ops.mien.mirror_take("EXEC_DEFAULT", True)
    assert smiles_on_the_left()
    bpy.ops.ed.undo()
    assert not smiles_on_the_left()


def test_any_take_can_have_a_reference_video(human, tmp_path):
    markers = bpy.context.scene.mien.take
    bpy.ops.mien.attach_video(filepath=str(film(tmp_path, sound=TONE)))
    markers.mien_video.offset = 6
    assert shown_at(7, 13) == [1, 3]
    assert [versions.strip_frames(s)[1] for s in versions.sound_strips(bpy.context.scene)] == [
        7
    ] * bpy.app.build_options.audaspace
    import_weights(tmp_path, jawOpen=[0, 1])
    assert screen().hide_viewport
    bpy.context.scene.mien.take = markers
    assert not screen().hide_viewport
    screen().location.z = 5
    bpy.ops.mien.attach_video(filepath=str(film(tmp_path, name="better.mov")))
    assert (screen().location.z, bpy.data.images.keys()) == (5, ["better.mov"])
    bpy.context.scene.mien_reference.show = False
    assert screen().hide_viewport
    bpy.ops.mien.detach_video()
    assert not bpy.data.images


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: film(path.parent, [-1, -1]), "no face was found"),
        (lambda path: path.write_bytes(path.read_bytes()[:99999]), "damaged: it ends after"),
        (lambda path: path.write_bytes(bytes(range(256)) * 9), "cannot read a video"),
        (lambda path: path.write_bytes(b""), "empty"),
        (Path.unlink, "No such file"),
    ],
)
def test_a_refusal_names_the_file_and_leaves_nothing_behind(tmp_path, spoil, cause):
    path, before = film(tmp_path), everything()
    spoil(path)
    with pytest.raises(RuntimeError, match=f"line.mov: .*{cause}"):
        imported(path)
    assert everything() == before
    assert bpy.context.preferences.system.memory_cache_limit >= 1024


def test_a_child_blender_tracks_and_tells_its_progress(tmp_path):
    work = partial(footage.track, film(tmp_path), tracker.kept_at())
    job = jobs.start("Import Take", jobs.InBlender(work))
    assert job.result().tracking.take.frames == 10
    assert job.progress == (0.9, "Tracking frame 10")


def test_a_copy_of_the_tracker_is_checked_and_kept(tmp_path):
    tracker.kept_at().unlink()
    with pytest.raises(RuntimeError, match="needs MediaPipe's face_landmarker"):
        imported(film(tmp_path))
    (tmp_path / "copy.task").write_bytes(BUNDLE[:-30])
    with pytest.raises(RuntimeError, match="is damaged"):
        bpy.ops.mien.choose_tracker(filepath=str(tmp_path / "copy.task"))
    assert not tracker.kept_at().exists()
    (tmp_path / "copy.task").write_bytes(BUNDLE)
    bpy.ops.mien.choose_tracker(filepath=str(tmp_path / "copy.task"))
    assert tracker.kept_at().read_bytes() == BUNDLE


def test_the_download_needs_online_access_and_the_right_hash(monkeypatch):
    tracker.kept_at().unlink()
    system = bpy.context.preferences.system
    for online, served, cause in ((False, BUNDLE, "allow online access"), (True, BUNDLE[::-1], "SHA-256")):
        with publishing(BUNDLE, served) as (release, requests), pytest.raises(RuntimeError, match=cause):
            monkeypatch.setattr(download, "PUBLISHED", release)
            monkeypatch.setattr(system, "use_online_access", online)
            bpy.ops.mien.download_tracker()
        assert len(requests) == online and not any(tracker.kept_at().parent.iterdir())
    with publishing(BUNDLE) as (release, _):
        monkeypatch.setattr(download, "PUBLISHED", release)
        bpy.ops.mien.download_tracker()
    assert tracker.kept_at().read_bytes() == BUNDLE


def test_the_command_writes_a_take_or_one_line(tmp_path):
    def track(video):
        words = ["track", video, tmp_path / "out.csv", "--tracker", tracker.kept_at()]
        command = [sys.executable, "-c", "from mien_blender.headless.command import main; main()", *words]
        return subprocess.run(command, capture_output=True, text=True)

    (tmp_path / "noise.mp4").write_bytes(bytes(range(256)) * 9)
    refused = track(tmp_path / "noise.mp4")
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1), refused.stderr
    assert not (tmp_path / "out.csv").exists()
    assert track(film(tmp_path, [0.5, -1, 0.7])).returncode == 0
    take = mien.read_take(tmp_path / "out.csv")
    assert (take.frames, len(take.names), take.rate) == (3, 51, 10)
    assert "lost in 1 of 3 frames: at 0.10 s" in take.notes[-1]


def test_two_videos_share_an_actor_and_a_rest_frame(human, tmp_path):
    """Lips that are never less than 2.4 mm apart may be shut, until another video shows that they are not."""
    shut = imported(film(tmp_path, [0, 0.01, 0, 0.5], name="shut.mov"))
    parted = imported(film(tmp_path, [0.1, 0.101, 0.1, 0.6], name="parted.mov"))

    def jaw():
        bpy.ops.mien.retarget()
        return played(human, "jawOpen", [1, 10])

    alone = jaw()
    bpy.ops.mien.set_actor(actor=actors.of(shut).mien_actor.title)
    shared = jaw()
    assert alone[0] < 0.005 and shared[0] > 0.04 and shared[1] > alone[1] + 0.04
    assert actors.of(parted) == actors.of(shut)
    reopen(tmp_path)
    human = bpy.context.scene.mien.character
    np.testing.assert_allclose(jaw(), shared, atol=1e-4)
    bpy.context.scene.frame_set(1)
    bpy.ops.mien.rest_here()
    assert jaw()[0] < 0.005


def test_the_panel_tells_a_covered_mouth_from_a_lost_face(tmp_path):
    take_object = imported(film(tmp_path, [0.5, 0.6, -1, 0.7, 0.8, 0.9]))
    take = takes.read(take_object)
    values = take.values.copy()
    values[4, take.names.index("jawOpen")] = np.nan
    takes.store(take_object, replace(take, values=values))
    lost, covered = work.describe_gaps(bpy.context, take_object)
    assert lost.startswith("No face from frame 5") and covered.startswith("Mouth covered from frame 10")
