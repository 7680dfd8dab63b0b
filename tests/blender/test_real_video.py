"""The real tracker on real speakers, where the public data is there."""

import numpy as np
import pytest

import mien
from benchmarks.covering import cover_mouth
from mien.video.following import FaceFollower
from mien_blender.take import footage
from tests.support import public_data


def frames_of(name, numbers):
    video = footage.examine(public_data(f"cases/lines/{name}.mpg"))
    return [each[..., :3].copy() for each in footage.pictures(video, numbers)]


@pytest.fixture(scope="module")
def tracker():
    return mien.load_tracker(public_data("tracker/face_landmarker.task"))


def test_two_people_are_told_apart_in_a_picture_on_its_side(tracker):
    silent, speaking = frames_of("bbaf2n", range(64, 67)), frames_of("lbax4n", range(45, 48))
    turned = [np.rot90(np.hstack(pair), -1) for pair in zip(silent, speaking, strict=True)]
    left, right = (mien.track_video(turned, 25, tracker, face=face) for face in (1, 2))
    assert (left.quarter_turns, len(left.faces)) == (1, 2)
    assert left.take.columns(("jawOpen",)).max() < 0.05 and right.take.columns(("jawOpen",)).min() > 0.3
    assert np.degrees(np.abs(left.take.rotations["head"])).max() < 8


def test_a_mirrored_picture_with_the_switch_on_gives_the_same_head(tracker):
    pictures = frames_of("lbax4n", range(1, 4))
    plain = mien.track_video(pictures, 25, tracker).take.rotations["head"]
    selfie = mien.track_video([each[:, ::-1] for each in pictures], 25, tracker, mirrored=True).take
    assert np.degrees(np.abs(plain[:, 1:])).min() > 2
    np.testing.assert_allclose(np.degrees(selfie.rotations["head"]), np.degrees(plain), atol=2)


def test_wide_pixels_and_a_stream_with_no_length_give_the_same_pictures(monkeypatch, tmp_path):
    monkeypatch.setattr(footage.user_files, "folder", lambda: tmp_path)
    names = ("square_pixels.mp4", "wide_pixels.mp4", "no_duration.webm")
    videos = [footage.examine(public_data(f"video/{name}")) for name in names]
    assert {(video.frames, video.rate) for video in videos} == {(75, 25)}
    square, *others = (each.copy() for video in videos for each in footage.pictures(video, range(40, 41)))
    assert all(np.abs(other - square).mean() < 0.02 for other in others)


def real(name, numbers):
    video = footage.examine(public_data(f"video/{name}.mp4"))
    return [(255 * each[..., :3]).astype(np.uint8) for each in footage.pictures(video, numbers)]


def test_low_brows_are_at_rest_and_disgust_is_not(tracker):
    relaxed = mien.track_video(real("low_brows", range(1, 13, 2)), 15, tracker).take
    disgust = mien.track_video(real("disgust", range(76, 88, 2)), 12.5, tracker).take
    shapes = ("browDownLeft", "noseSneerLeft")
    assert relaxed.columns(shapes).max() < 0.1 and disgust.columns(shapes).min() > 0.6


def test_a_hood_s_folds_are_no_second_face(tracker):
    assert len(mien.track_video(real("low_brows", range(157, 162)), 1, tracker).faces) == 1


def test_a_hand_over_a_real_mouth_makes_a_gap(tracker):
    pictures, rng = real("sideways_mouth", range(24, 36)), np.random.default_rng(0)
    landmarks = FaceFollower(tracker, 1).follow(pictures[0], 0).landmarks
    pictures[5:8] = [cover_mouth(each, landmarks, "hand", rng) for each in pictures[5:8]]
    take = mien.track_video(pictures, 10, tracker).take
    assert np.flatnonzero(np.isnan(take.columns(("jawOpen",)))).tolist() == [4, 5, 6, 7, 8]
    assert np.isfinite(take.columns(("eyeBlinkLeft",))).all() and "mouth was covered" in take.notes[0]
