"""The committed heads, judged by what can be seen of them from the front."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from mien.formats import read_rig
from mien_samples import sample_path

MIRROR = np.array([-1, 1, 1])
SIDED = (
    "browDown browOuterUp cheekSquint eyeBlink eyeLookDown eyeLookIn eyeLookOut eyeLookUp eyeSquint eyeWide "
    "jaw mouth mouthDimple mouthFrown mouthLowerDown mouthPress mouthSmile mouthStretch mouthUpperUp "
    "noseSneer"
)
CENTRAL = (
    "browInnerUp cheekPuff jawForward jawOpen mouthClose mouthFunnel mouthPucker mouthRollLower "
    "mouthRollUpper mouthShrugLower mouthShrugUpper tongueOut"
)


class Head:
    def __init__(self, name):
        self.rig = read_rig(sample_path(name))
        with np.load(sample_path(name)) as file:
            self.part = file["part_names"][file["part"]]

    def seen(self, weights, x, z):
        """The part that is foremost at each point of a grid, given in millimetres as (start, end)."""
        corners = 1000 * self.rig.pose(np.array([weights.get(name, 0) for name in self.rig.names]))
        corners = corners[self.rig.triangles]
        low, high = corners.min(axis=1), corners.max(axis=1)
        near = (high[:, 0] > x[0]) & (low[:, 0] < x[1]) & (high[:, 2] > z[0]) & (low[:, 2] < z[1])
        flat = np.concatenate([corners[near][..., ::2], np.ones((near.sum(), 3, 1))], axis=-1)
        facing = np.abs(np.linalg.det(flat)) > 1e-6
        grid = np.stack(np.meshgrid(np.linspace(*x, 18), np.linspace(*z, 18), 1), axis=-1).reshape(-1, 3)
        shares = grid @ np.linalg.inv(flat[facing])
        depth = np.where(
            (shares > -1e-9).all(-1), (shares * corners[near][facing][:, None, :, 1]).sum(-1), np.inf
        )
        return self.part[self.rig.triangles[near][facing][depth.argmin(axis=0), 0]]

    def motion(self, shape, part, x, z):
        """How far, in millimetres, a shape moves the part's vertex that is in front at (x, z)."""
        points = 1000 * self.rig.neutral
        off = np.linalg.norm(points[:, ::2] - (x, z), axis=1) + 0.3 * points[:, 1]
        return (
            1000
            * self.rig.deltas[self.rig.names.index(shape), np.where(self.part == part, off, np.inf).argmin()]
        )


HUMAN, CREATURE = Head("human.npz"), Head("creature.npz")


def test_the_human_has_the_arkit_shapes():
    expected = {name + side for name in SIDED.split() for side in ("Left", "Right")} | set(CENTRAL.split())
    assert len(expected) == 52
    assert set(HUMAN.rig.names) == expected
    assert not set(CREATURE.rig.names) & expected


@pytest.mark.parametrize("head", [HUMAN, CREATURE])
def test_no_shape_is_a_mix_of_the_others(head):
    deltas = head.rig.deltas.reshape(len(head.rig.names), -1).astype(float)
    deltas /= np.linalg.norm(deltas, axis=1, keepdims=True)
    assert np.linalg.eigvalsh(deltas @ deltas.T).min() > 1e-3


@pytest.mark.parametrize("head", [HUMAN, CREATURE])
def test_the_skin_is_wound_one_way_and_open_at_the_eyes_alone(head):
    triangles = head.rig.triangles[head.part[head.rig.triangles[:, 0]] == "Skin"]
    edges = [
        (a, b)
        for triangle in triangles.tolist()
        for a, b in zip(triangle, np.roll(triangle, -1), strict=True)
    ]
    unique = set(edges)
    assert len(unique) == len(edges)
    rim = head.rig.neutral[[a for a, b in edges if (b, a) not in unique]]
    assert KDTree(head.rig.neutral[head.part == "Eyes"]).query(rim)[0].max() < 0.015
    assert np.linalg.det(head.rig.neutral[triangles]).sum() > 0


def test_right_shapes_mirror_left_ones():
    skin = HUMAN.part == "Skin"
    points, deltas = (
        HUMAN.rig.neutral[skin],
        dict(zip(HUMAN.rig.names, HUMAN.rig.deltas[:, skin], strict=True)),
    )
    twin = KDTree(points).query(points * MIRROR)[1]
    for name in SIDED.split():
        np.testing.assert_allclose(deltas[f"{name}Right"][twin] * MIRROR, deltas[f"{name}Left"], atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "part", "place", "direction"),
    [
        ("browDownLeft", "Brows", (20, 27), "-z"),
        ("browInnerUp", "Brows", (-14, 26), "+z"),
        ("browOuterUpLeft", "Brows", (50, 23), "+z"),
        ("cheekPuff", "Skin", (43, -53), "+x"),
        ("cheekSquintLeft", "Skin", (36, -26), "+z"),
        ("eyeLookDownLeft", "Eyes", (30, 0), "-z"),
        ("eyeLookUpLeft", "Eyes", (30, 0), "+z"),
        ("eyeLookInLeft", "Eyes", (30, 0), "-x"),
        ("eyeLookOutLeft", "Eyes", (30, 0), "+x"),
        ("eyeSquintLeft", "Skin", (30, -11), "+z"),
        ("eyeWideLeft", "Lashes", (30, 11), "+z"),
        ("jawForward", "Lower Teeth", (0, -65), "-y"),
        ("jawLeft", "Skin", (0, -90), "+x"),
        ("jawOpen", "Skin", (0, -90), "-z"),
        ("mouthDimpleLeft", "Skin", (26, -57), "+y"),
        ("mouthFrownLeft", "Skin", (26, -57), "-z"),
        ("mouthSmileLeft", "Skin", (26, -57), "+z"),
        ("mouthStretchLeft", "Skin", (26, -57), "+x"),
        ("mouthPucker", "Skin", (26, -57), "-x"),
        ("mouthFunnel", "Skin", (0, -56), "-y"),
        ("mouthLeft", "Skin", (0, -56), "+x"),
        ("mouthLowerDownLeft", "Skin", (10, -64), "-z"),
        ("mouthUpperUpLeft", "Skin", (10, -56), "+z"),
        ("mouthPressLeft", "Skin", (10, -66), "+z"),
        ("mouthRollLower", "Skin", (0, -64), "+y"),
        ("mouthRollUpper", "Skin", (0, -56), "+y"),
        ("mouthShrugLower", "Skin", (0, -85), "+z"),
        ("mouthShrugUpper", "Skin", (0, -56), "+z"),
        ("noseSneerLeft", "Skin", (14, -31), "+z"),
        ("tongueOut", "Tongue", (0, -66), "-y"),
    ],
)
def test_a_shape_does_what_its_name_says(shape, part, place, direction):
    motion = HUMAN.motion(shape, part, *place)
    along = motion["xyz".index(direction[1])] * (1 if direction[0] == "+" else -1)
    assert along > max(1.5, 0.5 * np.linalg.norm(motion))


@pytest.mark.parametrize(
    ("head", "blink", "x", "z"),
    [(HUMAN, "eyeBlinkLeft", (12, 50), (-14, 24)), (CREATURE, "Blink.L", (15, 64), (-6, 48))],
)
def test_a_blink_hides_its_own_eye_more_and_more_and_then_wholly(head, blink, x, z):
    showing = [np.sum(head.seen({blink: weight}, x, z) == "Eyes") for weight in (0, 0.3, 0.6, 1)]
    assert showing[0] > showing[1] > showing[2] > showing[3] == 0
    assert np.sum(head.seen({blink: 1}, (-x[1], -x[0]), z) == "Eyes") == showing[0]


@pytest.mark.parametrize(
    ("head", "jaw", "z"), [(HUMAN, "jawOpen", (-88, -52)), (CREATURE, "Gape", (-85, -42))]
)
def test_lips_are_shut_at_rest_and_part_to_show_teeth_and_tongue(head, jaw, z):
    assert set(head.seen({}, (-22, 22), z)) == {"Skin"}
    assert set(head.seen({jaw: 1}, (-22, 22), z)) == {"Skin", "Upper Teeth", "Lower Teeth", "Tongue"}


def test_mouth_close_shuts_the_lips_over_an_open_jaw():
    assert set(HUMAN.seen({"jawOpen": 1, "mouthClose": 1}, (-22, 22), (-88, -52))) == {"Skin"}
