from dataclasses import replace

import bpy
import numpy as np
import pytest

import mien
from mien import Status
from mien_blender.cleanup.work import points_now
from mien_blender.take import shoot, takes
from mien_samples import sample_path
from tests.blender.support import contents, import_weights, reopen


@pytest.fixture(scope="module")
def hello():
    take = mien.read_take(sample_path("hello.c3d"))
    return replace(take, points=take.points[:240])


def add(take, name="shot", **changes):
    return takes.add(bpy.context, replace(take, **changes), name)


def current():
    return takes.read_markers(bpy.context.scene.mien.take)


def findings():
    return bpy.context.scene.mien.take.mien_findings


def without(take, *holes):
    points = take.points.copy()
    for frames, marker in holes:
        points[frames, take.index(marker)] = np.nan
    return points


def test_the_raw_sample_is_cleaned_in_three_steps_that_keep_the_original(tmp_path):
    bpy.ops.mien.import_take(filepath=str(sample_path("raw.c3d")))
    raw = current()
    bpy.ops.mien.label_markers()
    bpy.ops.mien.denoise()
    bpy.ops.mien.fill_gaps()
    names = [take.name for take in shoot.every(bpy.context.scene)]
    assert names == ["raw", "raw (denoised)", "raw (filled)", "raw (labelled)"]
    np.testing.assert_array_equal(takes.read(bpy.data.objects["raw"]).points, raw.points)
    clean = current()
    assert clean.visible.all()
    roughest = [np.nanmax(np.abs(np.diff(take.points, 2, axis=0))) for take in (raw, clean)]
    assert roughest[1] < roughest[0] / 5
    for ending in ("c3d", "trc", "csv"):
        bpy.ops.mien.export_take(filepath=str(tmp_path / f"clean.{ending}"))
        np.testing.assert_allclose(
            mien.read_take(tmp_path / f"clean.{ending}").points, clean.points, atol=1e-5
        )


def test_a_gap_in_the_list_jumps_to_its_orange_marker_after_reopening(hello, tmp_path):
    add(hello, points=without(hello, (slice(100, 121), "Cheek_L"), (slice(30, 40), "Chin")))
    bpy.ops.mien.fill_gaps()
    bpy.ops.mien.denoise()
    reopen(tmp_path)
    assert [(gap.name, gap.start, gap.stop) for gap in findings().gaps] == [
        ("Chin", 30, 40),
        ("Cheek_L", 100, 121),
    ]
    findings().gap_index = 1
    take_object = bpy.context.scene.mien.take
    assert takes.index_at(bpy.context.scene, take_object, bpy.context.scene.frame_current) == pytest.approx(
        110, abs=2
    )
    assert findings().marker == "Cheek_L"
    colours = np.array([face.material_index for face in take_object.data.polygons]).reshape(
        len(hello.names), -1
    )
    assert np.flatnonzero(colours[:, 0] == Status.FILLED).tolist() == [hello.index("Cheek_L")]


def test_a_long_blackout_is_flagged_as_a_guess(hello):
    points = hello.points.copy()
    points[60:170] = np.nan
    add(hello, points=points)
    bpy.ops.mien.fill_gaps()
    assert len(findings().gaps) == len(hello.names)
    assert findings().gaps["Chin"].guess


def test_doubtful_gaps_come_first_and_the_report_gives_the_scene_s_frames(hello, capfd):
    points = without(hello, (slice(10, 13), "Cheek_L"))
    points[60:170] = np.nan
    add(hello, points=points).mien_take.start = 101
    bpy.ops.mien.fill_gaps()
    guesses = [gap.guess for gap in findings().gaps]
    assert guesses == sorted(guesses, reverse=True) and guesses[0] and not guesses[-1]
    frame, length = (round(count / hello.rate * bpy.context.scene.render.fps) for count in (60, 110))
    report = capfd.readouterr().out
    assert f"at frame {101 + frame}" in report and f"the longest {length} frames long" in report


def test_labels_that_were_checked_stay_checked(hello):
    add(hello)
    assert not findings().checked
    bpy.ops.mien.label_markers()
    bpy.ops.mien.denoise()
    assert findings().checked and not findings().suspects


def test_a_marker_never_seen_needs_a_range_take(hello):
    add(hello, points=without(hello, (slice(None), "Cheek_L")))
    before = contents()
    with pytest.raises(RuntimeError, match=r"Never seen.*Cheek_L"):
        bpy.ops.mien.fill_gaps()
    assert contents() == before
    bpy.context.scene.mien_cleanup.learn_from = add(mien.read_take(sample_path("range.c3d")), "range")
    bpy.context.scene.mien.take = bpy.data.objects["shot"]
    bpy.ops.mien.fill_gaps()
    assert np.abs(current().points - hello.points).max() < 0.002


def test_a_cloud_is_named_from_another_take(hello):
    order = np.random.default_rng(0).random(hello.visible.shape).argsort(1)
    cloud = np.take_along_axis(hello.points, order[..., None], axis=1)
    bpy.context.scene.mien_cleanup.template = add(mien.read_take(sample_path("range.c3d")), "range")
    add(hello, points=cloud, labelled=False, names=tuple(f"*{n}" for n in range(len(hello.names))))
    with pytest.raises(RuntimeError, match="label it first"):
        bpy.ops.mien.denoise()
    bpy.ops.mien.label_markers()
    assert current().names == hello.names
    np.testing.assert_allclose(current().points, hello.points, atol=1e-6)


def test_the_take_as_its_own_template_trusts_the_current_frame(hello):
    points, pair = hello.points.copy(), [hello.index("Chin"), hello.index("LowerLip")]
    points[:200, pair] = points[:200, pair[::-1]]
    take_object = bpy.context.scene.mien_cleanup.template = add(hello, points=points)
    bpy.context.scene.frame_set(int(takes.frame_at(bpy.context.scene, take_object, 220 / hello.rate)))
    bpy.ops.mien.label_markers()
    np.testing.assert_allclose(current().points, hello.points, atol=1e-6)


def test_one_correction_spreads_through_a_swap(hello):
    points, pair = hello.points.copy(), [hello.index("Chin"), hello.index("LowerLip")]
    points[50:150, pair] = points[50:150, pair[::-1]]
    take_object = add(hello, points=points)
    bpy.context.scene.frame_set(int(takes.frame_at(bpy.context.scene, take_object, 100 / hello.rate)))
    bpy.ops.mien.correct_label(marker="Chin", place=dict(points_now(bpy.context, take_object))["LowerLip"])
    np.testing.assert_allclose(current().points, hello.points, atol=1e-6)
    assert bpy.context.scene.mien.take.name == "shot (corrected)"


def test_a_suspicious_stretch_is_listed_and_jumped_to(hello):
    points, pair = hello.points.copy(), [hello.index("NoseTip"), hello.index("Nostril_L")]
    points[100:140, pair] = points[100:140, pair[::-1]]
    points[20:30, [0, 1]] = points[20:30, [1, 0]]
    take_object = add(hello, points=points)
    bpy.context.scene.frame_set(int(takes.frame_at(bpy.context.scene, take_object, 25 / hello.rate)))
    bpy.ops.mien.correct_label(
        marker=hello.names[0], place=dict(points_now(bpy.context, take_object))[hello.names[1]]
    )
    assert [(suspect.start, suspect.stop) for suspect in findings().suspects] == [(100, 140)]
    findings().suspect_index = 0
    assert 100 <= takes.index_at(bpy.context.scene, take_object, bpy.context.scene.frame_current) < 140


def test_a_step_is_undone_in_one(hello):
    add(hello, points=without(hello, (slice(30, 40), "Chin")))
    bpy.ops.ed.undo_push()
    before = contents()
    bpy.ops.mien.fill_gaps("EXEC_DEFAULT", True)
    assert contents() != before
    bpy.ops.ed.undo()
    assert contents() == before
    assert not current().visible.all()


def test_the_buttons_say_why_they_cannot_run(hello, tmp_path):
    with pytest.raises(RuntimeError, match="Import a take"):
        bpy.ops.mien.denoise()
    import_weights(tmp_path, jawOpen=np.linspace(0, 1, 30))
    with pytest.raises(RuntimeError, match="needs a take of markers"):
        bpy.ops.mien.label_markers()
    add(hello)
    with pytest.raises(RuntimeError, match="has no gaps"):
        bpy.ops.mien.fill_gaps()
    with pytest.raises(RuntimeError, match="Choose the marker"):
        bpy.ops.mien.pick_label("INVOKE_DEFAULT")


def test_fill_says_so_where_only_stray_points_have_gaps(hello):
    stray = np.full((hello.frames, 1, 3), np.nan)
    stray[20:30] = hello.points[20:30, :1] + 0.01
    add(hello, names=(*hello.names, "*39"), points=np.hstack([hello.points, stray]), notes=())
    with pytest.raises(RuntimeError, match=r"Left unfilled.*\*39"):
        bpy.ops.mien.fill_gaps()
