"""Faces of bones that were rigged in other ways than the usual: each acts, or Mien says what it cannot do."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Vector

from benchmarks.bone_faces import game_face
from mien.transfer.face_check import check_face
from mien_blender.rig import faces, probing
from mien_blender.rig.characters import Character
from tests.blender.rigged import HUMAN, MARKS, lip_gap, moved, nearest, seen_of_the_eye, shown

LOWER_LIPS = ("LeftLowerLip", "RightLowerLip")


def edit(head, names, change):
    bpy.context.view_layer.objects.active = head.parent
    bpy.ops.object.mode_set(mode="EDIT")
    for name in names:
        change(head.parent.data.edit_bones[name])
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.objects.active = head


def found(head):
    bpy.ops.mien.find_controls()
    return probing.known(head)


def doubts(head):
    checked = check_face(faces.read(Character(bpy.context, head)).rig)
    return {act: checked.acts[act].doubt for act in checked.doubtful}


def posed(head, name):
    bpy.ops.mien.show_pose(pose=name)
    return moved(head)


def with_lips_off_the_jaw():
    head = game_face(HUMAN)
    edit(head, LOWER_LIPS, lambda bone: setattr(bone, "parent", bone.parent.parent))
    return head


def test_a_lower_lip_that_does_not_hang_from_the_jaw_goes_with_it():
    head = with_lips_off_the_jaw()
    assert not found(head).notes and not doubts(head)
    opened = posed(head, "jawOpen")
    assert 0.7 < shown(head, "jawOpen") < 1.2
    assert lip_gap(head) == pytest.approx(-opened[nearest(MARKS.chin), 2], rel=0.25)
    closed = opened + posed(head, "mouthClose")
    apart = closed[nearest(MARKS.upper_lip)] - closed[nearest(MARKS.lower_lip)]
    assert abs(apart[2]) < 0.002 and abs(apart[1]) < 0.012


def test_a_jaw_that_cannot_part_the_lips_is_reported():
    head = with_lips_off_the_jaw()
    for name in LOWER_LIPS:
        head.parent.pose.bones[name].lock_location = head.parent.pose.bones[name].lock_rotation = (True,) * 3
    assert "The jaw" in doubts(head)["jaw"]


def test_lips_that_cannot_close_over_the_jaw_are_reported():
    head = game_face(HUMAN)
    for bone in (each for each in head.parent.pose.bones if each.name.endswith(("Lip", "Corner", "Cheek"))):
        limit = bone.constraints.new("LIMIT_LOCATION")
        limit.owner_space, limit.use_min_z, limit.use_max_z = "LOCAL", True, True
        limit.min_z, limit.max_z, bone.lock_rotation = -0.004, 0.004, (True,) * 3
    assert "cannot close the lips" in " ".join(found(head).notes)


def test_a_jaw_hinged_high_drops_the_chin_and_keeps_it_out_of_the_throat():
    head = game_face(HUMAN)
    edit(head, ["Jaw"], lambda bone: bone.translate(Vector((0, -0.02, 0.04))))
    found(head)
    _, back, rise = posed(head, "jawOpen")[nearest(MARKS.chin)]
    assert rise < -0.015 and back < -1.3 * rise


def test_lids_that_only_slide_come_down_in_front_of_a_bulging_eyeball():
    eyes = np.abs(MARKS.delta("eyeLookInLeft") + MARKS.delta("eyeLookInRight")).any(1) & ~MARKS.soft
    head = game_face(HUMAN)
    head.data.vertices.foreach_set("co", (HUMAN.neutral - np.outer(eyes, (0, 0.002, 0))).ravel())
    for bone in (each for each in head.parent.pose.bones if each.name.endswith("Lid")):
        bone.lock_location, bone.lock_rotation = (False,) * 3, (True,) * 3
    bare = seen_of_the_eye(head)
    assert not found(head).notes and not doubts(head)
    posed(head, "eyeBlinkLeft")
    assert seen_of_the_eye(head) < 0.03 * bare


def test_a_lid_that_cannot_shut_is_reported_with_how_much_of_the_eye_shows():
    head = game_face(HUMAN)
    for name in ("LeftUpperLid", "LeftLowerLid"):
        limit = head.parent.pose.bones[name].constraints.new("LIMIT_ROTATION")
        limit.owner_space, limit.use_limit_x, limit.min_x, limit.max_x = "LOCAL", True, -0.4, 0.4
    bare = seen_of_the_eye(head)
    note = doubts(head)["blink_left"]
    assert "blink_right" not in doubts(head)
    posed(head, "eyeBlinkLeft")
    assert "of the eye open" in note
    assert int(note.split()[4].rstrip("%")) == pytest.approx(100 * seen_of_the_eye(head) / bare, abs=15)


def test_lashes_that_no_bone_moves_are_not_taken_for_the_eyeball():
    root, folded = MARKS.lid_bottom[2], np.c_[np.abs(HUMAN.neutral[:, 0]), HUMAN.neutral[:, 1:]]
    hollow = MARKS.skin * np.exp(-np.sum((folded - root + (0, 0, 0.006)) ** 2, axis=1) / 0.01**2)
    strip = root + np.array([[-8, -2, 1], [8, -2, 1], [8, -6, -9], [-8, -6, -9]]) / 1000
    corners = np.array([[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]) + len(HUMAN.neutral)
    points = np.vstack([HUMAN.neutral + np.outer(hollow, (0, 0.008, 0)), strip, strip * (-1, 1, 1)])
    deltas, blinks = np.pad(HUMAN.deltas, ((0, 0), (0, 8), (0, 0))), []
    for triangles in (HUMAN.triangles, np.vstack([HUMAN.triangles, corners])):
        bpy.ops.wm.read_homefile(use_empty=True)
        rig = replace(HUMAN, neutral=points.astype(np.float32), triangles=triangles, deltas=deltas)
        blinks.append(found(game_face(rig)).found["eyeBlinkLeft"])
    assert blinks[1] == pytest.approx(blinks[0], abs=0.02)


def test_corners_with_a_hard_edge_to_their_weights_do_not_fold_the_lips():
    head = game_face(HUMAN)
    for side, flip in (("Left", 1), ("Right", -1)):
        near = np.linalg.norm(HUMAN.neutral - MARKS.corner * (flip, 1, 1), axis=1) < 0.014
        for group in head.vertex_groups:
            group.remove(np.flatnonzero(near & MARKS.skin).tolist())
        head.vertex_groups[f"{side}MouthCorner"].add(np.flatnonzero(near & MARKS.skin).tolist(), 1, "REPLACE")
    found(head)
    flat = HUMAN.triangles[MARKS.skin[HUMAN.triangles[:, 0]]]
    before, after = (
        np.linalg.det((points[flat[:, 1:]] - points[flat[:, :1]])[..., ::2])
        for points in (HUMAN.neutral, HUMAN.neutral + posed(head, "mouthPucker"))
    )
    folded = np.abs(after[before * after < 0]).sum() / 2
    assert folded < 1e-5 and shown(head, "mouthPucker") > 0.15
