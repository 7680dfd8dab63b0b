"""Pictures to a take, with a toy tracker whose face is a red square."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

from benchmarks import toy_tracker
from benchmarks.toy_tracker import picture
from mien import MienError
from mien.face.mirror import mirror_take
from mien.video.crop import Square
from mien.video.landmarker import read_tracker
from mien.video.tracking import track_video

TRACKER = read_tracker(toy_tracker.bundle())


def jaw(tracking):
    return tracking.take.columns(("jawOpen",))[:, 0]


def track(scenes, rate=10, **choices):
    return track_video((None if s is None else picture(s) for s in scenes), rate, TRACKER, **choices)


def test_the_jaw_follows_the_lips_and_the_resting_squint_goes():
    opening = np.linspace(0, 1, 8)
    tracking = track([[(0.3 + 0.05 * n, 0.5, each)] for n, each in enumerate(opening)])
    take = tracking.take
    lower_lip = take.columns(("mouthLowerDownLeft",))[:, 0]
    np.testing.assert_allclose(30 * jaw(tracking) + 6.5 * lower_lip, (24 * opening - 0.5).clip(0), atol=0.1)
    assert np.abs(take.columns(("eyeSquintLeft", "eyeBlinkLeft", "eyeLookOutLeft"))).max() < 1e-3
    assert take.columns(("mouthSmileLeft",)).min() > 0.55  # held throughout, and still no rest pose
    assert (take.rate, take.notes, tracking.face, len(tracking.faces)) == (10, (), 1, 1)


def test_frames_with_no_face_are_gaps_and_are_named():
    here, there = [(0.2, 0.5, 0)], [(0.8, 0.3, 1)]
    take = track([[], here, here, [], [], None, there, there]).take
    lost = [True, False, False, True, True, True, False, False]
    assert np.isnan(take.values).all(1).tolist() == np.isnan(take.rotations["head"]).all(1).tolist() == lost
    assert take.notes == ("No face was seen in 4 of the video's 8 frames: at 0.00 s, from 0.30 s to 0.50 s.",)


@pytest.mark.parametrize(("face", "opens", "lost"), [(1, False, [3, 4, 5]), (2, True, [])])
def test_the_chosen_face_is_followed_and_never_swapped_for_another(face, opens, lost):
    scenes = [[(0.2, 0.5 + n / 100, 0)] * (not 3 <= n < 6) + [(0.8, 0.5 - n / 100, 1)] for n in range(9)]
    tracking = track(scenes, face=face)
    assert np.flatnonzero(np.isnan(jaw(tracking))).tolist() == lost
    assert np.nanmin(jaw(tracking)) > 0.5 if opens else np.nanmax(jaw(tracking)) < 0.01
    assert [round(each.x, 1) for each in tracking.faces] == [0.2, 0.8]
    assert f"shows 2 faces, and face {face} was followed" in tracking.take.notes[-1]


def test_a_face_that_comes_later_is_listed_and_can_be_chosen():
    scenes = [[(0.8, 0.5 + n / 100, 0)] + [(0.2, 0.5, 1)] * (n >= 4) for n in range(12)]
    assert len(track(scenes).faces) == 2
    assert np.isfinite(jaw(track(scenes, face=2))).tolist() == [False] * 4 + [True] * 8


def test_the_face_moves_on_through_frames_that_the_camera_dropped():
    tracking = track([[(0.5, 0.5, each)] for each in (0.2, 0.4, 0.4, 0.4, 1.0)], rate=30)
    assert (np.diff(jaw(tracking)) > 0.08).all()


def test_a_picture_that_freezes_to_the_end_is_reported():
    take = track([[(0.5, 0.5, min(n, 3) / 4)] for n in range(20)]).take
    assert "stands still from 0.30 s to 1.90 s" in take.notes[0]


def test_a_mirror_exchanges_the_sides():
    plain, mirrored = (track([[(0.5, 0.5, 0)]], mirrored=each).take for each in (False, True))
    smiles = ("mouthSmileLeft", "mouthSmileRight")
    assert plain.columns(smiles)[0, 0] > 0.5
    np.testing.assert_array_equal(mirrored.columns(smiles), plain.columns(smiles[::-1]))
    np.testing.assert_array_equal(mirror_take(mirrored).values, plain.values)


@pytest.mark.parametrize(
    ("scenes", "choices", "cause"),
    [
        ([[]] * 3, {}, "no face was found"),
        ([[], [(0.5, 0.5, 0)], [], []], {"rate": 30}, "no face was found"),
        ([], {}, "no frames"),
        ([[(0.5, 0.5, 0)]], {"face": 2}, "no face 2: the video shows 1"),
        ([[(0.5, 0.5, 0)]], {"face": 0}, "numbered from 1"),
        ([[(0.5, 0.5, 0)]], {"rate": 0}, "above zero"),
    ],
)
def test_refusals(scenes, choices, cause):
    with pytest.raises(MienError, match=cause):
        track(scenes, **choices)


@pytest.mark.parametrize("wrong", [np.zeros((9, 9)), np.zeros((9, 9, 3), np.int32)])
def test_an_array_that_is_no_picture_is_refused(wrong):
    with pytest.raises(MienError, match="a picture must"):
        track_video([wrong], 25, TRACKER)


def test_progress_is_told_and_can_stop_the_work():
    def stop_half_way(share, step):
        if share >= 0.5:
            raise KeyboardInterrupt(step)

    with pytest.raises(KeyboardInterrupt, match="frame 3"):
        track([[(0.5, 0.5, 0)]] * 4, frames=4, progress=stop_half_way)


@given(st.floats(-30, 90), st.floats(-30, 70), st.floats(8, 50), st.floats(-4, 4))
def test_a_cut_is_a_bilinear_sample(x, y, side, roll):
    pixels, square = (
        np.random.default_rng(0).integers(0, 256, (40, 60, 3), np.uint8),
        Square(x, y, side, roll),
    )
    down, across = (np.indices((32, 32)) + 0.5 - 16) * side / 32
    places = complex(x, y) + (across + 1j * down) * np.exp(1j * roll) - (0.5 + 0.5j)
    wanted = map_coordinates(pixels[..., 1] / 255, [places.imag, places.real], order=1, mode="grid-constant")
    np.testing.assert_allclose(square.cut(pixels, 32)[..., 1], wanted, atol=1e-4)


@pytest.mark.parametrize("side", [64, 96, 150, 230])
def test_a_large_cut_keeps_its_place(side):
    ramp = np.broadcast_to((np.arange(400)[:, None] + 0.5) / 400, (300, 400, 4))
    columns = 201 + (np.arange(32) + 0.5 - 16) * side / 32
    np.testing.assert_allclose(400 * Square(201, 150, side).cut(ramp, 32)[16, :, 0], columns, atol=0.51)


@given(st.tuples(*[st.floats(-1, 1)] * 3), st.floats(200, 3000))
def test_a_head_s_rotation_is_found_at_any_size(turn, pixels):
    rig_axes = toy_tracker.usual_face()[:, [0, 2, 1]] * [1, 1, -1]
    seen = (Rotation.from_rotvec(turn).apply(rig_axes) * [1, 1, -1])[:, [0, 2, 1]] * pixels + 300
    rotation, points = TRACKER.canonical.fit(seen)
    np.testing.assert_allclose(Rotation.from_matrix(rotation).as_rotvec(), turn, atol=1e-5)
    np.testing.assert_allclose(points - points[0], rig_axes - rig_axes[0], atol=1e-6)
