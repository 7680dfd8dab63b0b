"""What the artist does to a result's curves, or to the names around it, lasts and changes nothing else."""

import bpy
import numpy as np
import pytest

from mien_blender.result import lookup
from mien_blender.rig import skeleton
from mien_blender.samples import sample_scene
from tests.blender.rigged import moved
from tests.blender.support import (
    action_of,
    activate,
    curve,
    import_weights,
    played,
    reopen,
    set_key,
    shapes,
)
from tests.stored.playing import HERE, performance

ops = bpy.ops.mien
WAVE = 0.3 + 0.2 * np.sin(np.arange(48) / 5)
NOD = {"head": np.outer(WAVE, [0.5, 0, 0])}
FRAMES = range(1, 49)


@pytest.fixture
def take(human, tmp_path):
    bpy.context.scene.render.fps = 24
    ops.remove_take()
    take = import_weights(tmp_path, "take", 24, NOD, jawOpen=WAVE, mouthPucker=WAVE[::-1])
    ops.retarget()
    return take


@pytest.fixture
def anime(take):
    head = sample_scene.select_character(bpy.context, "anime")
    ops.retarget()
    return head


def turn(joint, frame):
    bpy.context.scene.frame_set(frame)
    return joint.matrix_basis.to_euler().x


def key_turn(bone, frame, angle):
    bpy.context.scene.frame_set(frame)
    bone.rotation_quaternion = np.cos(angle / 2), np.sin(angle / 2), 0, 0
    bone.keyframe_insert("rotation_quaternion")


def pin(head, frame):
    chin = int(np.argmax(np.linalg.norm(moved(head, 9) - moved(head, 24), axis=1)))
    bpy.context.scene.frame_set(frame)
    ops.touch_up(vertex=chin, offset=(0, 0, -0.003))
    return chin


def test_a_key_on_the_heads_turn_is_carried_and_moves_with_the_take(anime, take):
    joint = skeleton.joints(anime)["head"]
    key_turn(joint, 20, 0.6)
    ops.retarget()
    take.mien_shoot.start = 11
    assert [turn(joint, 30), turn(joint, 40)] == pytest.approx([0.6, 0.5 * WAVE[29]], abs=1e-3)


def test_the_smallest_nudge_is_kept_and_an_untouched_result_claims_nothing(human, take):
    ops.retarget()
    assert "Kept" not in bpy.context.scene.mien.outcome
    set_key(human, "jawOpen", 10, WAVE[9] + 0.001)
    ops.retarget()
    assert "Kept your keys on 1 curve." in bpy.context.scene.mien.outcome
    assert played(human, "jawOpen", [10]) == pytest.approx(WAVE[9] + 0.001, abs=1e-6)


def test_modifiers_handles_and_locks_last(human, take, tmp_path):
    noise = curve(human, "jawOpen").modifiers.new("NOISE")
    noise.strength, noise.scale = 0.2, 3
    pucker = curve(human, "mouthPucker")
    for _ in range(10):
        pucker.keyframe_points.remove(pucker.keyframe_points[11])
    point = pucker.keyframe_points[10]
    point.interpolation, point.handle_right_type, point.handle_right = "BEZIER", "FREE", (14, 0.95)
    pucker.update()
    pucker.lock = True
    before = [played(human, name, FRAMES) for name in ("jawOpen", "mouthPucker")]
    reopen(tmp_path)
    head = bpy.context.object
    head.mien_character.shapes["mouthPucker"].gain = 0.5
    ops.retarget()
    np.testing.assert_allclose(
        [played(head, name, FRAMES) for name in ("jawOpen", "mouthPucker")], before, atol=1e-5
    )
    assert "Kept your keys on 1 curve and your changes to 1 other curve." in bpy.context.scene.mien.outcome
    curve(head, "mouthPucker").lock = False
    head.mien_character.shapes["mouthPucker"].gain = 0.25
    assert played(head, "mouthPucker", [40]) == pytest.approx(0.25 * WAVE[::-1][39], abs=1e-5)


def test_a_gain_still_works_on_a_curve_that_was_scaled_and_slid(human, take):
    jaw = curve(human, "jawOpen")
    for point in jaw.keyframe_points:
        point.co = point.co.x + 2, point.co.y * 1.5
    jaw.update()
    human.mien_character.shapes["jawOpen"].gain = 0.5
    np.testing.assert_allclose(played(human, "jawOpen", range(3, 51)), 0.75 * WAVE, atol=1e-5)


def test_keys_and_pins_keep_their_seconds_at_another_frame_rate(human, take):
    set_key(human, "mouthPucker", 11, 0.9)
    chin = pin(human, 31)
    pinned = moved(human, 31)[chin]
    bpy.context.scene.render.fps = 48
    ops.retarget()
    assert played(human, "mouthPucker", [21]) == pytest.approx(0.9)
    np.testing.assert_allclose(moved(human, 61)[chin], pinned, atol=3e-4)


def test_a_key_on_a_pins_frame_keeps_its_value(human, take):
    pin(human, 30)
    set_key(human, "jawOpen", 30, 0.9)
    ops.retarget()
    assert played(human, "jawOpen", [30]) == pytest.approx(0.9, abs=1e-4)


def test_the_body_is_one_thing_under_every_take(anime, take, tmp_path):
    body = anime.find_armature()
    import_weights(tmp_path, "other", 24, NOD, jawOpen=WAVE[::-1])
    ops.retarget()
    for frame, height in ((1, 0), (30, 2)):
        body.location.z = height
        body.keyframe_insert("location", index=2, frame=frame)
    for step in (lambda: setattr(bpy.context.scene.mien, "take", take), ops.retarget, ops.add_line):
        step()
        bpy.context.scene.frame_set(30)
        assert body.location.z == 2


@pytest.mark.parametrize("what", ["action", "object", "armature", "bone", "shape", "take"])
def test_renaming_loses_nothing(anime, take, tmp_path, what):
    joint = skeleton.joints(anime)["head"]
    anime.mien_character.shapes["Fcl_MTH_A"].gain = 0.5
    set_key(anime, "Fcl_MTH_A", 10, 0.9)
    key_turn(joint, 20, 0.6)
    pin(anime, 35)
    before = [moved(anime, frame) for frame in (10, 20, 35, 45)]
    renamed = {"action": action_of(anime), "object": anime, "armature": joint.id_data, "bone": joint}
    (renamed | {"shape": shapes(anime)["Fcl_MTH_A"], "take": take})[what].name = "Renamed"
    reopen(tmp_path)
    head = bpy.context.object
    ops.retarget()
    np.testing.assert_allclose([moved(head, frame) for frame in (10, 20, 35, 45)], before, atol=3e-4)
    assert "Kept 1 pin and your keys on" in bpy.context.scene.mien.outcome


def test_renaming_a_shape_of_the_teeth_stops_nothing(human, take):
    teeth = next(each for each in human.children if "jawOpen" in shapes(each))
    shapes(teeth)["jawOpen"].name = "Teeth Down"
    for _ in range(2):
        np.testing.assert_allclose(played(human, "jawOpen", FRAMES), WAVE, atol=1e-5)
        np.testing.assert_allclose(played(teeth, "Teeth Down", FRAMES), WAVE, atol=1e-5)
        ops.retarget()


def test_a_duplicate_of_the_character_goes_its_own_way(human, take):
    set_key(human, "jawOpen", 10, 0.9)
    before = played(human, "jawOpen", FRAMES)
    for each in (human, *human.children):
        each.select_set(True)
    bpy.ops.object.duplicate()
    twin = bpy.context.object
    twin.location.x = 1
    twin.mien_character.shapes["jawOpen"].gain = 0.5
    ops.retarget()
    np.testing.assert_allclose(played(twin, "jawOpen", FRAMES), before / 2, atol=1e-5)
    np.testing.assert_array_equal(played(human, "jawOpen", FRAMES), before)


def test_curves_are_grouped_by_region_and_a_still_shape_has_one_key(human, take):
    groups = {name: curve(human, name).group.name for name in ("jawOpen", "eyeBlinkLeft", "browInnerUp")}
    assert list(groups.values()) == ["Mouth", "Eyes", "Brows"]
    assert len(curve(human, "browInnerUp").keyframe_points) == 1


def test_what_a_slider_wrote_is_in_the_saved_file(human, take, tmp_path):
    set_key(human, "jawOpen", 10, 0.9)
    human.mien_character.shapes["jawOpen"].gain = 0.5
    block = action_of(human).mien_part.tracks
    assert len(block["bytes"]) > 1000 and bytes(block["bytes"]).endswith(b"\0\0")


@pytest.mark.parametrize("link", [False, True])
@pytest.mark.parametrize("version", [1, 2])
def test_an_old_result_is_migrated_when_it_is_appended_or_linked(version, link):
    path = str(HERE / f"scene_v{version}.blend")
    bpy.ops.wm.open_mainfile(filepath=path)
    pinned = performance(bpy.data.objects["Head"])
    ops.clear_pins()
    plain = performance(bpy.data.objects["Head"])
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=link) as (_, wanted):
        wanted.objects = ["Head"]
    (head,) = wanted.objects
    bpy.context.scene.collection.objects.link(head)
    if link:
        head = head.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer)
    np.testing.assert_allclose(performance(activate(head)), pinned, atol=1e-5)
    ops.touch_up(vertex=0, offset=(0, 0, 1e-4))
    assert len(lookup.playing(head).mien_touch.pins) == 2
    ops.clear_pins()
    np.testing.assert_allclose(performance(head), plain, atol=1e-4)


def test_a_slider_shows_without_a_change_of_frame(human, take):
    bpy.context.scene.frame_set(9)
    human.mien_character.shapes["jawOpen"].gain = 0.5
    bpy.context.view_layer.update()
    assert shapes(human)["jawOpen"].value == pytest.approx(WAVE[8] / 2, abs=1e-5)
