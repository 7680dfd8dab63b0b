"""Simulated people, performances and animators, made from the samples."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import mien
from mien.arrays import Array, Indices
from mien_samples import sample_path
from mien_samples.takes import scripts
from mien_samples.takes.acting import EXPRESSIONS, perform, timed
from mien_samples.takes.capture import record

from .data import PUBLIC_DATA, markers, skin, weights

RATE = 30


def person(seed: int) -> mien.Rig:
    """Return the sample head with other proportions, and shapes that are stronger, weaker and mixed."""
    rig = mien.read_rig(sample_path("human.npz"))
    rng = np.random.default_rng(seed)
    waves = rng.normal(0, 14, (3, 6))
    phases = rng.uniform(0, 2 * np.pi, 6)
    bulges = np.sin(rig.neutral @ waves + phases)
    count = len(rig.names)
    mixing = np.diag(rng.uniform(0.7, 1.3, count)) + rng.normal(0, 0.015, (count, count))
    uneven = 1 + 0.1 * (bulges @ rng.normal(size=(6, count))).T[..., None]
    deltas = (np.tensordot(mixing, rig.deltas, 1) * uneven).astype(np.float32)
    return replace(rig, neutral=rig.neutral + bulges @ rng.normal(0, 0.0012, (6, 3)), deltas=deltas)


def captured(acted: mien.WeightTake, actor: mien.Rig, rng: np.random.Generator) -> mien.MarkerTake:
    """Record the markers of a `person`."""
    return record(acted, actor, rng, placed_on=mien.read_rig(sample_path("human.npz")))


def performance(names: tuple[str, ...], seconds: float, rng: np.random.Generator) -> mien.WeightTake:
    """Act random words under random expressions, with every shape wandering a little of its own accord."""
    words = [word for word in scripts.SPEECH_TRAIN.split() if word != "_"]
    phrases = (
        f"[{rng.choice([*EXPRESSIONS, *['rest'] * 6])}] {' '.join(rng.choice(words, rng.integers(4)))} * _"
        for _ in range(int(3 * seconds))
    )
    take = perform(timed("_ _ " + " ".join(phrases), rng), names, RATE)
    values = take.values[: round(seconds * RATE)]
    strength, wander = (gaussian_filter1d(rng.normal(size=values.shape), width, axis=0) for width in (12, 6))
    return replace(
        take, values=np.clip(values * (0.85 + 1.2 * strength) + (0.3 * wander - 0.04).clip(0), 0, 1)
    )


def animators_pass(take: mien.WeightTake) -> mien.WeightTake:
    """Apply a formula in an animator's stead: eased curves, a lag, and shapes that lean on others."""
    shapes = dict(zip(take.names, take.values.T, strict=True))
    for index, (name, curve) in enumerate(shapes.items()):
        shapes[name] = (0.8 + 0.1 * (index % 6)) * curve ** (0.8, 1.0, 1.4)[index % 3]
    for side in ("Left", "Right"):
        shapes[f"cheekSquint{side}"] += 0.5 * shapes[f"mouthSmile{side}"] ** 2
        shapes[f"mouthStretch{side}"] += 0.5 * shapes["jawOpen"] * (1 - shapes["mouthPucker"]).clip(0)
        shapes[f"eyeWide{side}"] += 0.6 * shapes["browInnerUp"] * shapes["jawOpen"]
    values = np.transpose(list(shapes.values()))
    return replace(take, values=np.clip(0.7 * values + 0.3 * np.vstack([values[:1], values[:-1]]), 0, 1))


def examples_of(seed: int, count: int, seconds: float) -> list[mien.Example]:
    """Return takes of one person's markers, each with the animator's pass on the sample head."""
    rig = person(seed)
    rng = np.random.default_rng(seed)
    takes = [performance(rig.names, seconds, rng) for _ in range(count)]
    return [mien.Example(captured(take, rig, rng), animators_pass(take)) for take in takes]


def learning_set() -> list[mien.Example]:
    """Return markers with an animator's pass, the last to test on: the public set, or else one made here."""
    folder = PUBLIC_DATA / "cases" / "learn"
    if not folder.exists():
        return examples_of(0, 3, 51)
    names = ("train0", "train1", "train2", "test")
    return [mien.Example(markers(folder / f"{name}.c3d"), weights(folder / f"{name}.csv")) for name in names]


def dense_markers(
    frames: int, count: int, rng: np.random.Generator, acting: str = "hello.csv"
) -> mien.MarkerTake:
    """Record the sample head at 60 Hz, acting a sample take and turning, with 0.1 mm of jitter."""
    rig = mien.read_rig(sample_path("human.npz"))
    own = np.flatnonzero(skin(sample_path("human.npz")))
    _, depth, height = rig.neutral[own].T
    front = own[(depth < np.median(depth)) & (np.abs(height + 0.02) < 0.09)]
    stuck = front[_spread_out(rig.neutral[front], count)]
    acted = weights(sample_path(acting)).columns(rig.names)
    acted = np.pad(acted, ((0, frames), (0, 0)), mode="reflect")[:frames]
    face = rig.neutral[stuck] + np.tensordot(acted, rig.deltas[:, stuck], axes=1)
    turns = Rotation.from_rotvec(0.2 * np.sin(np.outer(np.arange(frames) / 60, (0.7, 0.4, 1.1)))).as_matrix()
    points = face @ turns.transpose(0, 2, 1) + rng.normal(0, 1e-4, face.shape)
    return mien.MarkerTake(tuple(f"M{number}" for number in range(count)), points, rate=60)


def _spread_out(places: Array, count: int) -> Indices:
    chosen = [0]
    distances = np.full(len(places), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return np.array(chosen)
