"""Pins on eyes that joints turn, against SciPy's rotations."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mien import Pin
from mien.touchup.eyes import EyeFace
from mien.touchup.layers import TouchUp

IRIS = np.array([0, -0.012, 0])
LIMIT = np.radians(35)


def pulled(turn, move):
    turns = np.tile(turn, (21, 1))
    face = EyeFace({"left_eye": turns, "right_eye": turns}, 30, [("left_eye", IRIS)], LIMIT)
    change = TouchUp(face, [Pin(0, 1 / 3, move, reach=0.2)]).change
    added = face.rotations(change)
    irises = [Rotation.from_rotvec(turns + own).apply(IRIS) for own in added.values()]
    return np.array(irises), face.change(added) - change


@given(st.tuples(*[st.floats(-0.2, 0.2)] * 2), st.tuples(*[st.floats(-0.002, 0.002)] * 2))
def test_both_irises_go_where_one_is_pulled_and_only_within_its_reach(turn, move):
    irises, lost = pulled((turn[0], 0, turn[1]), (move[0], 0, move[1]))
    moved = irises - irises[:, :1]
    np.testing.assert_allclose(moved[:, 10, ::2], [move, move], atol=1e-6)
    assert not moved[:, 16:].any() and np.abs(lost).max() < 1e-9


@given(st.floats(0, 2 * np.pi), st.floats(-0.4, 0.4))
def test_a_far_pull_stops_at_the_limit(way, yaw):
    irises, _ = pulled((0, 0, yaw), (np.cos(way), 0, np.sin(way)))
    angles = np.arccos(np.clip(irises @ IRIS / (IRIS @ IRIS), -1, 1))
    assert 0.9 * LIMIT < angles.max() < LIMIT + 1e-6
