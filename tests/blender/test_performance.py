"""Lines on one timeline, and the life between them."""

import bpy
import numpy as np
import pytest

import mien
from mien_blender.blend import versions
from mien_blender.result import lookup
from mien_blender.samples import sample_scene
from mien_blender.take import takes
from mien_samples import sample_path
from tests.blender.support import activate, curve, import_weights, place, played, reopen, set_key, shapes
from tests.blender.test_linked import link_into_a_shot

pytestmark = pytest.mark.usefixtures("stage")
ops = bpy.ops.mien
BUMP = np.sin(np.linspace(0, np.pi, 48)) ** 2


def record(head):
    return lookup.playing(head).mien_result


def chin(head):
    blocks = shapes(head)
    moves = [(a.co - b.co).length for a, b in zip(blocks["jawOpen"].data, blocks[0].data, strict=True)]
    return int(np.argmax(moves))


def jaw(head, first, count=48):
    return played(head, "jawOpen", range(first, first + count))


def pin(head, frame):
    bpy.context.scene.frame_set(frame)
    ops.touch_up(vertex=chin(head), offset=(0, 0, -0.003))


def test_a_line_that_is_dragged_across_another_takes_its_own_work_and_none_of_the_others(human, line):
    human.mien_character.life = 0
    first, _ = line("a", 1, jawOpen=0.6 * BUMP), line("b", 101, jawOpen=0.3 * BUMP)
    set_key(human, "jawOpen", 10, 0.9)
    set_key(human, "jawOpen", 110, 0.8)
    pin(human, 30)
    pin(human, 130)
    before = jaw(human, 1), jaw(human, 101)
    for first.mien_shoot.start in (81, 101, 105, 201):
        pass
    np.testing.assert_allclose([jaw(human, 201), jaw(human, 101)], before, atol=0.01)
    assert not jaw(human, 1, 90).any()
    assert sorted(each.frame for each in lookup.playing(human).mien_touch.pins) == [130, 230]


def test_trimming_hides_a_lines_work_until_it_is_untrimmed_and_removing_takes_it_away(human, line):
    first, _ = line("a", 1, jawOpen=0.6 * BUMP), line("b", 101, jawOpen=0.3 * BUMP)
    set_key(human, "jawOpen", 44, 0.9)
    set_key(human, "jawOpen", 110, 0.8)
    pin(human, 38)
    whole, other = jaw(human, 1), jaw(human, 101)
    first.mien_shoot.use_range = True
    first.mien_shoot.last = 20
    np.testing.assert_allclose(jaw(human, 1, 20), whole[:20], atol=1e-5)
    assert not jaw(human, 30, 40).any()
    first.mien_shoot.use_range = False
    np.testing.assert_allclose(jaw(human, 1), whole, atol=0.01)
    ops.remove_line(index=0)
    assert not jaw(human, 1, 90).any() and not lookup.playing(human).mien_touch.pins
    np.testing.assert_allclose(jaw(human, 101), other, atol=1e-5)


def test_one_end_of_a_range_pushes_the_other_along(human, line):
    settings = line("a", 1, jawOpen=0.6 * BUMP).mien_shoot
    settings.use_range = True
    settings.last = 20
    settings.first = 30
    assert (settings.first, settings.last) == (30, 30)
    settings.last = 10
    assert (settings.first, settings.last) == (10, 10)


def test_a_performance_is_seen_without_its_pins_and_its_keys_are_dropped(human, line):
    line("a", 1, jawOpen=0.6 * BUMP)
    assert bpy.types.MIEN_PT_results.poll(bpy.context)
    plain = jaw(human, 1)
    pin(human, 30)
    pinned = jaw(human, 1)
    ops.compare_results()
    np.testing.assert_allclose(jaw(human, 1), plain, atol=1e-5)
    ops.compare_results()
    set_key(human, "jawOpen", 3, 0.9)
    ops.drop_edits()
    assert record(human).is_performance
    np.testing.assert_allclose(jaw(human, 1), pinned, atol=0.01)


def test_retargeting_a_line_changes_it_in_place_and_keeps_its_keys(human, line, stage):
    first, _ = line("a", 1, jawOpen=0.2 + 0.6 * BUMP), line("b", 101, jawOpen=0.3 * BUMP)
    set_key(human, "jawOpen", 10, 0.95)
    action, other = lookup.playing(human), jaw(human, 101)
    stage.mien.take = first
    first.mien_take.choose_rest, first.mien_take.rest_frame = True, 1
    ops.retarget()
    assert lookup.playing(human) == action
    assert stage.mien.outcome.startswith("Retargeted the line a, frames 1 to 48. Kept your keys on 1 curve.")
    assert played(human, "jawOpen", [1, 10]) == pytest.approx([0, 0.95], abs=0.01)
    np.testing.assert_array_equal(jaw(human, 101), other)


def test_a_take_brings_the_work_on_its_result_into_the_performance(human, line, tmp_path):
    line("a", 101, jawOpen=BUMP, mouthPucker=BUMP)
    take = import_weights(tmp_path, "b", 24, jawOpen=0.5 * BUMP, mouthPucker=BUMP)
    ops.retarget()
    set_key(human, "jawOpen", 10, 0.9)
    curve(human, "mouthPucker").mute = True
    pin(human, 30)
    ops.add_expression(name="sad", start=5, end=40)
    worked, pinned = jaw(human, 1), place(human, chin(human), 30)
    ops.add_line()
    np.testing.assert_allclose(place(human, chin(human), 30), pinned, atol=3e-4)
    take.mien_shoot.start = 11
    np.testing.assert_allclose(jaw(human, 11), worked, atol=0.04)
    assert played(human, "mouthPucker", [35, 124]) == pytest.approx([0, 1], abs=0.05)
    assert [each.name for each in record(human).directions] == ["sad"]


def test_overlapping_lines_crossfade_and_a_cut_does_not_pop(human, line):
    for name, start, level in (("a", 21, 0.9), ("b", 49, 0.1), ("c", 97, 0.9)):
        line(name, start, jawOpen=np.full(48, level))
    values = jaw(human, 1, 170)
    assert values[[20, 46, 58, 72, 110]] == pytest.approx([0.9, 0.9, 0.5, 0.1, 0.9], abs=0.04)
    assert np.abs(np.diff(values)).max() < 0.25


def test_life_stays_put_fills_a_longer_scene_and_can_be_turned_off(human, line, stage):
    take = line("a", 1, jawOpen=BUMP, eyeBlinkLeft=0 * BUMP)
    lids = played(human, "eyeBlinkLeft", range(1, 251))
    assert not lids[:48].any() and lids.max() > 0.9
    take.mien_shoot.start = 301
    np.testing.assert_allclose(played(human, "eyeBlinkLeft", range(60, 251)), lids[59:], atol=1e-6)
    stage.frame_end = 600
    assert played(human, "eyeBlinkLeft", range(420, 601)).max() > 0.9
    human.mien_character.life = 0
    assert not played(human, "eyeBlinkLeft", range(1, 601, 2)).any()


def test_a_line_of_the_mouth_alone_leaves_the_eyes_alive(human, line):
    line("a", 1, jawOpen=np.tile(BUMP, 4))
    assert played(human, "eyeBlinkLeft", range(1, 192)).max() > 0.9


def test_a_models_idle_motion_stands_in_for_life(human, line, stage, tmp_path):
    examples = [
        mien.Example(
            mien.read_take(sample_path("style_neutral.csv")),
            mien.read_take(sample_path("style_happy.csv")),
            "happy",
        )
    ]
    mien.save_model(mien.train_model(examples, "style"), tmp_path / "style.mien")
    ops.load_model(filepath=str(tmp_path / "style.mien"))
    take = line("a", 1, jawOpen=BUMP)
    assert not jaw(human, 80, 100).any()
    record(human).use_idle = True
    idle = jaw(human, 80, 100)
    take.mien_shoot.start = 301
    assert np.ptp(idle) > 0.02
    np.testing.assert_allclose(jaw(human, 80, 100), idle, atol=1e-5)
    smile = played(human, "mouthSmileLeft", [320])
    ops.add_expression(name="happy", start=301, end=340)
    assert played(human, "mouthSmileLeft", [320]) > smile + 0.1


def test_two_characters_keep_their_own_parts_and_do_not_blink_together(human, line):
    line("his", 1, jawOpen=BUMP)
    other = sample_scene.select_character(bpy.context, "anime")
    line("hers", 101, jawOpen=BUMP)
    ops.retarget_all()
    assert [[each.name for each in record(head).lines] for head in (human, other)] == [["his"], ["hers"]]
    assert not lookup.by_family(other)
    his, hers = played(human, "eyeBlinkLeft", range(1, 250)), played(other, "Fcl_EYE_Close_L", range(1, 250))
    assert abs(np.corrcoef(his, hers)[0, 1]) < 0.7


@pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this build of Blender has no sound")
def test_every_line_is_heard_within_its_range_and_the_artists_mute_stays(human, stage):
    voice = mien.read_take(sample_path("speech_line.wav"))
    spoken = []
    for start in (1, 30):
        spoken.append(takes.add(bpy.context, voice, f"voice {start}"))
        spoken[-1].mien_shoot.start = start
        ops.add_line()
    loose = takes.add(bpy.context, voice, "loose")
    stage.mien.take = spoken[1]

    def strip(take):
        return next(each for each in versions.sound_strips(stage) if each.name == take.mien_take.strip)

    assert [strip(each).mute for each in (*spoken, loose)] == [False, False, True]
    loose.mien_shoot.start = 400
    strip(spoken[0]).mute = True
    spoken[1].mien_shoot.use_range = True
    spoken[1].mien_shoot.first, spoken[1].mien_shoot.last = 40, 60
    spoken[1].mien_shoot.start = 130
    assert [strip(each).mute for each in (*spoken, loose)] == [True, False, False]
    assert versions.strip_frames(strip(spoken[1])) == (130, 140, 161)
    ops.retarget()
    assert (spoken[1].mien_take.start, record(human).lines[1].first) == (130, 140)


def test_the_scenes_end_grows_only_until_the_artist_sets_it(stage, tmp_path, line):
    import_weights(tmp_path, "long", 24, jawOpen=np.zeros(400))
    assert stage.frame_end == 400
    stage.frame_end = 100
    line("longer", 1, jawOpen=np.tile(BUMP, 10))
    assert stage.frame_end == 100 and "past the end of the scene" in stage.mien.outcome


def test_a_face_of_controls_performs_and_reopens(line, tmp_path):
    head = sample_scene.select_character(bpy.context, "puppet")
    first, _ = line("a", 1, mouthPucker=0.8 * BUMP), line("b", 101, mouthPucker=0.4 * BUMP)
    ops.add_expression(name="happy", start=160, end=220)
    name, first = head.name, first.name
    reopen(tmp_path)
    head = bpy.data.objects[name]
    bpy.data.objects[first].mien_shoot.start = 11
    assert played(head, "mouthPucker", [5, 34, 124]) == pytest.approx([0, 0.8, 0.4], abs=0.02)
    assert played(head, "mouthSmileLeft", [190]) > 0.6


def test_a_performance_goes_to_another_frame_rate_line_by_line(human, line, stage):
    line("a", 1, jawOpen=0.5 * BUMP)
    line("b", 201, jawOpen=0.5 * BUMP)
    set_key(human, "jawOpen", 11, 0.9)
    set_key(human, "jawOpen", 211, 0.8)
    stage.render.fps = 48
    ops.retarget()
    assert played(human, "jawOpen", [21, 48, 221, 248]) == pytest.approx([0.9, 0.5, 0.8, 0.5], abs=0.01)


def test_the_dialogue_sample_neither_pops_nor_freezes():
    ops.load_sample(sample="DIALOGUE")
    scene = bpy.context.scene
    heads = [each.mien_result.character for each in lookup.performances()]
    assert [len(record(head).lines) for head in heads] == [3, 3]
    assert sorted(record(head).directions[0].kind for head in heads) == ["EXPRESSION", "LOOK"]
    assert not any(strip.mute for strip in versions.sound_strips(scene))
    for head in heads:
        frames = range(1, scene.frame_end + 1)
        curves = versions.curves(lookup.playing(head), head.data.shape_keys)
        values = np.array([[each.evaluate(frame) for frame in frames] for each in curves])
        steps = np.abs(np.diff(values))
        cuts = [
            end + step - 1
            for line in record(head).lines
            for end in (line.first, line.last)
            for step in (-1, 0)
        ]
        blinks = np.array(
            ["blink" in each.data_path.lower() or "close" in each.data_path.lower() for each in curves]
        )
        assert steps[~blinks][:, cuts].max() < 0.25
        assert steps.max(0).min() > 0


def test_removing_a_take_takes_its_line_and_its_sound_along(human, line, stage):
    line("a", 201, jawOpen=BUMP)
    takes.add(bpy.context, mien.read_take(sample_path("speech_line.wav")), "voice")
    ops.add_line()
    ops.remove_take()
    assert [each.name for each in record(human).lines] == ["a"]
    assert not jaw(human, 1, 100).any() and not versions.sound_strips(stage)


def test_two_overrides_of_one_linked_character_perform_apart(human, line, tmp_path):
    sample_scene.select_character(bpy.context, "anime")
    heads = link_into_a_shot(bpy.context.object, tmp_path, copies=2)
    bpy.context.scene.render.fps = 24
    heads[1].parent.location.x += 1
    for head, start in zip(heads, (1, 101), strict=True):
        activate(head)
        line(f"at {start}", start, {"head": np.outer(BUMP, [0.3, 0, 0])}, jawOpen=0.5 * BUMP)
    ops.add_expression(name="angry", start=150, end=200)
    ops.look_at(target=heads[0].name, start=150, end=200)
    names = [each.name for each in heads]
    reopen(tmp_path)
    bpy.data.objects["at 101"].mien_shoot.start = 61
    first, second = (bpy.data.objects[name, None] for name in names)
    assert [(played(each, "Fcl_MTH_A", [24, 84]) > 0.3).tolist() for each in (first, second)] == [
        [1, 0],
        [0, 1],
    ]
    assert [played(each, "Fcl_ALL_Angry", [175])[0] for each in (first, second)] == [0, 1]
