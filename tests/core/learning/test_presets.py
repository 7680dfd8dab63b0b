"""The presets, on a few markers that one hidden slider moves."""

from dataclasses import replace

import numpy as np
import pytest

import mien
from mien.learning.evaluation import Trial
from mien.models.fiotrbm import FactoredIOTRBM
from mien.models.linear import Autoregressive


def example(seed, depth=1.0):
    face, motion = np.random.default_rng(0).normal(size=(2, 24, 3)) * [1, 1, depth]
    slider = 0.5 - 0.5 * np.cos(np.arange(300) / (9 + seed))
    points = 0.04 * face + 0.003 * slider[:, None, None] * motion * (np.arange(24) < 8)[:, None]
    source = mien.MarkerTake(tuple(f"M{index}" for index in range(24)), points, rate=30)
    return mien.Example(source, mien.WeightTake(("jawOpen",), slider[:, None], rate=30))


@pytest.mark.parametrize(
    ("kind", "network", "depth", "expected"),
    [
        ("ar", Autoregressive, 0, (30, 0)),
        ("ar", Autoregressive, 1, (50, 0)),
        ("fiotrbm", FactoredIOTRBM, 0, (30, 0.1)),
        ("fiotrbm", FactoredIOTRBM, 1, (50, 1)),
    ],
)
def test_the_papers_components_and_history_noise(kind, network, depth, expected, monkeypatch):
    fit, seen = network.fit, set()

    def watched(training, held_out, settings, *others):
        seen.add((settings.components, settings.history_noise))
        return fit(training, held_out, replace(settings, contrast_epochs=0), *others)

    monkeypatch.setattr(network, "fit", watched)
    mien.train_model([example(0, depth)], kind, preset="paper")
    assert seen == {expected}


def test_noisy_is_nearer_the_truth_on_jittering_markers():
    plain, noisy = (
        Trial(mien.train_model([example(0)], "ar", preset=preset), [example(1)], False).error(input_noise=1)
        for preset in (None, "noisy")
    )
    assert noisy < 0.9 * plain


def test_noisy_is_refused_for_weights():
    weights = example(0).target
    with pytest.raises(mien.MienError, match="is for markers"):
        mien.train_model([mien.Example(weights, weights)], preset="noisy")
