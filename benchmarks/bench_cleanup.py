"""Clean-up: speed on 315 simulated markers at 60 Hz with 10% missing, and accuracy on the real takes."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from mien import MarkerTake, WeightTake, fill_gaps, label_markers, read_rig, read_take
from mien.arrays import Array, Indices
from mien_samples import sample_path

from .measure import Figure, peak_bytes, seconds
from .occlusion import OURS, compactness, occlusion_errors, patches, real_takes

RATE, FRAMES, MARKERS = 60, 1000, 315
_PAPERS_ERROR_MM = 0.5


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    short, long = (_occluded(_simulated(frames, MARKERS, rng), 0.1, rng) for frames in (FRAMES, 10 * FRAMES))
    yield from _speed("fill", partial(fill_gaps, short), partial(fill_gaps, long))
    template = replace(short, points=short.points[:1])
    label_short, label_long = (partial(label_markers, _cloud(take, rng), template) for take in (short, long))
    yield from _speed("label", label_short, label_long)
    wrong = np.any(label_short().points != short.points, axis=2)[short.visible]
    yield Figure("% of those samples labelled wrongly or not at all", 100 * wrong.mean(), at_most=0.1)
    everyday = _occluded(_simulated(120 * RATE, 60, rng), 0.005, rng)
    yield Figure(
        "Seconds to fill a few gaps in two minutes of 60 markers", seconds(lambda: fill_gaps(everyday))
    )
    if takes := real_takes():
        yield from _accuracy(takes)


def _speed(verb: str, short: Callable[[], object], long: Callable[[], object]) -> Iterator[Figure]:
    yield Figure(
        f"Time to {verb} 1,000 frames, over the time they play", seconds(short, 1) * RATE / FRAMES, at_most=1
    )
    # Counting memory slows both sizes alike, and saves running the long one twice.
    start = time.perf_counter()
    peak_bytes(short)
    middle = time.perf_counter()
    peak = peak_bytes(long)
    yield Figure(
        f"Cost to {verb} ten times the frames", (time.perf_counter() - middle) / (middle - start), at_most=12
    )
    yield Figure(f"MB to {verb} 10,000 frames", peak / 1e6, at_most=2000)


def _accuracy(takes: list[MarkerTake]) -> Iterator[Figure]:
    for kind, errors in occlusion_errors(takes).items():
        yield Figure(f"{kind}: mm in the gaps", errors[OURS])
        for name, error in errors.items():
            if name != OURS and not np.isnan(error):
                yield Figure(f"{kind}: our error over that of: {name}", errors[OURS] / error)
    for name, rows in compactness(takes).items():
        needed = np.interp(-_PAPERS_ERROR_MM, -rows[:, 1], rows[:, 0])
        yield Figure(f"Coefficients for 100 frames at {_PAPERS_ERROR_MM} mm: {name}", float(needed))


def _simulated(frames: int, markers: int, rng: np.random.Generator) -> MarkerTake:
    """The sample head, talking and turning, with 0.1 mm of jitter."""
    rig, acting = read_rig(sample_path("human.npz")), read_take(sample_path("hello.csv"))
    assert isinstance(acting, WeightTake)
    skin = np.flatnonzero(np.load(sample_path("human.npz"))["part"] == 0)
    front = skin[
        (rig.neutral[skin, 1] < np.median(rig.neutral[skin, 1]))
        & (np.abs(rig.neutral[skin, 2] + 0.02) < 0.09)
    ]
    stuck = front[_spread_out(rig.neutral[front], markers)]
    weights = np.pad(acting.columns(rig.names), ((0, frames), (0, 0)), mode="reflect")[:frames]
    face = rig.neutral[stuck] + np.tensordot(weights, rig.deltas[:, stuck], axes=1)
    turns = Rotation.from_rotvec(
        0.2 * np.sin(np.outer(np.arange(frames) / RATE, (0.7, 0.4, 1.1)))
    ).as_matrix()
    points = face @ turns.transpose(0, 2, 1) + rng.normal(0, 1e-4, face.shape)
    return MarkerTake(tuple(f"M{number}" for number in range(markers)), points, rate=RATE)


def _spread_out(places: Array, count: int) -> Indices:
    chosen, distances = [0], np.full(len(places), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return np.array(chosen)


def _occluded(take: MarkerTake, share: float, rng: np.random.Generator) -> MarkerTake:
    return replace(take, points=np.where(patches(take, share, rng)[..., None], np.nan, take.points))


def _cloud(take: MarkerTake, rng: np.random.Generator) -> MarkerTake:
    """Shuffled in every frame, with one ghost in each."""
    ghosts = rng.uniform(np.nanmin(take.points, axis=1), np.nanmax(take.points, axis=1))
    points = np.hstack([take.points, ghosts[:, None]])
    points = np.take_along_axis(points, rng.random(points.shape[:2]).argsort(1)[..., None], axis=1)
    return MarkerTake(tuple(f"*{n}" for n in range(points.shape[1])), points, labelled=False, rate=take.rate)
