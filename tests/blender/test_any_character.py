"""Corrections, sliders and takes on every kind of character, also after an undo and in a reopened file."""

import bpy
import numpy as np
import pytest

from benchmarks.bone_faces import game_face
from benchmarks.face_marks import FaceMarks
from mien_blender.blend import animation, fcurves, timeline
from mien_blender.result import actions, editing, lookup
from mien_blender.retarget import out_of_date
from mien_blender.rig import faces, joints, skeleton
from mien_blender.rig.characters import Character
from mien_blender.samples import sample_scene
from mien_blender.touchup.owners import touch_of
from mien_samples import sample_path
from tests.blender.rigged import HUMAN, moved
from tests.blender.support import activate, import_weights, reopen

MARKS = FaceMarks(HUMAN)
WAVE = 0.3 + 0.2 * np.sin(np.arange(72) / 5)
NOD = {"head": np.outer(WAVE, [0.3, 0, 0])}
CHIN, CORNER = (int(np.argmax(MARKS.travel(shape) * MARKS.skin)) for shape in ("jawOpen", "mouthSmileLeft"))
BUILDERS = {
    "shape keys": lambda: sample_scene.select_character(bpy.context, "human"),
    "board": lambda: sample_scene.select_character(bpy.context, "puppet"),
    "bones": lambda: game_face(HUMAN),
    "keys and bones": lambda: game_face(HUMAN, shapes=tuple(n for n in HUMAN.names if "jaw" not in n)),
}


@pytest.fixture(scope="module", params=BUILDERS)
def character_file(request, add_on, tmp_path_factory):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps = 24
    faces.read(Character(bpy.context, activate(BUILDERS[request.param]())))
    path = tmp_path_factory.mktemp("characters") / f"{request.param}.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


@pytest.fixture(autouse=True)
def acting(character_file, empty_file, tmp_path):
    """The character performs a take that talks, smiles and nods."""
    bpy.ops.wm.open_mainfile(filepath=str(character_file))
    import_weights(tmp_path, rate=24, rotations=NOD, jawOpen=WAVE, mouthSmileLeft=WAVE[::-1])
    bpy.ops.mien.retarget()


@pytest.fixture
def interrupt(character_file, tmp_path):
    """Undo something, or on every other character, reopen. Every reference to Blender's data is then dead."""

    def undo():
        bpy.ops.ed.undo_push()
        take().mien_shoot.start += 7
        bpy.context.scene.frame_set(take().mien_shoot.start + 15)
        bpy.ops.mien.touch_up("EXEC_DEFAULT", True, vertex=CORNER, offset=(0, 0, 0.002))
        bpy.ops.ed.undo()

    return undo if character_file.stem in list(BUILDERS)[::2] else lambda: reopen(tmp_path)


def head():
    return bpy.context.view_layer.objects.active


def take():
    return bpy.context.scene.mien.take


def seen(frames):
    """(frames, points, 3): some of the skin, in the world."""
    points = [CHIN, CORNER, *np.flatnonzero(MARKS.skin)[::97]]
    return np.array(
        timeline.read_each(bpy.context.scene, frames, lambda: faces.posed(bpy.context, head())[points])
    )


def pin(frame, vertex=CHIN, offset=(0, 0, -0.003)):
    bpy.context.scene.frame_set(frame)
    bpy.ops.mien.touch_up(vertex=vertex, offset=offset)


def jaw_curve():
    curves = actions.shape_curves(Character(bpy.context, head()), actions.current(head()))
    jaws = (curve for name, curve in curves.items() if "jaw" in name.lower())
    return max(jaws, key=lambda curve: np.ptp(fcurves.keys_of(curve)[:, 1]))


def nod_curve():
    joint = skeleton.joints(head())["head"]
    curves = joints.curves_in(animation.playing(joint.id_data), joint)
    return max(curves, key=lambda curve: np.ptp(fcurves.keys_of(curve)[:, 1]))


def edit(curve, frame, by=0.05):
    curve.keyframe_points.insert(frame, value := curve.evaluate(frame) + by)
    return pytest.approx(value)


def results():
    return lookup.every(head(), take())


def stale():
    return " ".join(out_of_date.reasons(Character(bpy.context, head()), take()))


def test_the_result_moves_with_its_take_and_keeps_its_keys_and_pins(interrupt):
    frames = np.array([1, 10, 20, 34, 40, 72])
    unpinned = seen([40])
    jaw, nod = edit(jaw_curve(), 10), edit(nod_curve(), 20)
    pin(40)
    before, count = seen(frames), len(bpy.data.actions)
    interrupt()
    for take().mien_shoot.start in (-20, 101):
        np.testing.assert_allclose(seen(frames + take().mien_shoot.start - 1), before, atol=2e-4)
    assert (touch_of(head()).pins[0].frame, stale()) == (140, "")
    touch_of(head()).pins[0].weight = 1
    assert len(bpy.data.actions) == count
    interrupt()
    bpy.ops.mien.retarget()
    assert "Kept 1 pin and your keys on 2 curves" in bpy.context.scene.mien.outcome
    assert (jaw_curve().evaluate(110), nod_curve().evaluate(120)) == (jaw, nod)
    np.testing.assert_allclose(seen(frames + 100), before, atol=2e-4)
    bpy.ops.mien.clear_pins()
    np.testing.assert_allclose(seen([140]), unpinned, atol=1e-5)
    assert len(results()) == 2


def test_an_earlier_result_catches_up_when_it_is_played(interrupt):
    first, before = results()[0].name, seen([5, 30])
    bpy.ops.mien.retarget()
    head().mien_character.shapes["jawOpen"].gain = 1.5
    take().mien_shoot.start = 51
    interrupt()
    bpy.ops.mien.play_result(action=first)
    np.testing.assert_allclose(seen([55, 80]), before, atol=1e-6)
    assert "new gains" in stale()


def test_a_gain_shows_at_once_under_keys_and_pins_as_a_new_retarget_would_give_it(interrupt):
    edit(jaw_curve(), 10)
    jaw = pytest.approx(1.5 * jaw_curve().evaluate(10), rel=0.1)  # the artist's keys follow a gain too
    pin(40)
    pinned, far, count = seen([40])[0, 0], seen([70])[0, 0], len(bpy.data.actions)
    interrupt()
    head().mien_character.shapes["jawOpen"].gain = 1.5
    assert (jaw_curve().evaluate(10), len(bpy.data.actions), stale()) == (jaw, count, "")
    np.testing.assert_allclose(seen([40])[0, 0], pinned, atol=5e-4)
    assert seen([70])[0, 0, 2] < far[2] - 0.002
    live = seen([5, 10, 40, 70])
    interrupt()
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(seen([5, 10, 40, 70]), live, atol=5e-4)


def test_choosing_a_take_plays_all_of_its_result(interrupt, tmp_path):
    pin(40)
    first = seen([10, 40])
    import_weights(tmp_path, "other", 24, browInnerUp=WAVE)
    bpy.ops.mien.retarget()
    pin(20, CORNER, (0, 0, 0.002))
    other = seen([10, 20])
    interrupt()
    bpy.context.scene.mien.take = bpy.data.objects["acting"]
    np.testing.assert_allclose(seen([10, 40]), first, atol=1e-6)
    assert [each.frame for each in touch_of(head()).pins] == [40]
    interrupt()
    bpy.context.scene.mien.take = bpy.data.objects["other"]
    np.testing.assert_allclose(seen([10, 20]), other, atol=1e-6)
    bpy.ops.mien.retarget_all()  # which carries the pins of a result that is not playing
    np.testing.assert_allclose(seen([10, 20]), other, atol=2e-4)
    bpy.context.scene.mien.take = bpy.data.objects["acting"]
    np.testing.assert_allclose(seen([10, 40]), first, atol=2e-4)


def test_keys_that_are_set_over_pins_outlast_them():
    unpinned = seen([40])
    pin(40)
    nod = edit(nod_curve(), 20)
    bpy.ops.mien.clear_pins()
    assert nod_curve().evaluate(20) == nod
    np.testing.assert_allclose(seen([40]), unpinned, atol=1e-6)


@pytest.mark.parametrize("reduced", [False, True])
def test_what_a_pin_did_is_never_taken_for_the_artists_keys(reduced):
    bpy.context.scene.mien_retarget.reduce_keys = reduced
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.csv")))
    bpy.ops.mien.retarget()
    unpinned = seen([30])
    pin(30)
    edit(jaw_curve(), 100)
    bpy.ops.mien.retarget()
    assert "Kept 1 pin and your keys on 1 curve." in bpy.context.scene.mien.outcome
    bpy.ops.mien.clear_pins()
    np.testing.assert_allclose(seen([30]), unpinned, atol=1e-6)
    head().mien_character.shapes["jawOpen"].mute = True
    assert jaw_curve().evaluate(30) == pytest.approx(jaw_curve().evaluate(1), abs=0.005)


def test_a_key_that_is_changed_under_a_pin_keeps_its_change_when_the_pin_goes():
    before = [jaw_curve().evaluate(frame) for frame in (38, 40)]
    pin(40)
    edit(jaw_curve(), 38, 0.05)
    bpy.ops.mien.clear_pins()
    after = [jaw_curve().evaluate(frame) for frame in (38, 40)]
    assert np.subtract(after, before) == pytest.approx([0.05, 0], abs=1e-5)


def test_show_before_plays_the_result_without_its_pins_after_keys_were_set_over_them():
    before = seen([40])
    pin(40)
    for frame in (10, 12):
        edit(jaw_curve(), frame)
        pin(50 + frame)
    after = seen([10, 40, 60])
    for _ in range(2):
        bpy.ops.mien.compare_results()
        np.testing.assert_allclose(seen([40]), before, atol=1e-5)
        bpy.ops.mien.compare_results()
        np.testing.assert_allclose(seen([10, 40, 60]), after, atol=5e-4)  # the pins are solved again


def test_a_drag_obeys_the_rules_of_the_solve(interrupt, tmp_path):
    import_weights(tmp_path, "shut", 24, browInnerUp=WAVE)
    bpy.ops.mien.retarget()
    head().mien_character.shapes["mouthSmileRight"].mute = True
    interrupt()
    pin(30, CORNER, (0.004, 0.003, 0.005))
    pin(60, CHIN, (0, 0, 0.004))
    # Several mixes of poses give one pose of bones, so the weights cannot be read back from the curves.
    change = editing.open_playing(Character(bpy.context, head())).change
    change = change.for_shapes(("jawOpen", "mouthClose", "mouthSmileLeft", "mouthSmileRight"))
    jaw, close, smile, muted = change.spread(change.before + change.added, 1, len(WAVE)).T
    assert (close <= jaw + 0.01).all()
    assert smile[29] > 0.1 > 10 * muted.max()
    assert moved(head(), 30)[CORNER, 2] > 0.003


def test_smoothing_turns_the_head_anew_under_the_artists_keys(interrupt):
    bpy.ops.mien.import_take(filepath=str(sample_path("hello.c3d")))
    bpy.ops.mien.retarget()
    nod = edit(nod_curve(), 20)
    pin(60)
    sharp = fcurves.keys_of(nod_curve())
    interrupt()
    head().mien_character.smoothing = 1
    smooth = fcurves.keys_of(nod_curve())
    assert (nod_curve().evaluate(20), stale()) == (nod, "")
    assert np.abs(smooth - sharp).max() > 1e-4
    bpy.ops.mien.retarget()
    np.testing.assert_allclose(fcurves.keys_of(nod_curve()), smooth, atol=1e-6)


def test_a_mouth_over_a_capture_keeps_its_work_when_the_capture_moves(tmp_path):
    capture, region = take(), bpy.context.scene.mien_retarget
    import_weights(tmp_path, "glance", 24, NOD, browInnerUp=WAVE)
    bpy.ops.mien.retarget()
    glance, region.region = take(), "MOUTH"
    bpy.ops.mien.import_take(filepath=str(sample_path("speech_line.wav")))
    bpy.ops.mien.retarget()
    line, nod = take(), edit(nod_curve(), 50)
    pin(22)
    first_nod = nod_curve().evaluate(10)
    for bpy.context.scene.mien.take in (capture, glance):
        take().mien_shoot.start = 11
    bpy.context.scene.mien.take = line
    bpy.ops.mien.retarget()
    weights = actions.read(Character(bpy.context, head()), actions.current(head()), np.arange(41.0, 61))
    np.testing.assert_allclose(weights.columns(("browInnerUp",))[:, 0], WAVE[30:50], atol=0.01)
    assert (nod_curve().evaluate(20), nod_curve().evaluate(60)) == (pytest.approx(first_nod), nod)
    assert [each.frame for each in touch_of(head()).pins] == [22]


def test_choosing_a_take_leaves_a_row_of_strips_playing(tmp_path):
    first = take()
    import_weights(tmp_path, "other", 24, browInnerUp=WAVE)
    bpy.ops.mien.retarget_all(as_strips=True)
    laid_out = seen([30, 100])
    bpy.context.scene.mien.take = first
    np.testing.assert_array_equal(seen([30, 100]), laid_out)


def test_retarget_all_leaves_the_body_one_animation_under_every_take(tmp_path):
    body, first = skeleton.joints(head())["head"].id_data, take()
    for name, reach in (("", 0.5), ("other", -0.5)):
        if name:
            import_weights(tmp_path, name, 24, NOD, browInnerUp=WAVE)
            bpy.ops.mien.retarget()
        body.location.x = reach
        body.keyframe_insert("location", frame=10)
    bpy.ops.mien.retarget_all()
    for take_object in (first, bpy.data.objects["other"]):
        bpy.context.scene.mien.take = take_object
        bpy.context.scene.frame_set(10)
        assert (len(results()), body.location.x) == (2, -0.5)


def test_the_list_of_fixes_has_pins_as_they_come_and_go():
    fixes = Character.selected(bpy.context).head.mien_learnt.fixes
    pin(40)
    assert [fix.frame for fix in fixes] == [40]
    bpy.ops.mien.clear_pins()
    assert (len(fixes), len(results())) == (0, 1)
