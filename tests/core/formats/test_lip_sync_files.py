"""MikuMikuDance's motions, Papagayo's projects, and the visemes of speech synthesisers."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mien import MienError
from tests.core.formats.examples import noted
from tests.core.formats.tool_examples import JAW, azure, azure_blend_shapes, azure_log, papagayo, polly, vmd


def mouths(take, *seconds):
    return [
        take.names[take.values[round(time * take.rate)].argmax()].removeprefix("viseme_") for time in seconds
    ]


@pytest.mark.parametrize(
    "text",
    [
        *(papagayo(), papagayo("MBP", "AA"), papagayo("A", "D"), papagayo("M", "AA1")),
        *(polly(), polly(" "), f"[{polly(',')}]"),
        *(azure(), azure("privAudioOffset", "privVisemeId"), azure("offset", "VisemeId", second=1000)),
        *(f'{{"visemes": {azure(second=1)}}}', azure_log()),
        polly().replace('"viseme"', '"Viseme "', 1),
        azure().replace("21", "21.0"),
        azure_log().replace(" ", "\N{NO-BREAK SPACE}"),
    ],
    ids=range(15),
)
def test_each_tool_says_ma_at_the_same_time(read, text):
    take = read(text)
    assert mouths(take, 0.05, 0.21, 0.39, 0.45, 0.75, 0.85) == ["sil", "PP", "PP", "aa", "aa", "sil"]
    np.testing.assert_allclose(take.values.sum(1), 1)


def test_papagayo_rests_between_words_and_lasts_as_long_as_its_sound(read):
    take = read(papagayo())
    assert mouths(take, 1.0, 1.3, 1.6, 1.95) == ["sil", "PP", "aa", "sil"]
    assert take.times[-1] == 2 and noted(take, "says most was read: Ann")


def test_azures_blend_shapes_are_put_in_order(read):
    blocks = azure_blend_shapes()
    events = json.dumps([{"visemeId": 0, "animation": json.dumps(block)} for block in json.loads(blocks)])
    for take in map(read, (blocks, events)):
        assert take.rate == 60 and len(take.names) == 52
        np.testing.assert_allclose(take.columns(("jawOpen",))[:, 0], JAW)


@pytest.mark.parametrize("old", [False, True])
def test_a_motions_keys_come_in_any_order_and_idle_morphs_are_left_out(read, old):
    take = read(
        vmd([("あ", 10, 1), ("い", 4, 0), ("ｳｨﾝｸ２右", 5, 0.5), ("あ", 0, 0), ("あ", 20, 0)], old=old)
    )
    assert (take.names, take.rate, take.frames) == (("あ", "ｳｨﾝｸ２右"), 30, 21)
    np.testing.assert_allclose(take.values[::5], [[0, 0.5], [0.5, 0.5], [1, 0.5], [0.5, 0.5], [0, 0.5]])


def test_a_motions_neck_and_head_turn_together_along_their_curves(read):
    """In its left-handed axes the model faces -Z, so a turn about Y is to its right, and about X is up."""
    aside, up = Rotation.from_rotvec([[0, 0.4, 0], [0.3, 0, 0]]).as_quat()
    still = (0, 0, 0, 1)
    bones = [
        ("首", 0, still),
        ("首", 10, aside),
        ("頭", 0, still),
        ("頭", 10, aside, 127, 0, 127, 0),
        ("両目", 0, up),
    ]
    rotations = read(vmd(bones=bones)).rotations
    slow = (1 - 0.5 ** (1 / 3)) ** 3  # where 1 - (1 - t)^3 is a half, t^3
    np.testing.assert_allclose(rotations["head"][[0, 5, 10], 2], [0, -0.2 - 0.4 * slow, -0.8], atol=1e-4)
    np.testing.assert_allclose(rotations["left_eye"][3], [-0.3, 0, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (vmd()[:-20], "cut off"),
        (vmd(morphs=()), "no keys of morphs"),
        (papagayo()[:-25], "cut off"),
        (papagayo("MBP", "Zz"), "no set that Mien knows: ZZ"),
        (papagayo().replace("12 MBP", "x MBP"), "line 20"),
        (polly().replace('"viseme"', '"word"'), "ask Polly for the type viseme"),
        (polly().replace('"a"', '"?"'), "mark 3"),
        (polly().replace('"viseme"', '"visme"', 1), "mark 2"),
        (azure().replace("21", "22"), "event 1"),
        (azure_log().replace("400ms", "?"), "line 2"),
        ('{"asset": {"version": "2.0"}, "nodes": []}', "this is a scene"),
        (b"glTF\2\0\0\0", "this is a scene"),
    ],
    ids=range(12),
)
def test_a_refusal_names_the_cause(read, content, cause):
    with pytest.raises(MienError, match=cause):
        read(content)
