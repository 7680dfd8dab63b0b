import tomllib

import numpy as np

from benchmarks import fit_gestures
from mien.face.gestures import Gestures, human_gestures
from mien.face.names.vocabulary import ARKIT_NAMES
from tests.support import public_data


def test_the_table_is_what_its_script_fits():
    public_data("livelink")
    assert fit_gestures.TABLE.read_text("utf-8") == fit_gestures.as_toml(
        fit_gestures.fit(fit_gestures.recordings())
    )


def test_the_fit_finds_what_goes_with_a_shape_and_what_never_does():
    rng = np.random.default_rng(0)
    weights, strengths = np.zeros((3000, len(ARKIT_NAMES))), rng.uniform(0, 0.8, 1000)
    for side in ("Left", "Right"):
        weights[:1000, ARKIT_NAMES.index("mouthFrown" + side)] = strengths
        weights[1000:2000, ARKIT_NAMES.index("mouthSmile" + side)] = strengths
    weights[:1000, ARKIT_NAMES.index("mouthShrugLower")] = strengths / 2
    weights[:1000, ARKIT_NAMES.index("browInnerUp")] = strengths  # another part of the face
    table = tomllib.loads(fit_gestures.as_toml(fit_gestures.fit([weights])))
    assert table["mouthFrown"]["pose"] == {"mouthFrown": 0.79, "mouthShrugLower": 0.39}
    assert "mouthFrown" in table["mouthSmile"]["never"]


def test_a_gesture_made_on_one_side_shows_on_the_other_as_documented():
    gestures = Gestures.of({"mouthSmile": {"pose": {"mouthSmile": 0.8}, "odds": 1}})
    left, right = (ARKIT_NAMES.index(f"mouthSmile{side}") for side in ("Left", "Right"))
    covariance = gestures.covariance(np.ones(1), lopsided=0.25)
    assert np.isclose(covariance[left, right] / covariance[left, left], 0.75 / 1.25)


def test_on_a_rig_opposed_channels_are_opposed_shapes_but_one_slider_is_not_its_own_rival():
    amounts = np.zeros((len(ARKIT_NAMES), 3))
    for channel, shape in {"mouthSmileLeft": 0, "mouthFrownLeft": 1, "jawLeft": 2, "jawRight": 2}.items():
        amounts[ARKIT_NAMES.index(channel), shape] = 1
    assert np.argwhere(human_gestures().carried(amounts).opposed).tolist() == [[0, 1], [1, 0]]
