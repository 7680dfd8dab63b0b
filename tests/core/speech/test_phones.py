from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.sparse import csr_array
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from mien import AudioTake, MienError
from mien.speech import model_files
from mien.speech.acoustic_model import acoustic_model, occupancy
from mien.speech.lip_sync import lip_sync
from mien.speech.model_files import PHONES
from mien.speech.phones import hear
from tests.core.speech.lines import real_line, sample_line, spectra
from tests.core.speech.made_up import rms


@given(seed=st.integers(0, 1000), frames=st.integers(1, 4))
def test_occupancy_against_every_path(seed, frames):
    rng = np.random.default_rng(seed)
    transitions, emissions = softmax(2 * rng.normal(size=(3, 3)), axis=1), rng.lognormal(0, 3, (frames, 3))
    wanted = np.zeros((frames, 3))
    for path in product(range(3), repeat=frames):
        wanted[range(frames), path] += (
            transitions[path[:-1], path[1:]].prod() * emissions[range(frames), path].prod()
        )
    assert occupancy(csr_array(transitions), emissions) == pytest.approx(wanted / wanted[0].sum())


def test_likelihoods_are_those_of_the_models_mixtures():
    model, (means, variances) = acoustic_model(), model_files.gaussians()
    frame = means[PHONES.index("AA"), :, 5]
    densities = norm.logpdf(frame[:, None], means, np.sqrt(variances)).sum(3).swapaxes(0, 1)
    wanted = logsumexp(densities[..., None], axis=2, b=model.weights).sum(0).ravel()
    found = model.log_likelihoods(frame[:, None])[0]
    near = wanted > wanted.max() - 25
    assert near.sum() > 50
    assert (found - found.max())[near] == pytest.approx((wanted - wanted.max())[near], abs=0.01)


def test_the_phones_are_those_that_pocketsphinx_lays_along_the_words():
    from pocketsphinx import Decoder

    audio = real_line("lbax4n")[0]
    sound = (resample_poly(audio.samples, 16_000, round(audio.rate)) * 2**14).astype("<i2").tobytes()
    decoder = Decoder(samprate=16_000, lm=None, bestpath=False, loglevel="FATAL")
    decoder.set_align_text("lay blue at x four now")
    for prepare in (lambda: None, decoder.set_alignment):
        prepare()
        decoder.start_utt()
        decoder.process_raw(sound, full_utt=True)
        decoder.end_utt()
    chances = hear(audio).states.sum(2)
    phones = [phone for word in decoder.get_alignment() for phone in word if phone.name != "SIL"]
    best = [
        chances[each.start : each.start + each.duration + 2, PHONES.index(each.name)].max() for each in phones
    ]
    assert np.mean(np.array(best) > 0.2) > 0.6


@pytest.mark.parametrize("name", ["bbaf2n", "lrwp9a", "sbia1a"])
def test_real_lips_meet_and_rest_in_silence(name):
    audio, known = real_line(name)
    jaw = lip_sync(audio, rate=100).columns(("jawOpen",))[:, 0]
    ((start, end),) = known["closures"]
    assert jaw[spectra(start - 0.06, end + 0.02)].min() < 0.01 < 0.25 < jaw.max()
    assert jaw[spectra(known["speech"][1] + 0.35, audio.duration)].max() < 0.03


def test_loudness_and_sample_rate_hardly_matter():
    line, usual = sample_line(), lip_sync(sample_line()).values
    assert rms(lip_sync(replace(line, samples=line.samples / 100)).values, usual) < 0.01 * rms(usual)
    studio = AudioTake(resample_poly(line.samples, 4, 1), rate=4 * line.rate)
    assert rms(lip_sync(studio).values, usual) < 0.2 * rms(usual)


def test_a_long_pause_is_shut_and_the_line_after_it_is_as_before():
    line = sample_line()
    once = np.resize(line.samples, round(4 * line.rate))
    once[line.frames :] = 0
    weights = lip_sync(replace(line, samples=np.r_[once, np.zeros(2 * len(once)), once])).values
    assert not weights[270:690].any()
    assert np.corrcoef(weights[720:, 0], weights[:240, 0])[0, 1] > 0.85


def test_hiss_between_dead_silences_is_not_taken_for_speech():
    audio, known = real_line("swiz3n")
    hiss = np.random.default_rng(0).normal(0, 0.1 * audio.samples.std(), audio.frames)
    edited = replace(audio, samples=np.pad(audio.samples + hiss, round(audio.rate)))
    jaw = lip_sync(edited, rate=100).columns(("jawOpen",))[:, 0]
    assert jaw[spectra(0, 1 + known["speech"][0] - 0.25)].max() < 0.02 < 0.2 < jaw.max()


@pytest.mark.parametrize("seconds", [0.15, 0.16, 0.31])
def test_one_syllable_is_enough(seconds):
    audio = real_line("lbax4n")[0]
    first = round(0.7 * audio.rate)
    weights = lip_sync(replace(audio, samples=audio.samples[first : first + round(seconds * audio.rate)]))
    assert np.isfinite(weights.values).all() and weights.values.max() > 0.1


def test_a_damaged_model_is_named(tmp_path, monkeypatch):
    (tmp_path / "cut").write_bytes(model_files.model_file("en-us/sendump").read_bytes()[:1000])
    monkeypatch.setattr(model_files, "model_file", lambda name: tmp_path / "cut")
    with pytest.raises(MienError, match=r"sendump .* is damaged"):
        model_files.senone_weights()
