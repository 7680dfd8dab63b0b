from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from mien import MienError, Status, denoise
from mien.cleanup.spikes import find_spikes, jitter_of
from tests.core.cleanup.shoots import flattened, hidden, jittered, millimetres, occluded, sample, walking


def test_jitter_is_measured_for_each_marker_and_axis():
    deviations = np.full((10, 3), 1.0) * (1, 1, 2)
    deviations[4] *= 5
    found = jitter_of(np.random.default_rng(0).normal(0, deviations, (3000, 10, 3)))
    np.testing.assert_allclose(found, deviations, rtol=0.15)


def test_it_beats_the_best_low_pass_filter_while_the_head_moves():
    truth = walking(sample())
    take = jittered(truth, 0.0005)
    filtered = (
        sosfiltfilt(butter(2, hertz, fs=60, output="sos"), take.points, axis=0) for hertz in range(3, 20)
    )
    best = min(millimetres(replace(take, points=points), truth) for points in filtered)
    assert millimetres(denoise(take), truth) < 0.75 * best


@pytest.mark.parametrize(("rate", "frames"), [(60, 6), (60, 12), (30, 4)])
def test_a_blink_keeps_its_depth(rate, frames):
    still = np.tile(sample().points[:1], (300, 1, 1))
    lids, blinking = [sample().index("UpperLid_L"), sample().index("UpperLid_R")], still.copy()
    blinking[100 : 101 + frames, lids, 1] -= 0.009 * np.hanning(frames + 1)[:, None]
    clean = denoise(jittered(replace(sample(), points=blinking, rate=rate), 0.0003))
    assert (still - clean.points)[100 + frames // 2, lids, 1] == pytest.approx(0.009, rel=0.1)
    assert not np.any(clean.status == Status.FILLED)


def test_the_lips_still_close():
    def opening(take):
        return np.linalg.norm(
            take.points[:, take.index("UpperLip")] - take.points[:, take.index("LowerLip")], axis=1
        )

    truth = opening(sample())
    closures = 1 + np.flatnonzero((truth[1:-1] < truth[:-2] - 1e-4) & (truth[1:-1] < truth[2:] - 1e-4))
    assert abs(np.mean((opening(denoise(jittered(sample(), 0.0005))) - truth)[closures])) < 0.0004


def test_spikes_are_replaced_and_marked_and_nothing_else_changes_at_no_strength():
    spikes, points = np.zeros(sample().visible.shape, bool), sample().points.copy()
    spikes[[0, 50, 52, 299], [3, 8, 8, 1]] = spikes[100:102, 20] = spikes[200:204, 11] = True
    points[spikes] += (0.008, -0.006, 0.004)
    clean = denoise(replace(sample(), points=points), strength=0)
    assert np.argwhere(clean.status == Status.FILLED).tolist() == np.argwhere(spikes).tolist()
    np.testing.assert_array_equal(clean.points[~spikes], points[~spikes])
    assert millimetres(clean, sample(), spikes) < 0.5
    assert clean.notes == ("Replaced 6 spikes.",)


def test_a_spike_is_found_in_the_middle_of_a_fast_move_and_a_sudden_step_is_none():
    path = np.random.default_rng(0).normal(0, 1e-4, (80, 2, 3))
    path[:, 0, 1] += 0.01 * np.tanh((np.arange(80) - 40) / 2)
    path[40, 0, 0] += 0.007
    path[40:, 1, 0] += 0.007
    assert np.argwhere(find_spikes(path, 60, 0.001)).tolist() == [[40, 0]]


def test_more_strength_is_smoother():
    take = jittered(sample(frames=120), 0.0005)
    roughness = [np.abs(np.diff(denoise(take, strength=s).points, 2, axis=0)).mean() for s in (0, 0.5, 1, 3)]
    assert roughness == sorted(roughness, reverse=True)


def test_gaps_stay_gaps():
    take = hidden(occluded(jittered(sample(), 0.0005)), np.s_[:, 7], np.s_[80:84])
    clean = denoise(take)
    np.testing.assert_array_equal(clean.visible, take.visible)
    assert millimetres(clean, sample(), take.visible) < 0.45 * millimetres(take, sample(), take.visible)


def test_a_2d_take_stays_flat():
    take, truth = flattened(jittered(sample(), 0.0005)), flattened(sample())
    clean = denoise(take)
    assert clean.flat
    assert millimetres(clean, truth) < 0.5 * millimetres(take, truth)


@pytest.mark.parametrize(
    ("frames", "markers", "rate"), [(24, 38, 60), (100, 1, 60), (100, 3, 1), (30, 5, 500)]
)
def test_the_smallest_takes_come_out_near_where_they_were(frames, markers, rate):
    take = replace(
        sample(), names=sample().names[:markers], points=sample().points[:frames, :markers], rate=rate
    )
    assert millimetres(denoise(take), take) < 0.5


def test_a_face_that_never_moves_is_left_alone():
    take = replace(sample(), points=np.tile(sample().points[:1], (60, 1, 1)))
    assert millimetres(denoise(take), take) < 1e-6


def test_refusals_name_the_cause():
    with pytest.raises(MienError, match="too short"):
        denoise(sample(frames=10))
    for strength in (-1, 5, np.nan):
        with pytest.raises(MienError, match="from 0 to 4"):
            denoise(sample(), strength=strength)
