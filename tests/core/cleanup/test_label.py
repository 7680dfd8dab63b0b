from dataclasses import replace

import numpy as np
import pytest

from mien import MienError, Status, label_markers, read_take
from mien.cleanup.flips import find_suspects
from mien.cleanup.label import label_and_check
from mien.cleanup.label_correction import correct_label
from tests.core.cleanup.shoots import (
    as_cloud,
    elsewhere,
    flattened,
    hidden,
    occluded,
    sample,
    share_mislabelled,
    swapped,
    walking,
)
from tests.support import public_data


def one_frame(take, frame=0):
    return replace(take, points=take.points[frame, None])


def test_a_cloud_is_named_from_one_of_its_own_frames_and_its_ghosts_are_left_out():
    truth = occluded(walking(sample()), gaps=30)
    labelling = label_and_check(as_cloud(truth), one_frame(walking(sample()), 2))
    assert labelling.take.names == truth.names
    assert share_mislabelled(labelling.take, truth) < 0.001
    assert labelling.take.visible[~truth.visible].sum() < 10
    assert labelling.strays.visible.sum() + labelling.take.visible.sum() == as_cloud(truth).visible.sum()


@pytest.mark.parametrize("seed", range(2))
def test_the_template_may_be_another_take_with_the_head_elsewhere(seed):
    truth = occluded(sample(frames=200), seed)
    assert share_mislabelled(label_markers(as_cloud(truth), elsewhere(sample("range"), seed)), truth) < 0.001


def test_the_face_is_found_again_after_a_blackout_in_which_it_turned():
    truth = hidden(walking(sample()), np.s_[150:210])
    assert share_mislabelled(label_markers(as_cloud(truth), one_frame(truth)), truth) < 0.001


def test_a_2d_cloud_is_not_mirrored():
    truth = flattened(sample(frames=100))
    assert share_mislabelled(label_markers(as_cloud(truth), flattened(sample("range", 20))), truth) < 0.001


def test_with_no_template_each_arbitrary_name_follows_one_marker():
    truth = occluded(sample(frames=200))
    take = label_markers(as_cloud(truth))
    assert len(take.names) == len(truth.names)
    order = np.linalg.norm(truth.points[0, :, None] - take.points[0], axis=2).argmin(1)
    assert share_mislabelled(replace(take, points=take.points[:, order]), truth) < 0.001
    assert "arbitrary" in take.notes[1]


def test_a_marker_of_the_template_that_is_not_there_stays_empty():
    truth = hidden(sample(frames=100), np.s_[:, 9])
    take = label_markers(as_cloud(truth), one_frame(sample()))
    assert share_mislabelled(take, truth) == 0
    assert take.visible[:, 9].sum() < 3


def test_swaps_are_mended_with_their_marks():
    truth, marks = occluded(sample()), np.zeros(sample().visible.shape, np.uint8)
    marks[60, truth.index("Chin")] = Status.EDITED
    take = swapped(truth, np.s_[50:120], "Chin", "LowerLip")
    take = swapped(
        swapped(take, np.s_[:30], "UpperLid_L", "LowerLid_L"), np.s_[220:], "Cheek_L", "Jaw_L", "Chin_L"
    )
    mended = label_markers(replace(take, marks=marks))
    np.testing.assert_array_equal(mended.points, truth.points)
    assert mended.status[60, truth.index("LowerLip")] == Status.EDITED


def test_markers_that_come_back_from_a_gap_swapped_are_mended():
    truth = hidden(sample(), np.s_[180:210, [sample().index("BrowMid_L"), sample().index("BrowInner_L")]])
    mended = label_markers(swapped(truth, np.s_[200:], "BrowMid_L", "BrowInner_L"))
    np.testing.assert_array_equal(mended.points, truth.points)


def test_mending_a_sound_take_changes_nothing_and_keeps_its_spikes():
    take = hidden(occluded(sample(frames=150)), np.s_[:, 3])
    take.points[70, 0] += 0.05
    mended = label_markers(take)
    np.testing.assert_array_equal(mended.points, take.points)
    assert mended.notes[0] == "Found no swapped labels."


def test_markers_that_meet_and_pass_are_not_taken_for_a_swap():
    take, upper, lower = (
        hidden(sample(frames=150)),
        sample().index("UpperLid_L"),
        sample().index("LowerLid_L"),
    )
    closing = np.minimum(np.hanning(9) * 1.3, 1.02)[:, None]
    take.points[60:69, upper] += closing * (take.points[60:69, lower] - take.points[60:69, upper])
    np.testing.assert_array_equal(label_markers(take).points, take.points)


@pytest.mark.parametrize("name", ["a_1_1", "a_2_3", "b_4_2"])
def test_tracked_landmarks_with_touching_lips_and_a_quick_head_keep_their_names(name):
    take = read_take(public_data(f"people/{name}.csv"))
    mended = label_markers(take)
    assert mended.names == take.names
    np.testing.assert_array_equal(mended.points, take.points)


def test_the_triangle_test_lists_a_swap_and_no_expression():
    assert find_suspects(walking(sample("range", None))) == []
    (suspect,) = find_suspects(walking(swapped(sample(), np.s_[80:130], "BrowMid_L", "BrowInner_L")))
    assert (suspect.start, suspect.stop, set(suspect.markers)) == (80, 130, {"BrowMid_L", "BrowInner_L"})


@pytest.mark.parametrize("frames", [np.s_[80:200], np.s_[:]])
def test_one_correction_spreads_over_the_swap_and_across_gaps(frames):
    truth = hidden(sample(), np.s_[150:170, sample().index("Chin")], np.s_[20:40, sample().index("Chin_L")])
    take = swapped(truth, frames, "Chin", "Chin_L")
    corrected = correct_label(take, "chin", 100, truth.points[100, truth.index("Chin")])
    np.testing.assert_array_equal(corrected.take.points, truth.points)


def test_a_correction_can_take_up_points_that_were_left_out():
    chin = sample().index("Chin")
    strays = replace(sample(), names=("*0",), points=sample().points[:, [chin]], labelled=False)
    strays = hidden(strays, np.s_[:100], np.s_[180:])
    take = hidden(sample(), np.s_[100:180, chin])
    corrected = correct_label(take, "Chin", 120, sample().points[120, chin], strays=strays)
    np.testing.assert_array_equal(corrected.take.points, sample().points)
    assert corrected.strays is None


@pytest.mark.parametrize("frames", [1, 2, 5])
def test_the_shortest_clouds_are_named(frames):
    truth = sample(frames=frames)
    assert share_mislabelled(label_markers(as_cloud(truth), elsewhere(one_frame(truth))), truth) == 0


@pytest.mark.parametrize(
    ("take", "template", "cause"),
    [
        (hidden(sample(), np.s_[:, 3:]), None, "too few points"),
        (sample(), hidden(one_frame(sample()), np.s_[:, 3:]), "shows 3 markers"),
        (sample(), as_cloud(sample()), "template is not labelled"),
        (sample(), replace(sample(), points=sample().points * 10), "fits no frame"),
        (sample(), replace(sample(), points=sample().points / 10), "fits no frame"),
        (replace(sample(), points=np.ones_like(sample().points)), None, "on top of"),
    ],
)
def test_refusals_name_the_cause(take, template, cause):
    with pytest.raises(MienError, match=cause):
        label_markers(take, template)


def test_a_correction_that_changes_nothing_is_refused():
    with pytest.raises(MienError, match="Chin already"):
        correct_label(sample(), "Chin", 0, sample().points[0, sample().index("Chin")])


def test_a_real_take_is_named_from_another_one():
    real = read_take(public_data("markers/eyebrows.c3d"))
    truth = occluded(replace(real, points=real.points[100:450]), gaps=60)
    template = elsewhere(read_take(public_data("markers/jaw.c3d")))
    assert share_mislabelled(label_markers(as_cloud(truth), template), truth) < 0.001
