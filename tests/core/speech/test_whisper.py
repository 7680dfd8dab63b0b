"""Whisper's encoder, and its weights. These tests download only from their own server."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mien import MienError
from mien.speech import whisper, whisper_weights
from mien.speech.embedding import encoded_pieces
from tests.core.speech.made_up import rms
from tests.core.speech.make_whisper_outputs import FRAMES, OUTPUTS, sound
from tests.tracker_server import publishing


def test_the_encoder_agrees_with_the_published_one():
    with np.load(OUTPUTS) as published:
        np.testing.assert_allclose(whisper.log_mel(sound())[::2][FRAMES], published["spectra"], atol=1e-3)
        for ours, theirs in zip(whisper.encode(sound()), published["blocks"], strict=True):
            assert rms(ours[FRAMES], theirs) < 0.003 * theirs.std()
            np.testing.assert_allclose(ours[FRAMES], theirs, atol=0.03)


def test_pieces_keep_time_across_their_joins():
    line = sound()[: 100 * whisper.STEP]
    features = np.vstack(list(encoded_pieces(np.tile(line, 4)[60 * whisper.STEP :])))
    assert len(features) == 341
    features -= features.mean(0)
    misses = [rms(features[290:335], features[190 + late : 235 + late]) for late in (-1, 0, 1)]
    assert np.argmin(misses) == 1


@pytest.fixture
def no_weights(tmp_path, monkeypatch):
    """A checkout with an empty cache, whose publisher is whatever the returned function is given."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(whisper_weights, "BUNDLED", tmp_path / "absent.npz")

    def publish(table, tensors):
        monkeypatch.setattr(whisper_weights, "_TABLE", replace(table, start=8))
        monkeypatch.setattr(whisper_weights, "_TENSORS", replace(tensors, start=8 + table.size + 100))

    return publish


KEPT = {"shape": [2, 2], "data_offsets": [104, 120]}
TABLE = json.dumps({"model.encoder.conv1.weight": KEPT, "model.encoder.layers.3.fc1.bias": KEPT}).encode()
TENSORS = np.arange(5, dtype="<f4").tobytes()


def test_a_checkout_fetches_only_its_part_of_the_file_and_only_once(no_weights):
    with publishing(TABLE) as (table, _), publishing(TENSORS) as (tensors, requests):
        no_weights(table, tensors)
        whisper_weights.weights_file()
    first = 108 + len(TABLE)
    assert [headers["Range"] for _, headers in requests] == [f"bytes={first}-{first + 19}"]
    weights = whisper_weights.read_weights()
    assert {name: values.tolist() for name, values in weights.items()} == {"conv1.weight": [[1, 2], [3, 4]]}


def test_other_weights_than_the_pinned_ones_are_not_kept(no_weights, tmp_path):
    with publishing(TABLE) as (table, _), publishing(TENSORS, served=TENSORS[::-1]) as (tensors, _):
        no_weights(table, tensors)
        with pytest.raises(MienError, match=r"whisper-tiny.*SHA-256"):
            whisper_weights.read_weights()
    assert not list(tmp_path.iterdir())
