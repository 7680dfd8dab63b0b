"""Training on sound builds on lip-sync."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mien
from benchmarks.noises import music, over
from mien.learning.model_file import model_from_bytes, model_to_bytes
from mien_samples import sample_path
from tests.core.speech.lines import sample_line, sample_rig
from tests.core.speech.made_up import rms
from tests.support import ROOT


@cache
def lesson():
    """Ten seconds of the sample voice, and the mouth that its script gives."""
    audio, mouth = (mien.read_take(sample_path(f"speech_train.{ending}")) for ending in ("wav", "csv"))
    return replace(audio, samples=audio.samples[: 10 * round(audio.rate)]), replace(
        mouth, values=mouth.values[:300]
    )


def spoken(audio, rig, model=None, **choices):
    return mien.retarget_take(audio, rig, model, mien.Settings(lip_sync=mien.LipSync(**choices))).take


def taught(weights, rig, kind="iohmm"):
    return model_from_bytes(
        model_to_bytes(mien.train_model([mien.Example(lesson()[0], weights)], kind, rig=rig))
    )


@pytest.mark.parametrize(("name", "shape", "life"), [("human", "jawOpen", 1), ("anime", "Fcl_MTH_A", 0)])
def test_a_steady_correction_is_learnt_and_nothing_else_changes(name, shape, life):
    rig = sample_rig(name)
    gains = np.where(np.array(rig.names) == shape, 0.6, 1)
    plain = spoken(lesson()[0], rig, life=life)
    model = taught(replace(plain, values=plain.values * gains), rig)
    for choices in ({}, {"size": 0.7, "transcript": "Hello. Now I speak, and my lips move."}):
        before, after = (spoken(sample_line(), rig, each, **choices).values for each in (None, model))
        np.testing.assert_allclose(after, before * gains, atol=0.02)


def test_a_one_off_edit_teaches_nothing():
    rig = sample_rig("human")
    edited = spoken(lesson()[0], rig)
    edited.values[200:240, rig.names.index("mouthSmileLeft")] += 0.7 * np.hanning(40)
    after = spoken(sample_line(), rig, taught(edited, rig))
    np.testing.assert_allclose(after.values, spoken(sample_line(), rig).values, atol=0.02)


def test_ten_seconds_of_capture_beat_lip_sync_on_other_words():
    rig, mouth = sample_rig("human"), lesson()[1]
    audio, truth = (mien.read_take(sample_path(f"speech_train.{ending}")) for ending in ("wav", "csv"))
    audio = replace(audio, samples=audio.samples[10 * round(audio.rate) : 20 * round(audio.rate)])
    model = taught(mouth, rig, "linear")
    plain, learnt = spoken(audio, rig, life=0), spoken(audio, rig, model, life=0)
    wanted = truth.values[300:600]
    assert rms(learnt.columns(mouth.names), wanted) < 0.85 * rms(plain.columns(mouth.names)[::2], wanted)
    assert not learnt.values[np.abs(plain.values[::2]).max(1) == 0].max() > 0.1
    small = spoken(audio, rig, model, size=0.5, crispness=1, life=0)
    np.testing.assert_allclose(small.values, learnt.values / 2)
    assert "speaks in its own way" in small.notes[-1]
    alive = spoken(audio, rig, model)
    assert (
        alive.columns(("eyeBlinkLeft",)).max() > 0.99 and 0.3 < alive.columns(("browInnerUp",)).max() < 0.75
    )
    assert model.describe().startswith("Model (linear) from sound to")


def test_a_stored_model_that_hears_whisper_still_gives_its_result():
    model = mien.load_model(ROOT / "tests/stored/v3_voice.mien")
    with np.load(ROOT / "tests/stored/v3_voice_results.npz") as stored:
        line = mien.AudioTake(stored["samples"].astype(np.float32), rate=float(stored["rate"]))
        assert stored["output"].max() > 0.3
        np.testing.assert_allclose(
            mien.retarget_take(line, None, model).take.values, stored["output"], atol=0.005
        )


def test_a_models_mouth_rests_in_music():
    audio = lesson()[0]
    padded = replace(
        audio, samples=np.pad(audio.samples[: 3 * round(audio.rate)], (0, 2 * round(audio.rate)))
    )
    noisy = over(padded, music, 12, np.random.default_rng(5))
    model = mien.load_model(ROOT / "tests/stored/v3_voice.mien")
    jaw = mien.retarget_take(noisy, None, model).take.columns(("jawOpen",))
    assert jaw[:90].max() > 0.2 and not jaw[105:].any()
