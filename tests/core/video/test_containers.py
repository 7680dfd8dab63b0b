"""Pixels that are not square, and recordings that state no length."""

import struct

import numpy as np
import pytest

from mien.video.container import pixel_aspect
from mien.video.matroska import copy_with_duration, lacks_duration
from mien.video.stretching import with_square_pixels
from tests.core.video.containers import AVCHD, DV, HDV, webm
from tests.support import public_data


@pytest.mark.parametrize(
    ("start", "size", "aspect"),
    [
        (AVCHD, (1440, 1080), 4 / 3),
        (HDV, (1440, 1080), 4 / 3),
        (DV, (720, 576), 64 / 45),
        (DV.replace(b"\xca\xfc", b"\xc8\xfc"), (720, 576), 16 / 15),
        (webm(), (60, 48), 4 / 3),
        (webm(display=()), (60, 48), 1),
        (AVCHD + HDV, (640, 480), 1),
    ],
    ids=["avchd", "hdv", "wide dv", "dv", "webm", "square webm", "by chance"],
)
def test_a_pixels_shape_is_read(tmp_path, start, size, aspect):
    (tmp_path / "video").write_bytes(start)
    assert pixel_aspect(tmp_path / "video", *size) == pytest.approx(aspect)


def test_a_real_mp4_states_its_pixels_shape():
    assert pixel_aspect(public_data("video/wide_pixels.mp4"), 540, 576) == pytest.approx(4 / 3)
    assert pixel_aspect(public_data("video/square_pixels.mp4"), 720, 576) == 1


def test_a_ramp_stays_in_place_as_its_pixels_are_made_square():
    ramp = np.broadcast_to(((np.arange(30, dtype=np.float32) + 0.5) / 30)[:, None], (2, 30, 4))
    np.testing.assert_allclose(
        with_square_pixels(ramp, 4 / 3)[1, 1:-1, 2], (np.arange(1, 39) + 0.5) / 40, 1e-5
    )


@pytest.mark.parametrize(("times", "rate"), [((0, 40, 80, 120), 25), ((0, 43, 80, 120), 50)])
def test_a_streamed_recording_gets_a_length_and_a_rate_that_shows_every_frame(tmp_path, times, rate):
    (tmp_path / "stream.webm").write_bytes(webm(times) + b"\xa3\x90cut")
    assert lacks_duration(tmp_path / "stream.webm")
    copy_with_duration(tmp_path / "stream.webm", tmp_path / "copy.webm")
    copy = (tmp_path / "copy.webm").read_bytes()
    assert not lacks_duration(tmp_path / "copy.webm") and copy.endswith(webm(times)[-100:])
    assert struct.pack(">d", 160) in copy and (10**9 // rate).to_bytes(8) in copy
