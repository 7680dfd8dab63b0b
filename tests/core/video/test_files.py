"""The download, which these tests make only from their own server, and a video's container."""

import hashlib

import numpy as np
import pytest

from benchmarks.quicktime import write_movie
from benchmarks.toy_tracker import picture
from mien import MienError
from mien.video.container import check_whole, sound_delay
from mien.video.download import PUBLISHED, download
from tests.support import public_data
from tests.tracker_server import publishing

DATA = bytes(range(256)) * 1000


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


def test_a_download_is_one_plain_request():
    shares = []
    with publishing(DATA) as (release, requests):
        assert download(release, progress=lambda share, _: shares.append(share)) == DATA
    ((path, headers),) = requests
    assert path == "/face_landmarker.task"
    assert set(headers) == {"Host", "User-Agent", "Accept-Encoding", "Connection"}
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    ("served", "status", "cause"),
    [
        (DATA[:-1] + b"?", 200, "SHA-256 differs"),
        (DATA + b"more", 200, "SHA-256 differs"),
        (DATA[:999], 200, "broke off"),
        (b"", 404, "failed .Not Found"),
    ],
    ids=["changed", "longer", "shorter", "missing"],
)
def test_anything_else_is_refused(served, status, cause):
    with publishing(DATA, served, status) as (release, _), pytest.raises(MienError, match=cause):
        download(release)


def test_the_published_size_and_hash_are_those_of_the_real_file():
    data = public_data("tracker/face_landmarker.task").read_bytes()
    assert (len(data), hashlib.sha256(data).hexdigest()) == (PUBLISHED.size, PUBLISHED.sha256)


def test_a_wait_before_the_sound_is_read(tmp_path):
    movie = write_movie(tmp_path / "late.mov", [picture([])], sound=np.zeros(80), sound_delay=0.4)
    assert sound_delay(movie) == pytest.approx(0.4)
    assert sound_delay(write_movie(tmp_path / "silent.mov", [picture([])])) == 0


def test_a_real_movie_s_wait_is_the_one_that_ffmpeg_finds():
    assert sound_delay(public_data("video/face_noface.mov")) == pytest.approx(107164 / 44100, abs=0.01)


@pytest.mark.parametrize(
    "whole",
    [
        b"\0\0\0\x08ftyp\0\0\1\0mdat" + bytes(248),
        b"\0\0\0\x08ftyp\0\0\0\1mdat" + (256).to_bytes(8) + bytes(240),
        b"RIFF\0\1\0\0AVI " + bytes(252),
        b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\x41\x00" + bytes(256),
    ],
    ids=["mp4", "long mp4", "avi", "mkv"],
)
def test_a_file_that_was_cut_short_is_refused(tmp_path, whole):
    (tmp_path / "video").write_bytes(whole)
    check_whole(tmp_path / "video")
    (tmp_path / "video").write_bytes(whole[:100])
    with pytest.raises(MienError, match="ends after 100 of"):
        check_whole(tmp_path / "video")


def test_a_recording_of_unknown_length_is_not_taken_for_damaged(tmp_path):
    for whole in (
        b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\x01" + b"\xff" * 7,
        b"\0\0\0\x08ftyp\0\0\0\0mdat1234",
    ):
        (tmp_path / "video").write_bytes(whole)
        assert check_whole(tmp_path / "video") is None


def test_damaged_boxes_give_a_number_or_a_refusal(tmp_path):
    path, rng = tmp_path / "video.mov", np.random.default_rng(0)
    whole = write_movie(path, [picture([], 4, 4)], sound=np.zeros(8), sound_delay=1).read_bytes()
    for _ in range(100):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[rng.integers(len(whole), size=12)] = rng.choice([0, 1, 255], 12)
        path.write_bytes(damaged.tobytes())
        assert abs(sound_delay(path)) < 3600
