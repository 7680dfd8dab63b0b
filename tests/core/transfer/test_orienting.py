"""A mirrored result is the mirror image of the plain one, on the mesh."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import mien
from mien.transfer.orienting import orient
from mien_samples import sample_path
from tests.core.transfer.rigs import remixed, unnamed


@pytest.mark.parametrize("named", [True, False], ids=["by name", "by geometry"])
def test_the_mirrored_mesh_is_the_plain_ones_image(human, named):
    swinging = {"swing": {"jawLeft": 1, "jawRight": -1}}
    rig = remixed(human, swinging | {n: {n: 1} for n in human.names if n not in swinging["swing"]})
    rig = replace(rig, ranges=np.array([[-1.0, 1.0]] + [[0.0, 1.0]] * (len(rig.names) - 1)))
    rig = rig if named else unnamed(rig)[0]
    take = mien.WeightTake(rig.names, np.random.default_rng(0).random((4, len(rig.names))) ** 4, rate=30)
    plain, mirrored = (
        np.tensordot(orient(take, rig, mirror, (1, 1, 1)).columns(rig.names), rig.deltas, 1)
        for mirror in (False, True)
    )
    image = plain[:, KDTree(rig.neutral).query(rig.neutral * [-1, 1, 1])[1]] * [-1, 1, 1]
    assert np.linalg.norm(mirrored - image) < 0.15 * np.linalg.norm(plain - image)


def test_the_settings_mirror_a_take_and_scale_its_head(human):
    rotations = {"head": np.array([[0.1, 0.2, 0.3]]), "left_eye": np.array([[0.1, 0, 0.2]])}
    take = mien.WeightTake(("ウィンク",), np.ones((1, 1)), rotations, rate=30)
    played = mien.retarget_take(take, human, settings=mien.Settings(mirror=True, head_gains=(-1, 0, 2))).take
    assert played.columns(("eyeBlinkLeft", "eyeBlinkRight")).tolist() == [[0, 1]]
    np.testing.assert_allclose(played.rotations["head"], [[-0.1, 0, -0.6]])
    np.testing.assert_allclose(played.rotations["right_eye"], [[0.1, 0, -0.2]])


def test_markers_are_mirrored_too(human):
    take = mien.read_take(sample_path("hello.c3d"))
    take = replace(take, points=take.points[:120])
    settings = mien.Settings(actor=mien.find_actor([take]))
    plain, mirrored = (
        mien.retarget_take(take, human, None, replace(settings, mirror=m)).take for m in (0, 1)
    )
    smiles = ("mouthSmileLeft", "mouthSmileRight")
    np.testing.assert_allclose(mirrored.columns(smiles), plain.columns(smiles[::-1]))
    np.testing.assert_allclose(mirrored.rotations["head"], plain.rotations["head"] * [1, -1, -1])
