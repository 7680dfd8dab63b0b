"""A video's readings stay with its take, and in step with it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mien.face.mirror import mirror_readings
from mien.face.names.vocabulary import ARKIT_NAMES
from mien.formats.stored import take_from_bytes, take_to_bytes
from mien.prepare.lost_frames import bridge_lost
from mien.prepare.resample import resample_weights
from mien.take import WeightTake
from tests.stored import make_takes

TAKE = make_takes.tracked_take()


def test_a_stored_take_keeps_its_readings():
    for data in (Path(make_takes.__file__).with_name("take_v2.npz").read_bytes(), take_to_bytes(TAKE)):
        back = take_from_bytes(data)
        assert (back.names, back.notes, list(back.rotations)) == (TAKE.names, TAKE.notes, ["head"])
        np.testing.assert_array_equal(back.values, TAKE.values)
        np.testing.assert_array_equal(back.readings.scores, TAKE.readings.scores)
        np.testing.assert_array_equal(back.readings.rest.scores, TAKE.readings.rest.scores)
        np.testing.assert_allclose(back.landmarks, TAKE.landmarks, atol=1e-7)


def test_landmarks_are_bridged_and_resampled_with_the_weights():
    take = resample_weights(bridge_lost(TAKE), 50)
    assert take.frames == 5
    np.testing.assert_allclose(take.landmarks[:, 7, 2], 0.02 * take.values[:, 0])


def test_a_take_that_was_cut_without_its_readings_has_no_landmarks():
    assert replace(TAKE, values=TAKE.values[:2]).landmarks is None


def test_a_mirror_exchanges_the_readings_sides():
    mirrored = replace(TAKE, readings=mirror_readings(TAKE.readings))
    np.testing.assert_allclose(mirrored.landmarks, TAKE.landmarks * [-1, 1, 1], atol=1e-12)
    left, right = (ARKIT_NAMES.index(f"browDown{side}") for side in ("Left", "Right"))
    assert mirrored.readings.rest.scores[left] == TAKE.readings.rest.scores[right]


def test_the_eyes_and_head_go_on_through_a_gap_in_the_mouth():
    values = np.array([[0.2, 0], [np.nan, 1], [0.4, 0]])
    whole = bridge_lost(WeightTake(("jawOpen", "eyeBlinkLeft"), values, {"head": np.eye(3)}, rate=25))
    np.testing.assert_allclose(whole.values[1], [0.3, 1])
    np.testing.assert_array_equal(whole.rotations["head"], np.eye(3))
