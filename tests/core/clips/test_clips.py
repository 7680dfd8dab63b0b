"""Joints, skins and sound as an engine plays them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien import AudioTake
from mien.clips import skin
from mien.clips.skeleton import ROTATION, Skeleton, compose, decompose
from mien.clips.sound import Placed, mix_down
from mien.result.joints import between, rotated, swings, swung

SEEDS = range(5)


def placements(rng, count, scales=1.0):
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3] = Rotation.random(count, rng).as_matrix() * scales
    matrices[:, :3, 3] = rng.normal(size=(count, 3))
    return matrices


@pytest.mark.parametrize("seed", SEEDS)
def test_keys_hold_any_stretch_or_mirroring(seed):
    rng = np.random.default_rng(seed)
    matrices = placements(rng, 20, rng.uniform(0.2, 3, (20, 1, 3)) * rng.choice([-1, 1], (20, 1, 3)))
    np.testing.assert_allclose(compose(decompose(matrices)), matrices, atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_keys_played_down_the_chain_put_each_joint_where_it_was(seed):
    rng = np.random.default_rng(seed)
    parents = np.array([-1, *(rng.integers(joint) for joint in range(1, 8))])
    skeleton = Skeleton.placed(tuple("abcdefgh"), parents, placements(rng, 8, 0.01))
    motions = placements(rng, 6 * 8).reshape(6, 8, 4, 4)
    keys, played = skeleton.follow(motions)
    np.testing.assert_allclose(played, motions, atol=1e-7)
    worlds = [compose(keys[:, 0])]
    for joint, parent in enumerate(parents[1:], 1):
        offset = np.linalg.inv(skeleton.rests[parent]) @ skeleton.rests[joint]
        worlds.append(worlds[parent] @ offset @ compose(keys[:, joint]))
    np.testing.assert_allclose(np.stack(worlds, 1), motions @ skeleton.rests, atol=1e-7)
    assert ((keys[1:, :, ROTATION] * keys[:-1, :, ROTATION]).sum(2) >= 0).all()


def test_a_vertex_keeps_its_four_strongest_joints():
    joints, weights = skin.strongest([{1: 0.1, 2: 0.4, 3: 0.2, 4: 0.3, 5: 1.1}, {7: 0.2}])
    assert joints.tolist() == [[5, 2, 4, 3], [7, 0, 0, 0]]
    np.testing.assert_allclose(weights, [[0.55, 0.2, 0.15, 0.1], [1, 0, 0, 0]])


@pytest.mark.parametrize("seed", SEEDS)
def test_corrective_shapes_are_few_and_play_between_zero_and_one(seed):
    rng = np.random.default_rng(seed)
    shortfalls = np.tensordot(rng.normal(size=(30, 3)), rng.normal(size=(3, 40, 3)) / 100, 1)
    shortfalls[:, 20:] = rng.normal(size=(30, 20, 3)) * 1e-7
    shapes = skin.corrective_shapes(shortfalls, 1e-4)
    assert len(shapes) == 3 and not shapes[:, 20:].any()
    deltas, weights = skin.as_plain_shapes(shapes, np.tensordot(shortfalls, shapes, ([1, 2], [1, 2])))
    assert (weights.min(), weights.max()) == (0, 1)
    np.testing.assert_allclose(np.tensordot(weights, deltas, 1), shortfalls, atol=1e-6)


def test_a_blink_of_one_frame_is_among_the_most_varied_poses():
    poses = np.column_stack([np.sin(np.arange(1000) / 30), np.arange(1000) == 617])
    assert 617 in skin.most_varied(poses, 4)
    assert skin.most_varied(np.zeros((9, 2)), 4).tolist() == [0]


def test_sounds_are_placed_trimmed_and_summed():
    ramp = AudioTake(np.arange(10, dtype=np.float32) / 100, rate=10)
    sounds = [Placed(ramp, -0.5, -9, 9), Placed(ramp, 0.2, 0.4, 0.7), Placed(ramp, 5, 0, 9)]
    np.testing.assert_allclose(mix_down(sounds, 0.8).samples * 100, [5, 6, 7, 8, 9 + 2, 3, 4, 0], atol=1e-4)


@pytest.mark.parametrize(("mode", "rest"), [("QUATERNION", (0.8, 0, 0.6, 0)), ("ZXY", (0.3, -0.2, 1))])
def test_a_joints_values_give_back_its_rotations(mode, rest):
    turns = np.random.default_rng(0).normal(size=(9, 3)) / 3
    values = rotated(np.tile(rest, (9, 1)), mode, turns)
    np.testing.assert_allclose(between(np.array(rest), values, mode), turns, atol=1e-9)
    arm, across = np.array([0, -0.3, 0]), turns * (1, 0, 1)
    np.testing.assert_allclose(swings(arm, swung(arm, across)), across, atol=1e-9)
