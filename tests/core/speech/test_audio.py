from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import chirp, resample_poly

from mien.errors import MienError
from mien.speech.features import FEATURES, loudness, speech_features
from mien.take import AudioTake
from tests.core.speech.made_up import RATE, SAMPLE_RATE, rms, speaking

TIMES = np.arange(2 * SAMPLE_RATE) / SAMPLE_RATE
NOISE = np.random.default_rng(0).normal(size=len(TIMES))


def change(audio):
    """How far the features are from those of the same line as it was recorded, against their own spread."""
    usual = speech_features(speaking(1, 5)[0], RATE)
    return rms(speech_features(audio, RATE), usual) / rms(usual, usual.mean(0))


@pytest.mark.parametrize("rate", [24, 29.97, 60, 120])
def test_there_is_a_row_for_each_frame(rate):
    assert speech_features(speaking(1, 5)[0], rate).shape == (int(5 * rate), FEATURES)


@given(gain=st.floats(1e-4, 30), offset=st.floats(-1, 1))
def test_loudness_and_a_constant_offset_do_not_matter(gain, offset):
    audio = speaking(1, 5)[0]
    assert change(replace(audio, samples=gain * (audio.samples + offset))) < 0.01


@pytest.mark.parametrize("rate", [11_025, 22_050, 44_100, 96_000])
def test_the_sample_rate_does_not_matter(rate):
    samples = resample_poly(speaking(1, 5)[0].samples, rate, SAMPLE_RATE)
    assert change(AudioTake(samples, rate=rate)) < 0.02


def test_eight_bits_and_a_noisy_room_matter_little():
    audio = speaking(1, 5)[0]
    assert change(replace(audio, samples=np.round(audio.samples / audio.samples.max() * 127))) < 0.05
    assert change(replace(audio, samples=audio.samples + 0.003 * np.resize(NOISE, audio.frames))) < 0.1


def test_silence_around_a_line_and_a_slate_before_it_do_not_change_its_features():
    audio = speaking(1, 5)[0]
    padded = np.pad(audio.samples, 20 * SAMPLE_RATE)
    padded[1000:1300] = 5 * NOISE[:300]
    features = speech_features(replace(audio, samples=padded), RATE)[600:750]
    assert rms(features, speech_features(audio, RATE)) < 0.1


def test_loudness_is_in_step_with_the_sound():
    samples = chirp(TIMES, 200, 2, 3000) * np.exp(-(((TIMES - 1.2) / 0.15) ** 2))
    assert loudness(AudioTake(samples, rate=SAMPLE_RATE), RATE).argmax() == 1.2 * RATE


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [
        (0 * TIMES, SAMPLE_RATE, "no speech.*silent"),
        (0 * TIMES + 0.3, 44_100, "no speech.*silent"),
        (1.0 * (TIMES == 1), SAMPLE_RATE, "no speech"),
        (np.sin(2765 * TIMES), SAMPLE_RATE, "no speech.*steady"),
        (np.sin(2765 * TIMES) * (TIMES % 1 < 0.5), SAMPLE_RATE, "no speech.*steady"),
        (NOISE, SAMPLE_RATE, "no speech.*steady"),
        (NOISE[:100], SAMPLE_RATE, "no speech.*is only"),
        (NOISE[:0], SAMPLE_RATE, "no speech"),
        (NOISE, 1000, "samples a second"),
        (NOISE * np.nan, SAMPLE_RATE, "not numbers"),
    ],
)
def test_sound_with_no_speech_is_refused(samples, rate, words):
    with pytest.raises(MienError, match=words):
        speech_features(AudioTake(samples, rate=rate), RATE)


def test_speech_in_loud_noise_is_not_refused():
    audio = speaking(1, 5)[0]
    noisy = replace(audio, samples=audio.samples + 0.04 * np.resize(NOISE, audio.frames))
    assert np.corrcoef(loudness(noisy, RATE), loudness(audio, RATE))[0, 1] > 0.9
