"""Takes with their versions and results; corrections that last; sliders that show at once."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.blend import versions
from mien_blender.model import example_reading
from mien_blender.result import lookup
from mien_blender.retarget import out_of_date, request
from mien_blender.review import findings
from mien_blender.rig import faces, rotations, skeleton
from mien_blender.rig.characters import Character
from mien_blender.samples import sample_scene
from mien_blender.take import shoot, sound, takes
from mien_blender.touchup.owners import touch_of
from mien_samples import sample_path
from tests.blender.rigged import moved
from tests.blender.support import action_of, activate, curve, import_weights, place, played, reopen, set_key

WAVE = 0.3 + 0.2 * np.sin(np.arange(72) / 5)
FRAMES = range(1, 73)


@pytest.fixture(autouse=True)
def at_24_frames_a_second(human):
    bpy.context.scene.render.fps = 24


@pytest.fixture
def acting(human, tmp_path):
    """A take of weights at the scene's rate, retargeted."""
    take_object = import_weights(tmp_path, rate=24, jawOpen=WAVE, mouthSmileLeft=WAVE[::-1])
    bpy.ops.mien.retarget()
    return take_object


def chin(head):
    rig = faces.read(Character(bpy.context, head)).rig
    own = rig.deltas[rig.names.index("jawOpen"), : len(head.data.vertices)]
    return int(np.linalg.norm(own, axis=1).argmax())


def pin(head, frame):
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=chin(head), offset=(0, 0, -0.004))
    return place(head, chin(head), frame)


def test_choosing_a_take_plays_its_result_on_every_mesh_and_its_turns(human, acting, tmp_path):
    human.mien_character.turns = human
    bpy.ops.mien.retarget()
    nod = {"head": np.outer(WAVE, [0.5, 0, 0])}
    other = import_weights(tmp_path, "other", 24, nod, browInnerUp=WAVE)
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), WAVE, atol=1e-5)  # it has no result yet
    bpy.ops.mien.retarget()
    turned = place(human, 0, 9)
    reopen(tmp_path)
    head, acting, other = (
        bpy.context.view_layer.objects.active,
        bpy.data.objects["acting"],
        bpy.data.objects["other"],
    )
    jaws = [
        each for each in Character(bpy.context, head).meshes if "jawOpen" in each.data.shape_keys.key_blocks
    ]
    joint = rotations.keyable(Character(bpy.context, head))["head"]

    bpy.context.scene.mien.take = acting
    for mesh in jaws:
        np.testing.assert_allclose(played(mesh, "jawOpen", FRAMES), WAVE, atol=1e-5)
    assert joint.matrix_basis.to_quaternion().angle == pytest.approx(0, abs=1e-3)
    bpy.context.scene.mien_shoot.row = bpy.context.scene.objects.find(other.name)
    assert len(jaws) > 1
    assert not any(played(mesh, "jawOpen", FRAMES).any() for mesh in jaws)
    np.testing.assert_allclose(place(head, 0, 9), turned, atol=1e-6)


def test_earlier_results_can_be_compared_and_restored(human, acting):
    first = action_of(human)
    assert not bpy.ops.mien.compare_results.poll()
    bpy.ops.mien.retarget()
    human.mien_character.shapes["jawOpen"].gain = 2
    second = action_of(human)
    assert lookup.every(human, acting) == [first, second]
    bpy.ops.mien.compare_results()
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), WAVE, atol=1e-5)
    bpy.ops.mien.compare_results()
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), 2 * WAVE, atol=1e-5)
    bpy.ops.mien.play_result(action=first.name)
    bpy.context.scene.mien.take = bpy.data.objects["hello"]
    bpy.ops.mien.retarget()
    bpy.context.scene.mien.take = acting
    assert action_of(human) == first


def test_cleaning_makes_versions_and_retarget_all_does_the_newest_of_the_ticked(human, acting, tmp_path):
    import_weights(tmp_path, "unticked", jawOpen=WAVE).mien_shoot.use = False
    bpy.context.scene.mien.take = hello = bpy.data.objects["hello"]
    bpy.ops.mien.denoise()
    cleaned = bpy.context.scene.mien.take
    cleaned.name = "renamed"
    assert shoot.versions(bpy.context.scene, hello) == [hello, cleaned]
    assert [each.name for each in shoot.newest(bpy.context.scene)] == ["acting", "renamed", "unticked"]
    bpy.ops.mien.retarget_all()
    assert "2 of 2 takes" in bpy.context.scene.mien.outcome
    assert [lookup.take_of(each) for each in lookup.every(human, hello)] == [cleaned]

    steps, asked = (
        [],
        request.Request(
            Character(bpy.context, human), [acting, cleaned], faces.recall(Character(bpy.context, human))
        ),
    )
    asked.work()(progress=lambda share, step: steps.append(step.partition(":")[0]))
    assert list(dict.fromkeys(steps)) == ["acting", "renamed"]


def test_a_take_has_a_start_and_a_range_and_its_corrections_move_with_it(human, acting):
    set_key(human, "jawOpen", 30, 0.9)
    settings = acting.mien_shoot
    settings.use_range, settings.first, settings.last = True, 21, 40
    bpy.context.scene.frame_set(101)
    bpy.ops.mien.start_here()
    bpy.ops.mien.retarget()
    assert (acting.mien_take.start, settings.first, settings.last) == (81, 101, 120)
    assert tuple(curve(human, "jawOpen").range()) == (101, 120)
    np.testing.assert_allclose(
        played(human, "jawOpen", range(101, 121)), np.r_[WAVE[20:29], 0.9, WAVE[30:40]], atol=1e-5
    )


def stale(head):
    return " ".join(out_of_date.reasons(Character(bpy.context, head), bpy.context.scene.mien.take))


@pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")
def test_a_line_its_sound_and_its_example_move_together_on_every_character(human):
    bpy.ops.mien.import_take(filepath=str(next(sample_path("hello.c3d").parent.glob("*.wav"))))
    line, creature = bpy.context.scene.mien.take, sample_scene.select_character(bpy.context, "creature")
    bpy.ops.mien.retarget()
    activate(human)
    bpy.ops.mien.retarget()
    bpy.ops.mien.add_example()
    before = [[moved(head, frame) for frame in (10, 20)] for head in (human, creature)]
    line.mien_shoot.start = 301
    after = [[moved(head, frame) for frame in (310, 320)] for head in (human, creature)]
    assert all(map(np.array_equal, before, after))
    assert sound.strip_start(bpy.context.scene, line) == 301 < bpy.context.scene.frame_end
    example = bpy.context.scene.mien_model.examples[0]
    assert (example.first, stale(human)) == (301, "")
    assert not example_reading.read(bpy.context, example, align=False).is_whole

    versions.move_strip(versions.sound_strips(bpy.context.scene)[0], 50)
    assert "strip is at frame 50, not 301" in stale(human)
    bpy.context.scene.mien_lip_sync.size, line.mien_line.words = 1.5, "hello"
    assert "new lip-sync settings and transcript" in stale(human)
    bpy.ops.mien.retarget()
    assert (line.mien_take.start, stale(human)) == (50, "")


def test_a_result_in_a_strip_stays_and_is_called_out_of_date(human, tmp_path):
    bpy.ops.mien.remove_take()
    take = import_weights(tmp_path, rate=24, jawOpen=WAVE)
    bpy.ops.mien.retarget_all(as_strips=True)
    take.mien_shoot.start = 11
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), WAVE, atol=1e-5)
    assert stale(human) == "The result is out of date: retarget for the new start."
    bpy.ops.mien.retarget()
    assert not stale(human)


@pytest.mark.parametrize("region", ["ALL", "MOUTH"])
def test_a_result_moves_with_its_take_and_leaves_the_artists_turn_of_the_head(human, tmp_path, region):
    take = import_weights(tmp_path, "nod", 24, {"head": np.outer(WAVE, [0.5, 0, 0])}, jawOpen=WAVE)
    bpy.context.scene.mien_retarget.region = region
    human.mien_character.turns, human.mien_character.add_turn = human, True
    for frame in (1, 50):
        human.rotation_euler.z = frame / 100
        human.keyframe_insert("rotation_euler", frame=frame)
    bpy.ops.mien.retarget()
    take.mien_shoot.start = 11
    np.testing.assert_allclose(played(human, "jawOpen", range(11, 83)), WAVE, atol=1e-5)
    bpy.context.scene.frame_set(50)
    nod = 0.5 * WAVE[39] * (region == "ALL")
    assert human.rotation_euler[:] == pytest.approx((nod, 0, 0.5), abs=1e-3)
    assert not stale(human)


def test_what_a_result_has_not_followed_is_named(human, acting):
    bpy.context.scene.mien.take = hello = bpy.data.objects["hello"]
    bpy.ops.mien.retarget()
    hello.mien_shoot.use_range, hello.mien_shoot.last = True, 40
    human.mien_character.smoothing, human.mien_character.shapes["jawOpen"].gain = 0.9, 2
    assert stale(human).endswith("the new range.")
    bpy.context.scene.mien.take = acting
    bpy.context.scene.render.fps, acting.mien_take.choose_rest = 30, True
    assert stale(human).endswith("the new frame rate, rest frame and gains.")


def test_gaze_gain_turns_the_eyes_at_once(human, tmp_path):
    head = sample_scene.select_character(bpy.context, "anime")
    head.mien_character.prefer_eye_bones = True
    import_weights(tmp_path, "look", 24, {"left_eye": np.outer(WAVE, [0, 0, 0.5])}, jawOpen=WAVE)
    bpy.ops.mien.retarget()
    eye, count = skeleton.joints(head)["left_eye"], len(bpy.data.actions)
    bpy.context.scene.frame_set(9)
    angle = eye.matrix_basis.to_quaternion().angle
    for head.mien_character.gaze_gain in (0, 0.5):
        bpy.context.scene.frame_set(9)
        turned = eye.matrix_basis.to_quaternion().angle
        assert turned == pytest.approx(angle * head.mien_character.gaze_gain, abs=1e-3)
    assert angle > 0.05 and (len(bpy.data.actions), stale(head)) == (count, "")


@pytest.mark.parametrize("reduced", [False, True])
def test_pins_and_edited_keys_carry_over_to_the_next_retarget(human, acting, reduced):
    bpy.context.scene.mien_retarget.reduce_keys = reduced
    bpy.ops.mien.retarget()
    set_key(human, "mouthSmileLeft", 10, 0.95)
    pinned = pin(human, 40)
    set_key(human, "browInnerUp", 1, 0.4)  # over the pins
    earlier = action_of(human)
    acting.mien_take.choose_rest, acting.mien_take.rest_frame = True, 25
    bpy.ops.mien.retarget()
    assert action_of(human) != earlier
    assert "Kept 1 pin and your keys on" in bpy.context.scene.mien.outcome
    assert (len(touch_of(human).pins), len(earlier.mien_touch.pins)) == (1, 1)
    np.testing.assert_allclose(place(human, chin(human), 40), pinned, atol=3e-4)
    assert played(human, "mouthSmileLeft", [10]) == pytest.approx(0.95)
    assert played(human, "browInnerUp", [70]) == pytest.approx(0.4)
    assert played(human, "jawOpen", [71]) < WAVE[70] - 0.03  # the new rest has its say elsewhere


def test_deleted_keys_stay_deleted(human, acting):
    keys = curve(human, "jawOpen").keyframe_points
    for _ in range(10):
        keys.remove(keys[5])
    human.mien_character.shapes["jawOpen"].gain = 1.5
    assert len(curve(human, "jawOpen").keyframe_points) == 62
    bpy.ops.mien.retarget()
    assert len(curve(human, "jawOpen").keyframe_points) == 62


def test_a_gain_shows_at_once_in_the_same_action_under_the_artists_keys_and_pins(human, acting, tmp_path):
    set_key(human, "jawOpen", 10, 0.05)
    reopen(tmp_path)
    head = bpy.context.view_layer.objects.active
    actions, texts, jaw = len(bpy.data.actions), len(bpy.data.texts), head.mien_character.shapes["jawOpen"]
    for jaw.gain in (0, 1.2, 1.5):
        np.testing.assert_allclose(
            played(head, "jawOpen", FRAMES), jaw.gain * np.where(np.arange(72) == 9, 0.05, WAVE), atol=1e-5
        )
    assert (len(bpy.data.actions), len(bpy.data.texts)) == (actions, texts)

    pinned = pin(head, 40)
    actions = len(bpy.data.actions)
    jaw.gain = 1
    np.testing.assert_allclose(place(head, chin(head), 40), pinned, atol=3e-4)
    np.testing.assert_allclose(played(head, "jawOpen", [5, 10, 70]), [WAVE[4], 0.05, WAVE[69]], atol=1e-5)
    assert len(bpy.data.actions) == actions
    bpy.ops.mien.clear_pins()
    assert played(head, "jawOpen", [40]) == pytest.approx(WAVE[39], abs=1e-5)


def test_smoothing_shows_at_once_as_a_new_retarget_would_give_it(human):
    bpy.ops.mien.retarget()
    action, sharp = action_of(human), played(human, "jawOpen", FRAMES)
    human.mien_character.smoothing = 1
    smooth = played(human, "jawOpen", FRAMES)
    assert action_of(human) == action
    assert np.abs(np.diff(smooth, 2)).sum() < 0.8 * np.abs(np.diff(sharp, 2)).sum()
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), smooth, atol=1e-5)


def test_a_setting_changes_the_playing_result_in_a_script_as_in_the_window(human):
    bpy.ops.mien.retarget()
    first, sharp = action_of(human), played(human, "jawOpen", FRAMES)
    character = human.mien_character
    character.smoothing, character.shapes["jawOpen"].gain = 1, 0.5
    changed = played(human, "jawOpen", FRAMES)
    assert np.abs(changed - sharp).max() > 0.1
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), changed, atol=1e-5)
    bpy.ops.mien.play_result(action=first.name)
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), changed, atol=1e-5)


def test_a_script_s_gain_stays_when_it_retargets_another_character(human, acting):
    human.mien_character.shapes["jawOpen"].gain = 1.5
    sample_scene.select_character(bpy.context, "creature")
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "jawOpen", FRAMES), 1.5 * WAVE, atol=1e-5)


def test_a_gain_on_a_shape_that_is_still_is_not_learnt_as_the_artists_change(human, acting):
    human.mien_character.shapes["cheekPuff"].gain = 2
    set_key(human, "cheekPuff", 1, 0.8)
    bpy.ops.mien.add_example()
    example = example_reading.read(bpy.context, bpy.context.scene.mien_model.examples[0], align=False)
    assert example.target.columns(("cheekPuff",))[0] == pytest.approx(0.4)


def test_a_style_shows_at_once_as_a_new_retarget_would_give_it(human, tmp_path):
    acting = mien.read_take(sample_path("style_neutral.csv"))
    happy = mien.WeightTake(
        acting.names,
        np.clip(acting.values + 0.5 * np.char.startswith(acting.names, "mouthSmile"), 0, 1),
        rate=acting.rate,
    )
    mien.save_model(mien.train_model([mien.Example(acting, happy, "happy")], "ar"), tmp_path / "style.mien")
    bpy.ops.mien.load_model(filepath=str(tmp_path / "style.mien"))
    import_weights(tmp_path, rate=24, **dict(zip(acting.names, acting.values[:72].T, strict=True)))
    bpy.ops.mien.retarget()
    action, plain = action_of(human), played(human, "mouthSmileLeft", FRAMES)
    bpy.context.scene.mien_model.styles["happy"].amount = 0.6
    styled = played(human, "mouthSmileLeft", FRAMES)
    assert action_of(human) == action
    assert np.mean(styled - plain) == pytest.approx(0.3, abs=0.03)
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(played(human, "mouthSmileLeft", FRAMES), styled, atol=0.01)


def test_the_review_finds_gaps_poor_frames_limits_and_pins_and_jumps_to_them(human):
    bpy.ops.mien.retarget()  # so that the actor is found from a clean take
    take = mien.read_take(sample_path("hello.c3d"))
    take.points[60:90, take.index("Cheek_L")] = np.nan
    take.points[240:255, take.index("Forehead")] += 0.015
    take_object = takes.add(bpy.context, take, "faulty")
    assert findings.spans(bpy.context) == {
        "poor": [],
        "gaps": [(25, 37)],
        "fills": [],
        "limits": [],
        "pins": [],
    }
    bpy.ops.mien.retarget()
    pin(human, 60)
    found = findings.spans(bpy.context)
    assert (found["poor"], found["pins"]) == ([(97, 102)], [(60, 60)])
    assert findings.weaknesses(bpy.context).worst[0][0] == "Forehead"

    bpy.context.scene.mien_review.limits = False
    bpy.context.scene.frame_set(1)
    visited = [bpy.ops.mien.next_finding() and bpy.context.scene.frame_current for _ in range(4)]
    assert visited == [25, 60, 97, 25]
    bpy.ops.mien.next_finding(backwards=True)
    levels = findings.miss_levels(take_object)
    assert levels[take.index("Forehead")] == 2 > levels[take.index("Chin")]

    bpy.context.scene.mien_review.limits = True
    human.mien_character.shapes["jawOpen"].gain = 10
    assert findings.weaknesses(bpy.context).stopped.startswith("jawOpen")
    bpy.ops.mien.fill_gaps()
    assert (findings.spans(bpy.context)["gaps"], findings.spans(bpy.context)["fills"]) == ([], [(25, 37)])


def test_a_new_actor_or_changed_markers_put_a_result_out_of_date(human):
    hello = bpy.context.scene.mien.take
    hello.mien_take.choose_rest = True
    bpy.ops.mien.retarget()
    bpy.ops.mien.import_take(filepath=str(sample_path("range.c3d")))
    bpy.ops.mien.retarget()  # it joins an actor whose rest was chosen
    assert not stale(human)
    bpy.context.scene.mien.take = hello
    assert not stale(human)
    bpy.ops.mien.refit_actor()
    assert stale(human).endswith("the new actor.")
    for frame in (20, 60):
        bpy.context.scene.frame_set(frame)
        bpy.ops.mien.touch_up(marker="Chin", offset=(0, 0, -0.003))
        assert "new version of the take" in stale(human)
        bpy.ops.mien.retarget()
    bpy.ops.mien.remove_take()
    assert bpy.context.scene.mien.take == hello
    assert "new version of the take" in stale(human)
