"""The committed files are what the generator makes, and the takes hold what they are said to."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from mien.formats import read_rig, read_take
from mien_samples import FOLDER, sample_path
from mien_samples.generate import REFERENCE_FACE, write_samples

CONTENT = {"markers": ("points", 1e-5), "weights": ("values", 1.5e-3), "audio": ("samples", 1e-3)}


def sample(name):
    return read_take(sample_path(name))


def distance(take, first, second):
    return np.linalg.norm(take.points[:, take.index(first)] - take.points[:, take.index(second)], axis=1)


def curve(take, name):
    return take.values[:, take.names.index(name)]


def test_the_committed_files_are_what_the_code_generates(tmp_path):
    write_samples(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in FOLDER.iterdir()}
    for path in tmp_path.iterdir():
        if path.suffix == ".npz":
            with np.load(path) as fresh, np.load(sample_path(path.name)) as kept:
                assert set(fresh) == set(kept)
                for key in fresh:
                    if fresh[key].dtype.kind == "f":
                        np.testing.assert_allclose(fresh[key], kept[key], atol=2e-5, err_msg=path.name)
                    else:
                        np.testing.assert_array_equal(fresh[key], kept[key], err_msg=path.name)
        else:
            fresh, kept = read_take(path), sample(path.name)
            field, tolerance = CONTENT[fresh.kind]
            assert (fresh.rate, getattr(fresh, "names", ())) == (kept.rate, getattr(kept, "names", ()))
            np.testing.assert_allclose(
                getattr(fresh, field), getattr(kept, field), atol=tolerance, err_msg=path.name
            )


def test_the_reference_face_is_the_human_reduced():
    human, reference = read_rig(sample_path("human.npz")), read_rig(REFERENCE_FACE)
    assert reference.names == human.names
    assert len(reference.neutral) < len(human.neutral) / 3
    off, nearest = KDTree(human.neutral).query(reference.neutral)
    assert np.median(off) < 0.002
    for reduced, whole in zip(reference.deltas, human.deltas[:, nearest], strict=True):
        assert np.corrcoef(reduced.ravel(), whole.ravel())[0, 1] > 0.6


@pytest.mark.parametrize("name", ["hello", "range"])
def test_markers_follow_their_true_weights(name):
    markers, weights = sample(f"{name}.c3d"), sample(f"{name}.csv")
    assert (markers.frames, markers.rate) == (weights.frames, weights.rate)
    for pair, shape, sign in [
        (("NoseBridge", "Chin"), "jawOpen", 1),
        (("UpperLip", "LowerLip"), "jawOpen", 1),
        (("UpperLid_L", "LowerLid_L"), "eyeBlinkLeft", -1),
        (("UpperLid_R", "LowerLid_R"), "eyeBlinkRight", -1),
    ]:
        assert sign * np.corrcoef(distance(markers, *pair), curve(weights, shape))[0, 1] > 0.8


def test_a_marker_take_is_y_up_with_the_left_at_plus_x_and_a_moving_head():
    take = sample("hello.c3d")
    at = dict(zip(take.names, take.points[0], strict=True))
    assert (at["Forehead"] - at["Chin"])[1] > 0.12
    assert (at["Temple_L"] - at["Temple_R"])[0] > 0.1
    assert (at["NoseTip"] - at["Temple_L"])[2] > 0.03
    assert np.ptp(take.points[:, take.index("NoseBridge")], axis=0).max() > 0.01


def test_the_raw_take_has_gaps_and_a_swap():
    take = sample("raw.c3d")
    assert (~take.visible).any(axis=0).sum() >= 5
    swapped = distance(take, "NoseTip", "LowerLip_L") > distance(take, "NoseTip", "Chin_L")
    assert 0.1 < swapped.mean() < 0.15


def test_the_voice_is_loud_when_the_jaw_is_open():
    sound, mouth = sample("speech_train.wav"), sample("speech_train.csv")
    assert sound.duration == pytest.approx(mouth.duration, abs=0.05)
    loudness = [part.std() for part in np.array_split(sound.samples, mouth.frames)]
    assert np.corrcoef(loudness, curve(mouth, "jawOpen"))[0, 1] > 0.6


def test_the_styles_differ_in_mood_and_tempo():
    neutral, happy, angry = (sample(f"style_{name}.csv") for name in ("neutral", "happy", "angry"))
    assert happy.duration < 0.95 * neutral.duration < 0.9 * angry.duration
    for take, shape in ((happy, "mouthSmileLeft"), (angry, "browDownLeft")):
        assert curve(take, shape).mean() > curve(neutral, shape).mean() + 0.5
