"""Simulated people: ICT's head with other proportions and colours, in poses with known weights."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial import KDTree

import mien
from mien.arrays import Array
from mien.video.crop import Picture
from mien.video.curves import NAMES, by_stem

from .data import ICT, PUBLIC_DATA, weights
from .filming import PaintedHead, render_head

_SKINS = np.array([[0.72, 0.46, 0.36], [0.3, 0.15, 0.09]])
_COMPOSED = 0.7  # of the poses
# The brows, the lids and the middle of the face each do one of these.
_EXPRESSIONS: tuple[list[dict[str, float]], ...] = (
    [{}, {}, {"browDown": 1}, {"browDown": 1}, {"browInnerUp": 1}, {"browInnerUp": 1, "browOuterUp": 1}],
    [{}, {}, {"eyeWide": 1}, {"eyeSquint": 1}, {"eyeBlink": 1}],
    [
        *[{}] * 3,
        {"mouthSmile": 1, "cheekSquint": 0.6, "mouthUpperUp": 0.3},
        {"noseSneer": 1, "mouthUpperUp": 0.5, "cheekSquint": 0.5, "browDown": 0.6},
    ],
)
_TURN = np.array([8, 4, 10])  # degrees, at most
_GAZE = np.array([4, 8])


def person(rng: np.random.Generator, heavy_brows: bool = False) -> PaintedHead:
    """Return a head with proportions from ICT's identity modes, and a skin, brows and lips of its own."""
    head = PaintedHead.scanned(ICT)
    rig = head.rig
    with np.load(ICT) as file, np.load(ICT.with_name("ict_identities.npz")) as identities:
        parts = file["part_names"][file["part"][rig.triangles[:, 0]]]
        modes, marks = identities["modes"], identities["landmarks"]
    centres = rig.neutral[rig.triangles].mean(1)
    across = np.abs(centres[:, 0])
    up = centres[:, 2]
    eye = rig.neutral[marks[42:48]].mean(0)
    mouth = rig.neutral[marks[48:60]].mean(0)
    in_front = centres[:, 1] < eye[1] + 0.025
    along = (across - eye[0] - 0.002) / 0.025
    arch = eye[2] + rng.uniform(0.016, 0.023) - 0.005 * along**2
    brows = np.exp(-(along**6) - ((up - arch) / rng.uniform(0.003, 0.005)) ** 4) * in_front
    lips = np.exp(-((np.hypot(across / 0.026, (up - mouth[2]) / 0.01)) ** 8)) * in_front
    hair = up > eye[2] + 0.075 - 8 * across**2
    skin = _SKINS[0] + rng.uniform() * (_SKINS[1] - _SKINS[0])
    paint = skin * (1 - lips[:, None] * [0.15, 0.45, 0.35]) * (1 - 0.92 * np.maximum(brows, hair))[:, None]
    paint *= rng.normal(1, 0.04, (len(paint), 1))
    # The modes are of the skin alone, so the eyes and teeth go with the skin that is nearest.
    change = np.tensordot(rng.normal(0, 0.9, len(modes)), modes, 1)
    change = change[KDTree(rig.neutral[: len(change)]).query(rig.neutral)[1]]
    for side in (1, -1):
        ball = head.eyes & (side * rig.neutral[:, 0] > 0)
        change[ball] = change[marks[42:48] if side > 0 else marks[36:42]].mean(0)
    if heavy_brows:
        for stem, most in (("browDown", 2.0), ("eyeBlink", 0.2), ("eyeSquint", 0.6)):
            change += rng.uniform(0.2, 1) * most * rig.deltas[np.char.startswith(rig.names, stem)].sum(0)
    colours = np.where((parts == "head")[:, None], paint, head.colours * 0.8)
    colours[(parts == "lashes") & (up < eye[2])] = 0.6 * skin
    colours[(parts == "teeth") & (centres[:, 1] > mouth[1] + 0.018)] = 0.08, 0.015, 0.015
    return replace(head, rig=replace(rig, neutral=rig.neutral + change), colours=colours)


def poses(count: int, rng: np.random.Generator) -> Array:
    """Return (count, NAMES) weights: real frames, and more that are composed of one choice for each part.

    The real takes alone would not do. Their actors hardly frown but with their eyes screwed shut.
    """
    frames = _iphone_frames()
    effort = np.sum(frames**2, axis=1)
    chosen = frames[rng.choice(len(frames), count, p=effort / effort.sum())]
    for index in np.flatnonzero(rng.random(count) < _COMPOSED):
        mouth = frames[rng.integers(len(frames))] * np.char.startswith(NAMES, "jaw")
        parts = [by_stem(each[rng.integers(len(each))], 0) * rng.uniform(0.3, 1) for each in _EXPRESSIONS]
        chosen[index] = np.max([mouth, *parts], axis=0)
    return chosen


def film(head: PaintedHead, pose_weights: Array, rng: np.random.Generator) -> list[Picture]:
    """Return a picture of each pose, with the head and the eyes turned a little."""
    turns = rng.uniform(-1, 1, (len(pose_weights), 3)) * _TURN
    gazes = rng.uniform(-1, 1, (len(pose_weights), 2)) * _GAZE
    on_rig = weights(mien.retarget_take(mien.WeightTake(NAMES, pose_weights, rate=1), head.rig).take)
    return render_head(head, turns, gazes, on_rig.columns(head.rig.names))


@cache
def _iphone_frames() -> Array:
    """Return weights less each take's low values, its rest; and no gaze, since the eyeballs are turned."""
    takes = [weights(path).columns(NAMES) for path in sorted((PUBLIC_DATA / "livelink").glob("*.csv"))]
    rests = [np.quantile(values, 0.2, axis=0) for values in takes]
    frames = np.vstack([(values - rest) / (1 - rest) for values, rest in zip(takes, rests, strict=True)])
    return frames.clip(0, 1) * ~np.char.startswith(NAMES, "eyeLook")
