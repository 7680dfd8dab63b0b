"""The head and eyes: which way they turn, and that no file loses them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.data import PUBLIC_DATA
from mien import WeightTake, read_take, write_take
from mien.cli import main
from mien.formats.weights.live_link import write_live_link
from mien.live.live_link import LiveLinkDecoder
from mien.names import PARTS
from mien.rotations import rotation_vectors


def turning(seed, frames=50, rate=24.0):
    rng = np.random.default_rng(seed)
    rotations = {part: rng.uniform(-0.5, 0.5, (frames, 3)) for part in PARTS}
    return WeightTake(["jawOpen", "mouthLeft", "head_x"], rng.random((frames, 3)), rotations, rate=rate)


@pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public captures are absent")
def test_real_eyes_turn_against_the_head():
    decoder = LiveLinkDecoder()
    packets = (PUBLIC_DATA / "live/live_link_face.hex").read_text().split()
    turns = np.array(
        [frame.turns for packet in packets for frame in decoder.decode(bytes.fromhex(packet), 0)]
    )
    sent = dict(zip(PARTS, rotation_vectors(turns[..., :3], turns[..., 3]).swapaxes(0, 1), strict=True))
    for rotations in (sent, read_take(PUBLIC_DATA / "cases/captures/head_turns.csv").rotations):
        for axis in (0, 2):
            assert np.corrcoef(rotations["head"][:, axis], rotations["left_eye"][:, axis])[0, 1] < -0.3


@given(st.integers(0, 1000))
def test_quaternions_become_the_rotation_vectors_that_scipy_makes(seed):
    quaternions = np.random.default_rng(seed).normal(size=(5, 4))
    ours = rotation_vectors(quaternions[:, :3], quaternions[:, 3])
    np.testing.assert_allclose(ours, Rotation.from_quat(quaternions).as_rotvec(), atol=1e-9)


@pytest.mark.parametrize("eyes", [None, (0.2, 0, 0.2)], ids=["wandering", "fixed aside"])
def test_a_written_take_keeps_its_angles(tmp_path, eyes):
    take = turning(0)
    if eyes:
        take = replace(take, rotations={**take.rotations, **dict.fromkeys(PARTS[1:], np.tile(eyes, (50, 1)))})
    write_take(take, tmp_path / "take.csv")
    again = read_take(tmp_path / "take.csv")
    assert (again.names, again.notes) == (("jawOpen", "mouthLeft", "head_x"), ())
    for part in PARTS:
        np.testing.assert_allclose(again.rotations[part], take.rotations[part], atol=1e-4)


@pytest.mark.parametrize(("frames", "rate"), [(50, 24.0), (5, 30.0), (200, 100.0), (90, 30 / 1.001)])
def test_live_links_csv_keeps_its_times_in_unreal_and_in_mien(tmp_path, frames, rate):
    take = turning(1, frames, rate)
    take = replace(take, rotations={"head": take.rotations["head"]})
    write_live_link(take, tmp_path / "take.csv")
    headings, *rows = csv.reader((tmp_path / "take.csv").read_text().splitlines())
    assert headings[:3] == ["Timecode", "BlendShapeCount", "EyeBlinkLeft"]
    assert {len(row) for row in rows} == {len(headings)} == {63} and all(map(all, rows))
    codes = np.array([row[0].split(":") for row in rows], float)
    times = codes @ [3600, 60, 1, 1 / (60 if codes[:, 3].max() > 30 else 30)]  # as Unreal's importer has it
    np.testing.assert_allclose(times - times[0], take.times, atol=1e-4)
    again = read_take(tmp_path / "take.csv")
    assert again.rate == pytest.approx(rate)
    np.testing.assert_allclose(again.columns(take.names[:2]), take.values[:, :2], atol=1e-5)
    np.testing.assert_allclose(again.rotations["head"], take.rotations["head"], atol=1e-4)


def test_any_vocabulary_is_converted_for_unreal(tmp_path):
    write_take(WeightTake(["まばたき"], np.full((40, 1), 0.7), rate=30), tmp_path / "in.csv")
    assert main(["convert", str(tmp_path / "in.csv"), str(tmp_path / "out.csv"), "--live-link"]) == 0
    np.testing.assert_allclose(read_take(tmp_path / "out.csv").columns(("eyeBlinkRight",)), 0.7)
