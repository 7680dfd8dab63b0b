import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien import moments


@given(st.integers(0, 10**5), st.sampled_from([23.976, 24, 30, 59.94, 120, 240]), st.integers(-50, 1001))
def test_a_moment_comes_back_as_its_own_frame(frame, rate, start):
    assert moments.in_frames(moments.at(frame / rate), start, rate) == f"at frame {start + frame}"


def test_runs_of_a_take_s_frames_on_a_slower_timeline():
    written = moments.spans([6, 7, 8, 9, 10, 11, 12, 60, 120, 121], rate=60)
    assert written == "from 0.10 s to 0.20 s, at 1.00 s, from 2.00 s to 2.017 s"
    assert moments.in_frames(written, 101, 24) == "from frame 103 to 106, at frame 125, at frame 149"


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        (f"the longest {moments.lasting(0.5)}.", "the longest 12 frames long."),
        ("It starts 0.04 s before the sound", "It starts 1 frame before the sound"),
        ("the pin on Chin at 2 s conflicts", "the pin on Chin at frame 49 conflicts"),
        ("40 frames at 30 Hz, 1.33 s, in mm", None),
        ("Imported cat 2 s and at 3 stars", None),
    ],
)
def test_only_moments_and_lengths_are_changed(written, shown):
    assert moments.in_frames(written, 1, 24) == (shown or written)
    assert moments.names_a_moment(written) == bool(shown)
