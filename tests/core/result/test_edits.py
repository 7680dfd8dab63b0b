"""Properties of the artist's edits over Mien's motion, on seeded random curves."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mien.result import spans
from mien.result.keys import FRAME, VALUE, straight_keys
from mien.result.motion import Motion
from mien.result.retiming import Retiming
from mien.result.track import Track, tracks_from_bytes, tracks_to_bytes

quick = settings(max_examples=60, derandomize=True, deadline=None)
COUNT = 40
changes = st.dictionaries(st.integers(1, COUNT), st.none() | st.floats(0, 1, width=32), max_size=COUNT - 2)


def play(keys, frames):
    return keys, np.interp(frames, keys[:, FRAME], keys[:, VALUE])


def baked(track, motion, hold=False):
    return track.baked(motion, hold, play, play)


def curve(track):
    return dict(track.written_keys[:, :2].tolist())


def wave(seed, first=1, **fields):
    return Motion(first, np.random.default_rng(seed).uniform(0.1, 0.9, COUNT), **fields)


def edited(track, motion, changes):
    """Set each frame to its value, or delete its key for None, as in the Graph Editor."""
    keys = {frame: value for frame, value in sorted((curve(track) | changes).items()) if value is not None}
    return track.absorbing(straight_keys(np.array(list(keys), float), list(keys.values())), {}, motion), keys


@quick
@given(changes, changes)
def test_baking_what_was_absorbed_gives_the_curve_that_the_artist_left(first, second):
    motion = wave(0)
    track = baked(Track(), motion)
    for each in (first, {frame: value or 0.5 for frame, value in second.items()}):
        track, keys = edited(track, motion, each)
        track = tracks_from_bytes(tracks_to_bytes({"jaw": baked(track, motion)}))["jaw"]
        assert curve(track).keys() == keys.keys()
        np.testing.assert_allclose(list(curve(track).values()), list(keys.values()), atol=1e-6)


@quick
@given(changes)
def test_over_new_motion_the_artists_keys_hold_and_all_others_are_new(changes):
    track, _ = edited(baked(Track(), wave(0)), wave(0), changes)
    expected = dict(zip(wave(1).frames, wave(1).values, strict=True)) | changes
    found = curve(baked(track, wave(1), hold=True))
    assert found.keys() == {frame for frame, value in expected.items() if value is not None}
    np.testing.assert_allclose(list(found.values()), [expected[frame] for frame in found], atol=1e-6)


@quick
@given(changes, st.lists(st.sampled_from([0, 0.25, 1, 3]), min_size=1, max_size=4))
def test_a_gain_scales_the_whole_curve_whatever_gains_came_before(changes, gains):
    motion = wave(0)
    track, keys = edited(baked(Track(), motion), motion, changes)
    for gain in gains:
        track = baked(track, Motion(1, motion.values * gain, gains=(gain, gain)))
    frames = np.array(list(keys))
    np.testing.assert_allclose(
        play(track.written_keys, frames)[1], np.multiply(list(keys.values()), gain), atol=1e-5
    )


@quick
@given(changes, st.lists(st.integers(-30, 30), max_size=4))
def test_a_line_that_comes_back_from_any_journey_has_left_all_work_as_it_was(changes, journey):
    motion = wave(0, lines=np.repeat([0, 1, 2, 0], COUNT // 4))
    track, _ = edited(baked(Track(), motion), motion, changes)
    before, place = curve(baked(track, motion)), 0
    for stop in (*journey, 0):
        track, place = baked(track.retimed(Retiming(stop - place, line=1)), motion), stop
        assert (np.diff(track.written_keys[:, FRAME]) > 0).all()
    assert curve(track).keys() == before.keys()
    np.testing.assert_allclose(list(curve(track).values()), list(before.values()), atol=1e-5)


@quick
@given(st.lists(st.tuples(st.integers(-5, 45), st.integers(1, 20)), max_size=6))
def test_merging_and_sharing_out_spans_covers_the_same_frames(found):
    rows = np.reshape([(start, start + length, 0) for start, length in found], (-1, 3)).astype(float)
    motion, frames = wave(0, lines=np.repeat([0, 1, 2, 1], COUNT // 4)), np.arange(-8, 70, 0.5)
    shared = spans.merged(spans.among_lines(rows, motion))
    expected = [any(start < frame < end for start, end, _ in rows) for frame in frames]
    assert spans.inside(shared, frames).tolist() == expected
    for start, end, line in shared:
        assert (motion.line_at(np.arange(start + 1, end)) == line).all()
