"""Simulated people, performances and animators, which need no data but the samples."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

import mien
from mien_samples import sample_path
from mien_samples.takes import scripts
from mien_samples.takes.acting import EXPRESSIONS, perform, timed
from mien_samples.takes.capture import record

RATE = 30


def person(seed: int) -> mien.Rig:
    """The sample head with other proportions, and shapes that are stronger, weaker and a little mixed."""
    rig, rng = mien.read_rig(sample_path("human.npz")), np.random.default_rng(seed)
    waves, phases = rng.normal(0, 14, (3, 6)), rng.uniform(0, 2 * np.pi, 6)
    bulges = np.sin(rig.neutral @ waves + phases)
    count = len(rig.names)
    mixing = np.diag(rng.uniform(0.7, 1.3, count)) + rng.normal(0, 0.015, (count, count))
    uneven = 1 + 0.1 * (bulges @ rng.normal(size=(6, count))).T[..., None]
    deltas = (np.tensordot(mixing, rig.deltas, 1) * uneven).astype(np.float32)
    return replace(rig, neutral=rig.neutral + bulges @ rng.normal(0, 0.0012, (6, 3)), deltas=deltas)


def performance(names: tuple[str, ...], seconds: float, rng: np.random.Generator) -> mien.WeightTake:
    """Random words under random expressions, with every shape wandering a little of its own accord."""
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
    """A formula that stands in for an animator: eased curves, a lag, and shapes that lean on others."""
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
    """Takes of one person's markers, each with the animator's pass on the sample head."""
    rig, rng = person(seed), np.random.default_rng(seed)
    takes = [performance(rig.names, seconds, rng) for _ in range(count)]
    return [mien.Example(record(take, rig, rng), animators_pass(take)) for take in takes]
