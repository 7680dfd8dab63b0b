"""Poses of dials as shapes, on rigs that are a few lines of arithmetic."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien.controls import rotation_vectors
from mien.controls.dials import Dial, Effect
from mien.controls.names import bone_part, is_lid
from mien.controls.pose_set import PoseSet
from mien.controls.readings import readings_from_bytes
from mien.controls.response import AMOUNTS, PosedShape, measure
from mien.controls.sliders import DrivenKeys, find_sliders
from mien.prepare.rig_axes import standing_rotation
from mien.progress import silent
from mien.rig import Rig
from tests.support import ROOT


def answered(probing, play):
    try:
        pose = next(probing)
        while True:
            pose = probing.send(play(pose))
    except StopIteration as done:
        return done.value


def test_rotation_vectors_agree_with_scipys():
    vectors = np.vstack([np.zeros(3), np.random.default_rng(0).uniform(-1, 1, (20, 3))])
    quaternions = rotation_vectors.to_quaternions(vectors)
    np.testing.assert_allclose(
        quaternions[:, [1, 2, 3, 0]], Rotation.from_rotvec(vectors).as_quat(), atol=1e-12
    )
    np.testing.assert_allclose(rotation_vectors.from_quaternions(-0.7 * quaternions), vectors, atol=1e-12)
    np.testing.assert_allclose(
        rotation_vectors.from_axis_angles(rotation_vectors.to_axis_angles(vectors)), vectors, atol=1e-12
    )


@pytest.mark.parametrize("seed", range(5))
def test_weights_come_back_from_the_dials_that_they_set(seed):
    rng = np.random.default_rng(seed)
    shapes = {
        f"pose {number}": PosedShape(
            {f"dial {dial}": rng.normal() for dial in rng.choice(20, 5, replace=False)},
            np.zeros((1, 3)),
            AMOUNTS ** rng.uniform(0.6, 1.6),
        )
        for number in range(8)
    }
    poses, weights = PoseSet(shapes, {}), rng.random((30, 8)) * (rng.random((30, 8)) < 0.5)
    np.testing.assert_allclose(poses.weights(poses.values(weights)), weights, atol=1e-3)


def test_an_arc_is_followed_more_closely_than_by_its_chord():
    points = np.random.default_rng(0).normal(0, 0.05, (50, 3))

    def play(pose):
        return Effect(Rotation.from_rotvec([pose["jaw"], 0, 0]).apply(points) - points, np.zeros(0))

    shape = answered(measure({"jaw": 0.45}), play)
    poses, weights = PoseSet({"jawOpen": shape}, {}), np.array([[0.1], [0.3], [0.5]])
    for weight, (angle,) in zip(weights[:, 0], poses.values(weights), strict=True):
        chord = play({"jaw": weight * 0.45}).moves - weight * play({"jaw": 0.45}).moves
        assert np.linalg.norm(play({"jaw": angle}).moves - weight * shape.delta) < 0.8 * np.linalg.norm(chord)


@pytest.mark.parametrize("travel", [0.003, 0.05, 2.0])
def test_a_slider_with_no_limits_is_taken_to_where_its_key_is_full(travel):
    def play(pose):
        keys = np.clip(np.array([1, -2]) * pose["x"] / travel, 0, 1)
        return Effect(0.01 * np.eye(2, 3) * keys[:, None], keys)

    keys = DrivenKeys(("Smile", "Frown"), np.full(2, 0.01), np.tile([0.0, 1], (2, 1)))
    poses, free = answered(
        find_sliders([Dial("x", "X", "Mouth", "location", slider=True)], keys, (), silent), play
    )
    assert not free and list(poses) == ["Smile", "Frown"]
    assert [pose["x"] for pose in poses.values()] == pytest.approx([travel, -travel / 2], rel=0.02)


@pytest.mark.parametrize(
    ("part", "names"),
    [
        ("jaw", ["jaw_master", "Bip01 MJaw", "CC_Base_JawRoot", "lowerJaw", "c_jawbone.x"]),
        ("skin", ["lid.T.L.002", "Bip01 LEyeBlinkTop", "lBrowInner", "CC_Base_UpperJaw", "oris03.L"]),
        ("aside", ["eye.L", "lEar", "tongue01", "teeth.B", "J_Sec_Hair1_01"]),
        ("body", ["neck", "upper_arm.L", "Bip01 Spine1"]),
        ("", ["Slip", "joint12"]),
    ],
)
def test_the_usual_names_of_bones_are_understood(part, names):
    assert {name: bone_part(name) for name in names} == dict.fromkeys(names, part)


def test_the_fold_of_rigifys_upper_lid_counts_as_a_lid_and_its_brow_does_not():
    names = ["lid.T.L.002", "LeftUpperEyelid", "brow.B.L.002", "brow.T.L.002", "solid"]
    assert list(filter(is_lid, names)) == names[:3]


def test_skin_under_the_chin_does_not_lay_a_standing_head_on_its_face():
    points = np.array([[-1, -1, -0.5], [1, -1, -0.5], [0, 0, -1], [0, 1, 1.0]])
    chin = Rig(points, np.array([[0, 2, 1]]), ("jaw",), np.ones((1, 4, 3)))
    np.testing.assert_allclose(standing_rotation(chin, np.array([0, 0, 1.0])), np.eye(3))


def test_dials_that_were_seen_in_a_stored_file_are_not_played_again():
    def work():
        return [(yield {"jaw": 0.5}), (yield {"lid": 0.1})]

    seen, asked = readings_from_bytes((ROOT / "tests/stored/readings_v1.npz").read_bytes()), []
    jaw, _ = answered(
        seen.remembering(work()), lambda pose: asked.append(pose) or Effect(np.ones((2, 3)), [0])
    )
    assert asked == [{"lid": 0.1}] and len(seen.seen) == 2
    assert jaw.moves.tolist() == [[0, 0, 0], [0, 0.25, -0.5]] and jaw.keys.tolist() == [1]
