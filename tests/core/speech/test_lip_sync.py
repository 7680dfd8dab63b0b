from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from mien.errors import MienError
from mien.formats import read_take
from mien.learning.examples import Example
from mien.learning.model import apply_model
from mien.learning.model_file import model_from_bytes, model_to_bytes
from mien.learning.training import train_model
from mien.speech.features import loudness
from mien.speech.timing import close_in_silence, hold_the_unheard, synchronise
from mien.take import AudioTake, WeightTake
from tests.core.speech.made_up import RATE, SAMPLE_RATE, acting, rms, speaking, speech_model
from tests.support import public_data


def share_missed(model):
    audio, truth = speaking(1, 5)
    return rms(apply_model(model, audio).values, truth.values) / rms(truth.values)


def test_a_new_line_is_lip_synced():
    assert share_missed(speech_model()) < 0.25


def test_a_line_at_a_telephones_sample_rate_gives_nearly_the_same_animation():
    audio = speaking(1, 5)[0]
    narrow = AudioTake(resample_poly(audio.samples, 1, 2), rate=SAMPLE_RATE / 2)
    usual = apply_model(speech_model(), audio).values
    assert rms(apply_model(speech_model(), narrow).values, usual) < 0.3 * rms(usual)


def test_the_papers_form_trains_and_survives_its_file():
    model = train_model([Example(*speaking(0, 12))], "iohmm", preset="paper")
    assert share_missed(model) < 0.5
    assert share_missed(model_from_bytes(model_to_bytes(model))) == share_missed(model)


def test_training_finds_the_offset_by_itself():
    audio, truth = speaking(0, 12)
    model = train_model([Example(audio, replace(truth, values=truth.values[40:]))], "linear")
    assert share_missed(model) < 0.6
    assert any("starts 1.33 s after the sound" in line for line in model.report)


@pytest.mark.parametrize("late", [-45, -3, 0, 4, 100])
def test_the_animation_is_moved_onto_the_sound(late):
    audio, truth = speaking(0, 12)
    values = truth.values[late:] if late > 0 else np.pad(truth.values, ((-late, 0), (0, 0)))
    moved, _ = synchronise(audio, WeightTake(("Key 1", "Key 2"), values, rate=RATE))
    assert np.isnan(moved.values[: max(late, 0)]).all()
    assert np.array_equal(moved.values[max(late, 0) :], truth.values[max(late, 0) :])
    assert ("after" if late > 0 else "before" if late else "in step") in moved.notes[-1]


@pytest.mark.parametrize("late", [-25, 0, 7])
def test_the_offset_of_real_speech(late):
    audio, truth = (read_take(public_data(f"speech/take_3_15.{ending}")) for ending in ("wav", "csv"))
    audio = replace(audio, samples=audio.samples[3 * SAMPLE_RATE : 23 * SAMPLE_RATE])
    moved, _ = synchronise(audio, replace(truth, values=truth.values[90 + late : 690]))
    assert np.array_equal(moved.values[50:550], truth.values[140:640])


@pytest.mark.parametrize("gain", [0, 1])
def test_an_animation_of_something_else_is_left_where_it_is(gain):
    other = replace(acting(0, 360), values=gain * acting(0, 360).values)
    moved, _ = synchronise(speaking(0, 12)[0], other)
    assert np.array_equal(moved.values, other.values)
    assert "No clear offset" in moved.notes[-1]


def test_eyes_and_brows_are_held_unless_they_follow_the_sound():
    audio, truth = speaking(0, 12)
    wandering, jaw = acting(0, 360).values[:, 0], truth.values[:, 0]
    values = np.column_stack([wandering, jaw, wandering])
    values[:5] = np.nan
    frozen = hold_the_unheard(
        audio, WeightTake(("eyeLookUpLeft", "browInnerUp", "jawLeft"), values, rate=RATE)
    )
    assert np.all(frozen.values[5:, 0] == np.median(wandering[5:]))
    assert np.array_equal(frozen.values[:, 1:], values[:, 1:], equal_nan=True)
    assert frozen.notes[-1].endswith(": eyeLookUpLeft.")


def test_silence_closes_the_mouth_gently_and_leaves_the_eyes():
    audio, truth = speaking(1, 5)
    frozen = WeightTake(
        ("jawOpen", "viseme_aa", "eyeBlinkLeft", "mouthSmile_L"), np.ones((150, 4)), rate=RATE
    )
    values = close_in_silence(frozen, loudness(audio, RATE)).values
    assert not values[:10, :2].any() and not values[-10:, :2].any()
    assert np.all(values[truth.values[:, 0] > 0.05] == 1)
    assert np.all(values[:, 2:] == 1)
    assert np.abs(np.diff(values, axis=0)).max() < 0.4


@pytest.mark.parametrize(
    "names", [("AU26", "AU45", "AU01"), ("あ", "まばたき", "上"), ("jawSlide", "Wink", "Fcl_BRW_Angry")]
)
def test_the_eyes_and_brows_are_known_in_any_vocabulary(names):
    audio = speaking(1, 5)[0]
    closed = close_in_silence(WeightTake(names, np.ones((150, 3)), rate=RATE), loudness(audio, RATE))
    assert closed.values[0].tolist() == [0, 1, 1]
    wandering = np.random.default_rng(0).random((150, 3))
    held = hold_the_unheard(audio, WeightTake(names, wandering, rate=RATE))
    assert (np.ptp(held.values, axis=0) == 0).tolist() == [False, True, True]


def test_a_model_keeps_the_mouth_shut_before_the_line():
    assert not apply_model(speech_model(), speaking(1, 5)[0]).values[:10].any()


def test_a_speech_model_refuses_silence_and_other_kinds_of_take():
    audio = speaking(1, 5)[0]
    with pytest.raises(MienError, match="no speech"):
        apply_model(speech_model(), replace(audio, samples=0 * audio.samples))
    with pytest.raises(MienError, match="reads sound"):
        apply_model(speech_model(), acting(0))
