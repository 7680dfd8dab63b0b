"""Faces whose shape keys are driven by sliders and properties, or that have a jaw bone."""

import bpy
import numpy as np
import pytest

import mien
from benchmarks.bone_faces import game_face
from mien_blender.blend import animation
from mien_blender.result import actions
from mien_blender.rig import faces, poses, probing, rig_probe
from mien_blender.rig.characters import Character
from tests.blender.rigged import HUMAN, RISE, curves, keyed_bones, moved, perform, pose_of, shown
from tests.blender.support import activate, contents, import_weights, played, reopen, shaped, shapes
from tests.support import ROOT

FEW = ("jawOpen", "mouthSmileLeft", "mouthFrownLeft", "eyeBlinkLeft", "eyeBlinkRight", "cheekPuff")
FRAMES = range(1, 12)


def drive(block, expression, **sources):
    """Each source is an owner and a path."""
    driver = block.driver_add("value").driver if isinstance(block, bpy.types.ShapeKey) else block.driver
    for name, (owner, path) in sources.items():
        variable = driver.variables.new()
        variable.name, variable.targets[0].id_type = name, owner.id_type
        variable.targets[0].id, variable.targets[0].data_path = owner, path
    driver.expression = expression


@pytest.fixture
def head():
    """One slider for a smile and a frown, one for both blinks, a property, and a jaw that is a plain key."""
    made, board = shaped("Head", HUMAN, FEW), bpy.data.objects.new("Board", None)
    bpy.context.scene.collection.objects.link(board)
    limit = board.constraints.new("LIMIT_LOCATION")
    limit.owner_space, limit.use_min_x, limit.use_max_x = "LOCAL", True, True
    limit.min_x, limit.max_x = -0.01, 0.04
    board["puff"] = 0.0
    board.id_properties_ui("puff").update(min=0, max=10, soft_min=0, soft_max=10)
    drive(shapes(made)["mouthSmileLeft"], "x / 0.02", x=(board, "location[0]"))
    drive(shapes(made)["mouthFrownLeft"], "-x / 0.02", x=(board, "location[0]"))
    drive(shapes(made)["cheekPuff"], "(p / 10) * (p / 10)", p=(board, '["puff"]'))
    for side in ("Left", "Right"):
        drive(shapes(made)[f"eyeBlink{side}"], "r * 2", r=(board, "rotation_euler[1]"))
    return activate(made)


def board():
    return bpy.data.objects["Board"]


def drivers_of(mesh):
    return [(c.data_path, c.driver.expression, c.mute) for c in mesh.data.shape_keys.animation_data.drivers]


def test_the_controls_behind_the_drivers_are_keyed_and_the_drivers_stay(head, tmp_path):
    before = drivers_of(head)
    both = {"eyeBlinkLeft": RISE, "eyeBlinkRight": RISE}
    perform(head, tmp_path, mouthSmileLeft=RISE, cheekPuff=RISE, jawOpen=RISE / 2, **both)
    assert set(curves(board())) == {("location", 0), ("rotation_euler", 1), ('["puff"]', 0)}
    assert set(curves(head.data.shape_keys)) == {('key_blocks["jawOpen"].value', 0)}
    assert drivers_of(head) == before
    assert curves(board())["location", 0] == pytest.approx(0.02 * RISE, abs=3e-4)
    assert played(head, "eyeBlinkRight", FRAMES) == pytest.approx(RISE, abs=0.02)
    assert played(head, "cheekPuff", FRAMES) == pytest.approx(RISE, abs=0.02), "its driver is not a line"


def test_a_slider_goes_both_ways_and_never_past_its_limit(head, tmp_path):
    perform(head, tmp_path, mouthFrownLeft=RISE)
    assert min(curves(board())["location", 0]) == pytest.approx(-0.01)
    assert played(head, "mouthFrownLeft", [11]) == pytest.approx(0.5)


def test_a_corrective_of_one_slider_is_part_of_its_shape(head):
    fix = head.shape_key_add(name="Smile Fix", from_mix=False)
    fix.points[0].co.z += 0.002
    drive(fix, "s", s=(head.data.shape_keys, 'key_blocks["mouthSmileLeft"].value'))
    rig = faces.read(Character(bpy.context, head)).rig
    assert "Smile Fix" not in rig.names
    extra = rig.deltas[rig.names.index("mouthSmileLeft")] - HUMAN.deltas[HUMAN.names.index("mouthSmileLeft")]
    assert extra[0] == pytest.approx((0, 0, 0.002), abs=1e-4) and np.abs(extra[1:]).max() < 2e-4


def test_an_unticked_control_loses_its_keys(head, tmp_path):
    perform(head, tmp_path, cheekPuff=RISE, mouthSmileLeft=RISE)
    head.mien_controls.controls["Board: puff"].use = False
    bpy.ops.mien.retarget()
    assert ('["puff"]', 0) not in curves(board()) and ("location", 0) in curves(board())
    assert played(head, "cheekPuff", [11]) == 0
    head.mien_controls.controls["Board: puff"].use = True
    bpy.ops.mien.retarget()
    assert played(head, "cheekPuff", [11]) == pytest.approx(1)


def test_probing_is_remembered_until_the_rig_changes(head, tmp_path):
    def pending():
        return probing.Examination(Character(bpy.context, bpy.data.objects["Head"])).pending

    assert pending()
    perform(head, tmp_path, mouthSmileLeft=RISE)
    bpy.context.scene.frame_set(7)
    head.location.x, head.rotation_euler.z = 3, 1
    reopen(tmp_path)
    assert not pending()
    head = bpy.data.objects["Head"]
    head.data.shape_keys.animation_data.drivers[0].driver.expression = "x / 0.03"
    assert pending()
    bpy.ops.mien.retarget()
    assert max(curves(board())["location", 0]) == pytest.approx(0.03, rel=0.02)


@pytest.mark.parametrize("ending", ["stopped", "failed"])
def test_probing_that_ends_early_leaves_the_pose_as_it_was(head, monkeypatch, request, ending):
    board().keyframe_insert("location", frame=1)
    bpy.context.view_layer.update()
    board().location.x, board()["puff"], shapes(head)["jawOpen"].value = 0.005, 4.0, 0.3  # none is keyed
    before = moved(head), contents(), animation.playing(board())
    probe = probing.Probe(probing.Examination(Character(bpy.context, head)))
    request.addfinalizer(probe.close)
    while not probe.progress[0]:
        assert not probe.advance(0)
    assert not np.allclose(moved(head), before[0])
    if ending == "stopped":
        probe.close()
    else:
        monkeypatch.setattr(rig_probe.RigProbe, "_points", lambda self: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            probe.advance(10)
    assert np.array_equal(moved(head), before[0])
    assert (contents(), animation.playing(board())) == before[1:]


def test_a_rig_with_nothing_to_pose_says_so(head, tmp_path):
    import_weights(tmp_path, jawOpen=RISE)
    activate(head).shape_key_remove(shapes(head)["jawOpen"])
    bpy.ops.mien.find_controls()
    for control in head.mien_controls.controls:
        control.use = False
    with pytest.raises(RuntimeError, match="nothing to pose; tick some"):
        bpy.ops.mien.retarget()
    head.shape_key_clear()
    with pytest.raises(RuntimeError, match="nothing to pose: no shape keys, and no bones"):
        bpy.ops.mien.retarget()


def with_a_jaw_bone(names):
    head = game_face(HUMAN, shapes=names)
    return head, head.parent


def test_bones_play_only_what_the_shapes_cannot(tmp_path):
    head, armature = with_a_jaw_bone(tuple(name for name in HUMAN.names if not name.startswith("jaw")))
    perform(head, tmp_path, jawOpen=RISE, mouthSmileLeft=RISE[::-1], eyeBlinkLeft=RISE[::-1])
    assert keyed_bones(armature) == {"Jaw"}
    assert shown(head, "mouthSmileLeft", 1) == pytest.approx(1, abs=0.05)
    assert 0.7 < shown(head, "jawOpen", 11) < 1.2


def test_bones_never_double_a_full_set_of_shapes(tmp_path):
    head, armature = with_a_jaw_bone(HUMAN.names)
    perform(head, tmp_path, jawOpen=RISE)
    assert not curves(armature) and shown(head, "jawOpen", 11) == pytest.approx(1, abs=1e-3)


def test_a_key_that_drives_a_bone_counts_with_what_the_bone_moves():
    head, armature = with_a_jaw_bone(tuple(name for name in HUMAN.names if not name.startswith("jaw")))
    head.shape_key_add(name="jawOpen", from_mix=False).value = 0
    armature.pose.bones["Jaw"].rotation_mode = "XYZ"
    turn = armature.pose.bones["Jaw"].driver_add("rotation_euler", 0)
    drive(turn, "-0.3 * k", k=(head.data.shape_keys, 'key_blocks["jawOpen"].value'))
    rig = faces.read(Character(bpy.context, head)).rig
    shapes(head)["jawOpen"].value = 1
    assert np.abs(moved(head)).max() > 0.02
    np.testing.assert_allclose(rig.deltas[rig.names.index("jawOpen")], moved(head), atol=1e-5)


def test_the_sample_board_performs_and_reads_back_as_the_shapes_that_it_drives(tmp_path):
    bpy.ops.mien.load_sample(sample="CONTROLS")
    head = bpy.context.view_layer.objects.active
    armature = head.parent
    rest = pose_of(armature)
    bpy.ops.mien.export_rig(filepath=str(tmp_path / "board.npz"))
    assert set(mien.read_rig(tmp_path / "board.npz").names) == set(HUMAN.names)
    assert pose_of(armature) == rest

    head.mien_character.shapes.add().name = "mouthPucker"
    head.mien_character.shapes["mouthPucker"].gain = 0.5
    perform(head, tmp_path, jawOpen=RISE, mouthPucker=RISE, cheekPuff=RISE[::-1])
    assert played(head, "mouthPucker", FRAMES) == pytest.approx(RISE / 2, abs=0.01)
    assert played(head, "cheekPuff", [1]) == pytest.approx(1) and not curves(head.data.shape_keys)
    assert np.degrees(armature.pose.bones["Jaw"].rotation_euler.x) == 0
    assert 12 < np.degrees(curves(armature)['pose.bones["Jaw"].rotation_euler', 0][-1]) < 20
    read = actions.read(Character(bpy.context, head), actions.current(head))
    np.testing.assert_allclose(read.columns(("jawOpen", "mouthPucker")).T, [RISE, RISE / 2], atol=0.01)


def test_stored_controls_of_version_1_open_whole():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/controls_v1.blend"))
    head, smile = bpy.data.objects["Head"], '["objects:Board", "", "[\\"smile\\"]", -1]'
    survey = probing.known(head)
    assert {name: shape.pose for name, shape in survey.shapes.items()} == {
        "mouthSmileLeft": {smile: 1},
        "Smirk": {smile: 0.5},
    }
    assert poses.given(head) == {"Smirk": {smile: 0.5}}
    assert not head.mien_controls.controls["Board: sneer"].use
    assert played(head, "mouthSmileLeft", [1, 2]) == pytest.approx([0, 1])
