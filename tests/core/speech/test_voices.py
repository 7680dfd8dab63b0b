"""Lip-sync on whole recordings: real lips, noise, shouts and song, and the life above the mouth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter, resample_poly

from benchmarks.noises import gusts, hiss, music, over
from benchmarks.voices import measured_lines
from mien import AudioTake, LipSync
from mien.life import life
from mien.speech import transcript
from mien.speech.accents import speaking_life
from mien.speech.articulation import articulate
from mien.speech.embedding import COMPONENTS
from mien.speech.lip_sync import lip_sync, mouth_curves
from mien.speech.model_files import PHONES
from mien.speech.mouth_shapes import arkit_weights, lip_gap, mouth_width, widened, with_gap
from mien.speech.sound import SAMPLE_RATE, at_sample_rate
from tests.core.speech.lines import LONG, heard, middle, sample_line
from tests.support import public_data

ANY_PHONES = st.lists(st.sampled_from(PHONES), min_size=1, max_size=8).map(" ".join)


def gap_of(audio, rate=100, **choices):
    weights = lip_sync(audio, LipSync(**choices), rate=rate)
    return lip_gap(dict(zip(weights.names, weights.values.T, strict=True)))


@cache
def line():
    return at_sample_rate(sample_line())


def joined(*pieces):
    return AudioTake(np.concatenate(pieces), rate=SAMPLE_RATE)


def held_ah(pitch):
    """A second and a half of one vowel, as loud as the line."""
    pulses = np.diff(np.arange(24_001) * pitch // SAMPLE_RATE)
    sound = lfilter([1], [1, -0.9], pulses - pulses.mean())
    for hertz in (780, 1_250, 2_700):
        sound = lfilter([1], [1, -1.96 * np.cos(2 * np.pi * hertz / SAMPLE_RATE), 0.98**2], sound)
    return sound * 1.3 * line().std() / sound.std()


def test_the_gap_follows_sensors_on_real_lips():
    public_data("cases/lips")
    scores = []
    for each in measured_lines()["sensors"]:
        gap = gap_of(each.audio)
        scores.append(np.corrcoef(np.interp(100 * each.times, range(len(gap)), gap), each.gap)[0, 1])
    assert np.mean(scores) > 0.77


@pytest.mark.parametrize("noise", [gusts, music])
def test_the_mouth_rests_in_a_noisy_pause(noise):
    clean = joined(line(), np.zeros(2 * SAMPLE_RATE))
    gap, end = gap_of(over(clean, noise, 12, np.random.default_rng(5))), len(line()) // 160
    assert not gap[end + 30 :].any()
    assert np.corrcoef(gap[:end], gap_of(clean)[:end])[0, 1] > 0.75


def test_the_lips_meet_on_a_films_frame_in_a_synthetic_voice_too():
    gap = gap_of(sample_line(), rate=24)
    assert max(gap[78:86].min(), gap[99:107].min()) < 0.001 < 0.008 < gap[86:99].max()


def test_a_recording_with_no_human_voice_at_all_still_moves_the_mouth():
    rng, pause = np.random.default_rng(0), np.zeros(6_000)
    rasps = joined(*[part for _ in range(4) for part in (pause, hiss(4_000, rng) * np.hanning(4_000))])
    gap = gap_of(rasps)
    assert gap.max() > 0.005 and not gap[:10].any()


def test_a_louder_line_opens_wider():
    spoken, shouted = np.array_split(gap_of(joined(line(), 4 * line())), 2)
    assert 0.012 < spoken.max() < 0.025
    assert shouted.max() > 1.6 * spoken.max()


def test_a_held_note_keeps_the_mouth_open_and_a_high_one_wider_at_the_same_level():
    sung, yelled = (gap_of(joined(line(), held_ah(pitch)))[-120:-30] for pitch in (120, 340))
    assert sung.min() > 0.006
    assert yelled.mean() > 1.5 * sung.mean()


@given(before=ANY_PHONES, size=st.floats(0, 2), crispness=st.floats(0, 1), seed=st.integers(0, 99))
def test_a_transcripts_lips_meet_whatever_whisper_hears(before, size, crispness, seed):
    hearing = heard(f"{before} M AA")
    hearing = replace(hearing, guided=~hearing.guided)
    embedding = np.random.default_rng(seed).normal(0, 3, (len(hearing.loudness) // 2 + 1, COMPONENTS))
    curves = mouth_curves(hearing, embedding, LipSync(size=size, crispness=crispness))
    frame = middle(len(before.split()))
    assert lip_gap(curves)[frame] < 1e-9 and curves["viseme_PP"][frame] == 1
    assert all(curve.min() > -1e-6 and curve.max() < 1 + 1e-6 for curve in curves.values())
    assert sum(curve for name, curve in curves.items() if name.startswith("viseme")).max() < 1 + 1e-6


@given(phones=ANY_PHONES, gap=st.floats(0, 0.03), change=st.floats(-0.001, 0.001))
def test_a_mouth_takes_the_gap_and_the_width_that_it_is_given(phones, gap, change):
    weights = arkit_weights(articulate(heard(phones)), 0.8)
    mended = widened(with_gap(weights, gap), change)
    assert lip_gap(mended) == pytest.approx(gap, abs=1e-9)
    assert mouth_width(mended) - mouth_width(with_gap(weights, gap)) == pytest.approx(change, abs=1e-9)


@pytest.mark.parametrize("rate", [8_000, 22_050, 44_100, 48_000])
def test_resampling_in_pieces_is_resampling_the_whole(rate):
    samples = np.random.default_rng(0).normal(size=21 * rate + 7)
    whole = resample_poly(samples - samples.mean(), SAMPLE_RATE, rate)
    np.testing.assert_allclose(at_sample_rate(AudioTake(samples, rate=rate)), whole, atol=1e-5)


def test_a_transcript_in_pieces_is_the_transcript_of_the_whole(monkeypatch):
    hearing = heard("SIL DH AH W IH N AH N W AO K T HH OW M SIL " * 4)
    whole, notes = transcript.follow_transcript(hearing, "The women walked home. " * 4)
    monkeypatch.setattr(transcript, "_PIECE", 100)
    pieced, _ = transcript.follow_transcript(hearing, "The women walked home. " * 4)
    assert "16 of 16" in notes[0] and np.array_equal(pieced.states, whole.states)


def test_a_mouth_in_pieces_is_the_mouth_of_the_whole(monkeypatch):
    hearing = heard("SIL SIL SIL SIL SIL SIL W IH M AH N W AO K T HH OW M AA F " * 13, loud=range(9))
    embedding = np.random.default_rng(0).normal(size=(len(hearing.loudness) // 2 + 1, COMPONENTS))
    whole = mouth_curves(hearing, embedding, LipSync())
    monkeypatch.setattr("mien.speech.lip_sync._PIECE", 1_000)
    for name, curve in mouth_curves(hearing, embedding, LipSync()).items():
        np.testing.assert_allclose(curve, whole[name], atol=1e-5)
    assert whole["jawOpen"].max() > 0.2


def test_a_speaker_blinks_as_each_pause_starts_and_darts_as_between_lines():
    hearing = heard("SIL " + ("D AH " * 8 + "SIL " * 4) * 5)
    times = np.arange(len(hearing.loudness)) / 100
    face = speaking_life(hearing, times, LipSync())
    lids = face.weights["eyeBlinkLeft"]
    starts = LONG * (17 + 20 * np.arange(5))
    assert lids[starts + 10].min() == 1 and lids[0] == lids[-1] == 0
    assert np.array_equal(face.rotations["left_eye"], life(times, len(times)).rotations["left_eye"])
    assert not any(name.startswith(("mouth", "jaw")) for name in face.weights)
